"""Declare parameters, and read their values.

In: `Parameter`s, and values as people write them. Out: numbers in years and shares, or every fault.
"""

"""Check the figures that papers print.

In: a file of printed figures. Out: a `Comparison` for each figure, and a check of each policy.
"""

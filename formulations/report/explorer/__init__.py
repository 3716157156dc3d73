"""A page on this machine, with a slider and a box for each parameter.

In: a problem. Out: a web application, which solves the item again whenever a value changes.
"""

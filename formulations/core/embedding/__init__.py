"""A model as a block of someone else's Pyomo model, the host.

In: a `Model`, and values that may be the host's components. Out: a Pyomo Block with a disjunction,
and with the bounds and big-M constants that other solvers need.
"""

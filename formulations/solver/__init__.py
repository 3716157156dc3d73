"""Solve a disjunctive Pyomo model. Nothing here knows about inventory.

In: a Pyomo model, and rows of data for its mutable Params. Out: each case's minimum for each row.
Each stage imports only those before it: `compile`, `stacking`, `proof`, `search`, `casewise`.
"""

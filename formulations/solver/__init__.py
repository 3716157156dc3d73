"""Solve a disjunctive Pyomo model by stacking its cases. Nothing here knows about inventory."""

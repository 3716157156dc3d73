"""What the author of a model defines.

In: parameters, a function with the formulas, and search limits. Out: a `Model`, an `Item` with
checked values, and the formulas written onto a Pyomo block as a disjunction.
"""

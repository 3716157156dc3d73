"""From Pyomo to numerical cases.

In: a Pyomo model with disjunctions. Out: for each combination of its disjuncts a `CompiledCase`,
whose bounds, values and exact derivatives are functions of arrays.
"""

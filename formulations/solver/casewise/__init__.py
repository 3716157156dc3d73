"""The solver as Pyomo sees it: `SolverFactory("casewise")`.

In: a user's Pyomo model and options. Out: values loaded into the model, and `SolverResults`.
"""

# %% [markdown]
# # Write your own model
#
# A shop's own store holds W units, and a larger lot means renting a second store. Freight is free
# from L units on. Both rules make the cost jump, and they pull the lot in opposite directions.
#
# A model begins with its parameters. The kind of each says which units it may be given in.

# %%
import formulations
from formulations import Kind, Model, Outcome, Parameter, plots
from formulations.inventory import Decay, Stock

PARAMETERS = [
    Parameter("demand", "D", Kind.FLOW, above=0),
    Parameter("order_cost", "A", Kind.MONEY),
    Parameter("holding_cost", "h", Kind.MONEY_RATE),
    Parameter("decay_rate", "theta", Kind.RATE),
    Parameter("room", "W", Kind.QUANTITY, "units that the own store holds"),
    Parameter("rent", "F", Kind.MONEY_RATE, "yearly rent of the second store"),
    Parameter("free_freight", "L", Kind.QUANTITY, "orders from this size ship free"),
    Parameter("freight", "K", Kind.MONEY),
]

# %% [markdown]
# The formulas are one function of the cycle T. It asks each question through `case`, and is run
# once for every way to answer them, so nobody has to list the cases. `Stock` solves the stock
# equation, and `rule` takes its integrals.


# %%
def formulate(p, T, case, rule):
    stock = Stock(case, rule, lambda t: p.D, Decay.weibull(p.theta), end=T)
    Q = case.symbol("Q", stock.initial)
    rent = p.F * T if case.when(Q > p.W, "two stores", "one store") else 0
    freight = 0 if case.when(Q >= p.L, "free freight", "paid freight") else p.K
    costs = {"ordering": p.A, "freight": freight, "holding": p.h * stock.held(), "rent": rent}
    return Outcome(Q, costs, factor=1 / T, level=stock.level)


model = Model("two-stores", PARAMETERS, formulate)
item = {"D": "40 a week", "A": 60, "h": 3, "theta": "30%", "W": 300, "F": 150, "L": 500, "K": 45}

# %% [markdown]
# Before solving, read the model as a paper would print it. These formulas are derived from the
# function above, so they show what is really solved.

# %%
formulations.typeset(model, **item)

# %% [markdown]
# Now solve it. The best lot is just large enough for free freight, although that means paying rent.

# %%
result = formulations.solve(model, **item)
print(result)
plots.cost_curve(result)

# %% [markdown]
# Everything that works for a bundled model works for yours. Price the shop's present habit, find
# the rent at which the answer changes, and write a page to pass on.

# %%
print(formulations.evaluate(model, cycle="30 days", **item))
print(formulations.sweep(model, {"rent": "0:300:100"}, **item)[["rent", "case", "cost"]])
plots.cost_curve(result).savefig("two_stores.png")
formulations.write_report(result, "two_stores.html")

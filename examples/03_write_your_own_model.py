"""A new model with cases: what does not fit the shop's own store goes into a rented one."""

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


def formulate(p, T, case, rule):
    stock = Stock(case, rule, lambda t: p.D, Decay.weibull(p.theta), end=T)
    Q = case.symbol("Q", stock.initial)
    rent = p.F * T if case.when(Q > p.W, "two stores", "one store") else 0
    freight = 0 if case.when(Q >= p.L, "free freight", "paid freight") else p.K
    costs = {"ordering": p.A, "freight": freight, "holding": p.h * stock.held(), "rent": rent}
    return Outcome(Q, costs, factor=1 / T, level=stock.level)


model = Model("two-stores", PARAMETERS, formulate)
item = {"D": "40 a week", "A": 60, "h": 3, "theta": "30%", "W": 300, "F": 150, "L": 500, "K": 45}

result = formulations.solve(model, **item)
print(result)
print(formulations.evaluate(model, cycle="30 days", **item))
print(formulations.sweep(model, {"rent": "0:300:100"}, **item)[["rent", "case", "cost"]])
plots.cost_curve(result).savefig("two_stores.png")
formulations.write_report(result, "two_stores.html")

"""Demand that rises and then levels off (Hill, 1995), with decay and a stepped holding cost."""

from formulations import Kind, Model, Outcome, Parameter
from formulations.inventory import Decay, Stock

PARAMETERS = [
    Parameter("growth", "a", Kind.NUMBER, "rise of the yearly demand in a year", above=0),
    Parameter("ramp_end", "mu", Kind.DURATION, above=0),
    Parameter("order_cost", "A", Kind.MONEY),
    Parameter("unit_cost", "c", Kind.MONEY),
    Parameter("decay_rate", "theta", Kind.RATE),
    Parameter("early_holding_cost", "h1", Kind.MONEY_RATE),
    Parameter("late_holding_cost", "h2", Kind.MONEY_RATE),
    Parameter("step", "tau", Kind.DURATION, "age from which holding costs more"),
]


def formulate(p, T, case, rule):
    stock = Stock(case, rule, lambda t: p.a * case.smaller(t, p.mu), Decay.weibull(p.theta), end=T)
    costs = {
        "ordering": p.A,
        "holding": stock.held(weight=lambda t: p.h1 if case.when(t <= p.tau) else p.h2),
        "decay": p.c * (stock.initial - stock.sold()),
    }
    return Outcome(stock.initial, costs, 1 / T, level=stock.level)


MODEL = Model("ramp-demand", PARAMETERS, formulate)
EXAMPLE = {"a": 8000, "mu": 0.12, "A": 150, "c": 5, "theta": 0.2, "h1": 2, "h2": 3, "tau": 0.2}

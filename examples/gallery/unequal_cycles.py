"""When to order over a horizon in which demand rises in a straight line (Donaldson, 1977)."""

from itertools import pairwise

from formulations import Kind, Model, Outcome, Parameter
from formulations.inventory import Stock

PARAMETERS = [
    Parameter("growth", "b", Kind.NUMBER, "the yearly demand is this times t", above=0),
    Parameter("horizon", "H", Kind.DURATION, above=0),
    Parameter("order_cost", "A", Kind.MONEY),
    Parameter("holding_cost", "h", Kind.MONEY_RATE),
]


def formulate(p, times, case, rule):
    stocks = [Stock(case, rule, lambda t: p.b * t, start=a, end=b) for a, b in pairwise(times)]
    costs = {"ordering": p.A * len(stocks), "holding": p.h * sum(stock.held() for stock in stocks)}

    def level(time):
        return next(stock for stock in stocks if time <= stock.end).level(time)

    return Outcome([stock.initial for stock in stocks], costs, level=level)


MODEL = Model("unequal-cycles", PARAMETERS, formulate, decides="schedule", cost_unit="in all")
EXAMPLE = {"b": 900, "H": 1, "A": 9, "h": 2}

"""Effort lowers the rate of decay, and fresher goods sell better.

Yang, Chi, Zhou, Fan and Piramuthu (2020), Decision Support Systems, doi:10.1016/j.dss.2020.113308.
"""

from formulations import Kind, Model, Outcome, Parameter
from formulations.inventory import Decay, Stock

PARAMETERS = [
    Parameter("base_demand", "D0", Kind.FLOW, above=0),
    Parameter("quality_effect", "beta", Kind.NUMBER, "demand lost for each unit of decay rate"),
    Parameter("order_cost", "A", Kind.MONEY),
    Parameter("unit_cost", "c", Kind.MONEY),
    Parameter("holding_cost", "h", Kind.MONEY_RATE),
    Parameter("effort_cost", "h0", Kind.MONEY_RATE, "further holding cost if nothing decays"),
    Parameter("effort_power", "alpha", Kind.NUMBER, at_least=1),
]


def formulate(p, T, case, rule):
    theta = case.decision("decay_rate", 0, 1, "theta")
    stock = Stock(case, rule, lambda t: p.D0 - p.beta * theta, Decay.weibull(theta), end=T)
    effort = case.symbol("gamma", (1 - theta) ** p.alpha)
    costs = {
        "ordering": p.A,
        "holding": (p.h + p.h0 * effort) * stock.held(),
        "decay": p.c * (stock.initial - stock.sold()),
    }
    return Outcome(stock.initial, costs, 1 / T, outputs={"effort": effort}, level=stock.level)


MODEL = Model("chosen-decay", PARAMETERS, formulate, symbols={"effort": "gamma", "cost": "TC"})
EXAMPLE = {"D0": 100, "beta": 25, "A": 50, "c": 10, "h": 8, "h0": 13, "alpha": 2}

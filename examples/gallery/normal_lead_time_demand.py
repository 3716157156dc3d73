"""Hadley and Whitin's lot and reorder point, for a normal demand in the lead time.

Snyder and Shen, Fundamentals of Supply Chain Theory, Example 5.2.
"""

from formulations import Kind, Model, Outcome, Parameter
from formulations.modeling import Normal, expected_shortage

PARAMETERS = [
    Parameter("demand", "D", Kind.FLOW, above=0),
    Parameter("order_cost", "K", Kind.MONEY),
    Parameter("holding_cost", "h", Kind.MONEY_RATE),
    Parameter("shortage_cost", "p", Kind.MONEY, "of each unit that waits"),
    Parameter("demand_std", "sigma", Kind.DEVIATION, above=0),
    Parameter("lead_time", "L", Kind.DURATION, above=0),
]


def formulate(p, Q, case, rule):
    mean, deviation = p.D * p.L, p.sigma * p.L**0.5
    demand = Normal(mean, deviation)
    r, T = case.decision("reorder_point", mean, mean + 5 * deviation, "r"), Q / p.D
    costs = {
        "ordering": p.K,
        "holding": p.h * (Q / 2 + r - mean) * T,
        "shortage": p.p * expected_shortage(case, rule, demand, r),
    }
    return Outcome(Q, costs, 1 / T, cycle=T)


MODEL = Model("normal-lead-time-demand", PARAMETERS, formulate, decides="lot")
EXAMPLE = {"D": 1300, "K": 8, "h": 0.225, "p": 7.5, "sigma": 150, "L": "1 month"}

"""Hadley and Whitin's lot and reorder point, for a uniform demand in the lead time.

Taha, Operations Research: An Introduction, Example 16.1-2.
"""

from formulations import Kind, Model, Outcome, Parameter
from formulations.modeling import Uniform, expected_shortage

PARAMETERS = [
    Parameter("demand", "D", Kind.FLOW, above=0),
    Parameter("order_cost", "K", Kind.MONEY),
    Parameter("holding_cost", "h", Kind.MONEY_RATE),
    Parameter("shortage_cost", "p", Kind.MONEY, "of each unit that waits"),
    Parameter("most_demand", "b", Kind.QUANTITY, "in the lead time", above=0),
]


def formulate(p, Q, case, rule):
    mean, demand = p.b / 2, Uniform(0, p.b)
    r, T = case.decision("reorder_point", 0, p.b, "r"), Q / p.D
    costs = {
        "ordering": p.K,
        "holding": p.h * (Q / 2 + r - mean) * T,
        "shortage": p.p * expected_shortage(case, rule, demand, r),
    }
    return Outcome(Q, costs, 1 / T, cycle=T)


MODEL = Model("uniform-lead-time-demand", PARAMETERS, formulate, decides="lot")
EXAMPLE = {"D": "1000 a month", "K": 100, "h": "2 a month", "p": 10, "b": 100}

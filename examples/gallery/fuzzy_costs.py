"""Late Weibull decay and a backlog, with hexagonal fuzzy data and their graded mean.

Shaikh and Gite (2024), American Journal of Operations Research 14, 87-103. The amounts are their
truncated series, which the printed figures rest on. For exact ones, use `Flow`.
"""

from collections import Counter

from pyomo.environ import exp

from formulations import Kind, Model, Outcome, Parameter

PARAMETERS = [
    Parameter("demand_scale", "eta", Kind.NUMBER, is_list=True),
    Parameter("elasticity", "beta", Kind.NUMBER, is_list=True),
    Parameter("order_cost", "A", Kind.MONEY, is_list=True),
    Parameter("unit_cost", "Pc", Kind.MONEY, is_list=True),
    Parameter("holding_cost", "Hc", Kind.MONEY_RATE, is_list=True),
    Parameter("decay_cost", "Dc", Kind.MONEY, is_list=True),
    Parameter("backlog_cost", "Sc", Kind.MONEY_RATE, is_list=True),
    Parameter("weights", "w", Kind.NUMBER, "of the six corners", is_list=True),
    Parameter("price", "s", Kind.MONEY, above=0),
    Parameter("decay_scale", "gamma", Kind.NUMBER),
    Parameter("decay_shape", "lambda", Kind.NUMBER, above=0),
    Parameter("fresh_period", "tm", Kind.DURATION),
]


def formulate(p, T, case, rule):
    t1, tm, g, k = case.decision("stockout_time", p.tm, T, "t1"), p.tm, p.gamma, p.decay_shape
    rise = (t1 ** (k + 1) - tm ** (k + 1)) / (k + 1)
    # The first three are for each unit of demand.
    opening = case.symbol("q", tm + exp(-g * tm**k) * (t1 - tm + g * rise))
    waited = case.symbol("b", (T - t1) ** 2 / 2)
    decayed = case.symbol("d", g * (rise - tm**k * (t1 - tm)))
    extra = k * (t1 ** (k + 2) - tm ** (k + 2)) / (k + 2) - t1 * tm * (t1**k - tm**k)
    costs, lot = Counter(), 0
    for j, weight in enumerate(p.w):
        share, D = weight / sum(p.w), p.eta[j] / p.s ** p.beta[j]
        held = D * (opening * tm - tm**2 / 2 + (t1 - tm) ** 2 / 2) + g * extra / (k + 1)
        costs["ordering"] += share * p.A[j]
        costs["purchase"] += share * p.Pc[j] * D * (opening - waited)
        costs["holding"] += share * p.Hc[j] * held
        costs["decay"] += share * p.Dc[j] * D * decayed
        costs["backlog"] += share * p.Sc[j] * D * waited
        lot += share * D * (opening + waited)
    return Outcome(lot, costs, 1 / T)


MODEL = Model("fuzzy-costs", PARAMETERS, formulate)
EXAMPLE = {"eta": [1200, 1300, 1400, 1600, 1700, 1800], "beta": [2.1, 2.2, 2.3, 2.5, 2.6, 2.7]}
EXAMPLE |= {"A": [50, 100, 150, 250, 300, 350], "Pc": [1.5, 2, 2.5, 3.5, 4, 4.5]}
EXAMPLE |= {"Hc": [0.05, 0.1, 0.15, 0.25, 0.3, 0.35], "Dc": [2, 3, 4, 6, 7, 8]}
EXAMPLE |= {"Sc": [4, 5, 6, 8, 9, 10], "w": [1, 3, 2, 2, 3, 1]}
EXAMPLE |= {"s": 4, "gamma": 0.02, "lambda": 4, "tm": 0.45}

"""Each lot is screened, and its random share of defects is sold off (Salameh and Jaber, 2000).

The yearly profit is the mean profit of a cycle over its mean length (Maddah and Jaber, 2008).
"""

from formulations import Kind, Model, Outcome, Parameter
from formulations.modeling import Uniform

PARAMETERS = [
    Parameter("demand", "D", Kind.FLOW, above=0),
    Parameter("order_cost", "K", Kind.MONEY),
    Parameter("holding_cost", "h", Kind.MONEY_RATE),
    Parameter("screening_rate", "x", Kind.FLOW, above=0),
    Parameter("screening_cost", "d", Kind.MONEY),
    Parameter("unit_cost", "c", Kind.MONEY),
    Parameter("price", "s", Kind.MONEY),
    Parameter("salvage_price", "v", Kind.MONEY),
    Parameter("most_defects", "b", Kind.SHARE, "the share is uniform from 0 to this", below=1),
]


def formulate(p, Q, case, rule):
    def mean(function):
        return rule.expectation(function, Uniform(0, p.b))

    case.require(p.x * (1 - p.b) >= p.D)  # Screening keeps up with demand.
    T = mean(lambda share: (1 - share) * Q / p.D)
    held = mean(lambda share: ((1 - share) * Q) ** 2 / (2 * p.D) + share * Q**2 / p.x)
    revenue = mean(lambda share: (p.s * (1 - share) + p.v * share) * Q)
    costs = {"ordering": p.K, "purchase": p.c * Q, "screening": p.d * Q, "holding": p.h * held}
    return Outcome(Q, costs, 1 / T, cycle=T, revenue=revenue, maximize_profit=True)


MODEL = Model("imperfect-quality", PARAMETERS, formulate, decides="lot")
EXAMPLE = {"D": 50000, "K": 100, "h": 5, "x": 175200, "d": 0.5}
EXAMPLE |= {"c": 25, "s": 50, "v": 20, "b": 0.04}

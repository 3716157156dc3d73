"""Goods that last one review period, such as a day's bread.

No stock is left for the next delivery, so the position says nothing of what to order. A rule that
heeds it swings between too much and too little. Each order is the newsvendor's instead.
"""

from pyomo.core.expr import exp

from formulations.modeling import Case
from formulations.modeling.expressions import Expr
from formulations.models.random_demand.demand import NearlyNormal, Skewed, beyond_lot
from formulations.models.random_demand.rule import Rates
from formulations.parameters.schema import Values
from formulations.parameters.units import DAY


def standing_rates(p: Values, case: Case, v: Expr, review: Expr, Q: Expr) -> Rates:
    mean, usable = p.demand * review, Q * exp(-p.decay_rate * (review - DAY) / 2)
    in_life = p.demand * p.best_before  # About the mean, but no decision.
    if case.when(v <= 5 * in_life):
        kind = NearlyNormal if case.when((2 * v - 1) ** 2 <= v * in_life) else Skewed
        demand = kind(case, mean, v * mean, (2 * v - 1) * v * mean)
        at, above = demand.beyond(usable), demand.beyond(usable + 0.5)
    else:  # Most periods sell nothing.
        at, above = (beyond_lot(case, mean, v, y) for y in (usable, usable + 0.5))
    short = case.symbol("o", abs(at.shortage))
    left = case.symbol("u", abs(Q - mean + short))
    return Rates(
        1 / review,
        Q / review,
        left / review,
        short / review,
        (Q + left) / 2,
        0,
        1 - above.chance,
        0,
    )

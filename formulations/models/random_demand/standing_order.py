"""Goods that last one review period, such as a day's bread.

No stock is left for the next delivery, so the position says nothing of what to order. A rule that
heeds it swings between too much and too little. Each order is the newsvendor's instead.
"""

from pyomo.core.expr import exp

from formulations.modeling import Case
from formulations.modeling.expressions import Expr
from formulations.models.random_demand.demand import beyond_lot, stand_in
from formulations.models.random_demand.rule import Rates
from formulations.parameters.schema import Values
from formulations.parameters.units import DAY, DAYS_PER_YEAR


def lasts_one_review(life: Expr, review: Expr) -> Expr:
    """To the nearest day."""
    return DAYS_PER_YEAR * (life - review) < 0.5


def standing_rates(p: Values, case: Case, v: Expr, review: Expr, Q: Expr) -> Rates:
    mean, usable = p.demand * review, Q * exp(-p.decay_rate * (review - DAY) / 2)
    in_life = p.demand * p.best_before  # About the mean, but no decision.
    if case.when(v <= 5 * in_life):
        kind = stand_in(case, in_life, v)
        demand = kind(case, mean, v * mean, (2 * v - 1) * v * mean)
        at, above = demand.beyond(usable), demand.beyond(usable + 0.5)
    else:  # Most periods sell nothing.
        at, above = (beyond_lot(case, mean, v, y) for y in (usable, usable + 0.5))
    short = case.symbol("o", abs(at.shortage))
    left = case.symbol("u", abs(Q - mean + short))
    return Rates(
        orders=1 / review,
        bought=Q / review,
        waste=left / review,
        short=short / review,
        stock=(Q + left) / 2,
        backlog=0,
        service=1 - above.chance,
        short_in_rhythm=0,
    )

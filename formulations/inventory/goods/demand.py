"""Demand rates as functions of the time since the start of the cycle."""

from formulations.inventory.intervals import Curve
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_data, is_function, is_number
from formulations.modeling.quadrature import power


def linear_demand(level: Expr | Curve, trend: Expr = 0, priced_out: Expr = 0) -> Curve:
    """(level - priced_out) * (1 + trend * t). The level may itself be a function of time."""
    return lambda t: ((level(t) if is_function(level) else level) - priced_out) * (1 + trend * t)


def weibull_demand(scale: Expr, shape: Expr) -> Curve:
    """scale * shape * t^(shape - 1). Grade the rule for the power `shape - 1`."""
    return lambda t: scale * shape * power(t, shape - 1)


def keep_positive(case: Case, cycle: Expr, trend: Expr) -> None:
    """A cycle must end before a falling demand reaches zero."""
    if is_number(trend) and trend >= 0:
        return
    if is_data(trend):
        # Written as a bound on the cycle. Demand that does not fall puts it beyond any search.
        decline = (abs(trend) - trend) / 2
        case.require(cycle <= 1 / (decline + 1e-18))
    else:
        case.require(1 + trend * cycle >= 0)

"""What `random-demand` takes, refuses and warns of."""

from collections.abc import Iterator
from dataclasses import asdict, replace

from formulations.modeling.expressions import Expr
from formulations.models.common import sells_below_cost
from formulations.models.general import MODEL as GENERAL
from formulations.models.general.feature import OFF, UNSET, cost_of_capital, highest_unit_cost
from formulations.models.general.features import basics, payment_terms, price_breaks
from formulations.models.random_demand.standing_order import lasts_one_review
from formulations.models.simulation.setting import PLAYED
from formulations.parameters.parameter import Kind, Parameter, Refused
from formulations.parameters.schema import Values
from formulations.parameters.units import DAY

_MEANINGS = {
    "decay_rate": "share lost a year",
    "best_before": "time on sale, after which stock is thrown away",
    "backlog_cost": "cost of one unit waiting for a year; without it, unmet demand is lost",
    "lost_sale_cost": "cost of a lost sale beyond its margin",
    "service_level": "least chance of no stock-out between two deliveries",
}
_OWN = (
    Parameter(
        "review_period",
        "R",
        Kind.DURATION,
        "time between looks at the stock; a day by default",
        default=None,
        at_least=DAY * (1 - 1e-9),
        suspect=1,
    ),
    Parameter(
        "fill_rate",
        "",
        Kind.SHARE,
        "least share of the demand that is met from stock",
        default=None,
        at_least=0.5,
        below=1,
    ),
    Parameter("disposal_cost", "", Kind.MONEY, "cost of throwing one unit away", **OFF),
    Parameter(
        "current_reorder_point",
        "",
        Kind.QUANTITY,
        "where you now order current_order_quantity",
        default=None,
        at_least=None,
    ),
    Parameter("current_order_up_to", "", Kind.QUANTITY, "the level that you now fill to", **UNSET),
)


def _from_general() -> Iterator[Parameter]:
    """The others stay known, so that a table's column of one is refused and not passed over."""
    for parameter in GENERAL.parameters:
        if parameter.name == "lead_time":
            yield replace(parameter, symbol="L", **OFF)
        elif parameter.name in PLAYED:
            meaning = _MEANINGS.get(parameter.name, parameter.meaning)
            yield replace(parameter, meaning=meaning, takes_function=False)
        else:
            yield replace(Refused(**asdict(parameter)), symbol="")


_SHARED = tuple(_from_general())
_REFUSED = [parameter for parameter in _SHARED if isinstance(parameter, Refused)]
PARAMETERS = (*(each for each in _SHARED if each not in _REFUSED), *_OWN, *_REFUSED)


def carrying_rate(p: Values) -> Expr:
    """Of a unit for a year, roughly, as a share of its cost. It only sizes the search."""
    outdating = 0 if p.best_before is None else 0.01 / p.best_before
    return p.holding_rate + cost_of_capital(p) + p.decay_rate + outdating


def carrying_cost(p: Values) -> float:
    return float(p.holding_cost + min(p.break_prices or [p.unit_cost or 0]) * carrying_rate(p))


def _features_are_supported(p: Values) -> str | None:
    given = ", ".join(each.name for each in _REFUSED if getattr(p, each.name) != each.default)
    return f"random-demand cannot take {given}: leave that out, or use general" if given else None


def _stock_has_a_cost(p: Values) -> str | None:
    needing = ("holding_rate", "cost_of_capital", "decay_rate", "best_before", "price")
    if p.unit_cost is None and not p.break_prices:
        for name in (name for name in needing if getattr(p, name)):
            return f"unit_cost is missing, and {name} cannot work without it"
    if carrying_cost(p):
        return None
    return "holding stock costs nothing: give holding_cost, or unit_cost with holding_rate"


def _shortage_is_priced(p: Values) -> str | None:
    if p.service_level or p.fill_rate or p.backlog_cost:
        return None
    if p.backlog_cost is None and (p.lost_sale_cost or (p.price or 0) > highest_unit_cost(p)):
        return None
    return (
        "nothing prices a shortage: give service_level or fill_rate, a price above the unit cost, "
        "lost_sale_cost, or backlog_cost"
    )


def _times_fit(p: Values) -> str | None:
    if p.whole_days and p.review_period:
        return "whole_days lets the review period be chosen: leave out review_period, or whole_days"
    if p.lead_time_std and not p.lead_time:
        return "lead_time_std needs a lead_time"
    review = p.review_period or DAY
    if p.best_before and p.best_before < review * (1 - 1e-9):
        return "best_before must be at least the review period, or the shelf is empty in each one"
    if p.backlog_cost is not None and p.best_before and lasts_one_review(p.best_before, review):
        return (
            "goods that last one review period get a standing order, which serves no backlog: "
            "leave out backlog_cost, or shorten review_period"
        )
    return None


def _one_current_rule(p: Values) -> str | None:
    if p.current_order_up_to and p.current_order_quantity:
        return "give current_order_up_to or current_order_quantity, not both"
    if p.current_reorder_point is not None and not p.current_order_quantity:
        return "current_reorder_point needs current_order_quantity"
    return None


def _deviation_is_too_small(p: Values) -> str | None:
    if p.demand_std is None:
        return (
            "No demand_std is given, so demand is taken as Poisson. Most real sales vary more, and "
            "need more stock."
        )
    if p.demand_std**2 >= 0.99 * p.demand:
        return None
    return (
        f"demand_std ({p.demand_std * DAY**0.5:.3g} a day) is less than single random sales give, "
        f"so {(p.demand * DAY) ** 0.5:.3g} a day is used. A bare number is read for a year; and "
        "goods sold in fractions need a smaller unit."
    )


def _max_order_is_too_small(p: Values) -> str | None:
    if 0 < (p.max_order or 0) < (reviewed := p.demand * (p.review_period or DAY)):
        return f"max_order is less than the demand of a review period, {reviewed:,.4g} units."
    return None


def _lost_sales_are_unused(p: Values) -> str | None:
    is_unused = p.lost_sale_cost and p.backlog_cost is not None
    return (
        "lost_sale_cost has no effect: with backlog_cost all demand waits." if is_unused else None
    )


FAULTS = (
    _features_are_supported,
    _stock_has_a_cost,
    _shortage_is_priced,
    _times_fit,
    _one_current_rule,
    basics.one_cost_of_capital,
    *price_breaks.FEATURE.checks,
    *payment_terms.FEATURE.checks,
)
WARNINGS = (
    _deviation_is_too_small,
    _max_order_is_too_small,
    _lost_sales_are_unused,
    sells_below_cost,
    basics.holding_cost_looks_like_a_share,
    *price_breaks.FEATURE.slips,
    *payment_terms.FEATURE.slips,
)

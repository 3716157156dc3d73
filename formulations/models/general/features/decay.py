"""Stock that is lost as it ages. The causes add up."""

from collections.abc import Iterator
from functools import reduce

from formulations.core.definition.search_limits import decay_horizon
from formulations.core.result import Result
from formulations.inventory.goods.decay import Decay
from formulations.modeling.expressions import is_function, is_zero
from formulations.models.common import common
from formulations.models.general.feature import OFF, Cycle, Estimate, Feature, highest_unit_cost
from formulations.models.general.functions_of_time import horizon_of_decay
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    common("decay_scale", "alpha", **OFF),
    common("decay_shape", "beta", default=None),
    Parameter(
        "decay_rate",
        "theta",
        Kind.RATE,
        "share lost a year; in Python, also a function of time",
        takes_function=True,
        **OFF,
    ),
    common("fresh_period", "mu", **OFF),
    Parameter(
        "shelf_life",
        "m",
        Kind.DURATION,
        "age m by which stock is gone, losing 1 / (1 + m - t) a year; for a date, see best_before",
        default=None,
        above=0,
        suspect=6,
    ),
)


def _fresh_ends_before_expiry(p: Values) -> str | None:
    if p.shelf_life is not None and p.fresh_period > p.shelf_life:
        return "fresh_period must not be longer than shelf_life"
    return None


def decays(p: Values) -> bool:
    return bool(p.decay_scale or p.decay_rate or p.shelf_life)


def _goods(p: Values, cycle: Cycle) -> None:
    causes, onset = [], p.fresh_period
    if not is_zero(p.decay_scale):
        shape = 1 if p.decay_shape is None else p.decay_shape
        causes.append(Decay.weibull(p.decay_scale, shape, onset))
    if is_function(p.decay_rate):
        causes.append(Decay.at_rate(p.decay_rate, cycle.rule, onset))
    elif not is_zero(p.decay_rate):
        causes.append(Decay.weibull(p.decay_rate, 1, onset))
    if p.shelf_life is not None:
        causes.append(Decay.expiring(p.shelf_life, onset))
    cycle.decay = reduce(Decay.plus, causes) if causes else None
    if p.decay_shape is not None and not is_zero(p.decay_scale):
        cycle.flow_options["rule"] = cycle.rule.graded(p.decay_shape)


def _lot(p: Values, cycle: Cycle) -> None:
    if p.shelf_life is not None:
        cycle.case.require(cycle.stockout <= p.shelf_life)


def _accounts(p: Values, cycle: Cycle) -> None:
    flow = cycle.flow
    if flow.decay or p.rented_decay_rate is not None:
        cycle.outputs["waste"] = (flow.order_quantity - flow.sold_by(cycle.stockout)) / cycle.T


def _estimate(p: Values, rough: Estimate) -> None:
    """A backlog can go on after the stock has run out."""
    if p.backlog_cost is None or p.production_rate:
        weibull = p.fresh_period + decay_horizon(p.decay_scale, p.decay_shape or 1)
        if callable(p.decay_rate):
            steady = horizon_of_decay(p.decay_rate)
        else:
            steady = p.fresh_period + decay_horizon(p.decay_rate)
        rough.longest_cycle = min(rough.longest_cycle, weibull, steady)


def _figures(p: Values, result: Result, outputs: dict[str, float]) -> Iterator[str]:
    """What is paid for the goods that are sold is no cost that the policy can change."""
    assert result.cost is not None and result.cycle
    bought = (result.order_quantity or 1) / result.cycle
    spare = outputs.get("safety_stock_waste", 0)
    wasted = (outputs.get("waste", 0) - spare) / bought
    if "waste" in outputs:
        outputs["waste_share"] = outputs["waste"] / (bought + spare)
    outputs["controllable_cost"] = result.cost - (1 - wasted) * outputs["invoice"] / result.cycle
    if p.shelf_life and not p.best_before:
        yield (
            "shelf_life is a law of decay, not a date: stock is lost at "
            f"{100 / (1 + p.shelf_life):.0f}% a year or more, and "
            f"{100 * wasted:.2g}% of each lot is assumed lost. For goods that keep "
            "until a date, give best_before in its place."
        )


FEATURE = Feature(
    _PARAMETERS,
    words={"fresh_period": "decay starts"},
    checks=(_fresh_ends_before_expiry,),
    needs={"fresh_period": ("decay_scale, decay_rate or shelf_life", decays)},
    needs_unit_cost=("decay_rate", "decay_scale", "shelf_life"),
    charges_for_stock=lambda p: decays(p) and highest_unit_cost(p),
    goods=_goods,
    lot=_lot,
    accounts=_accounts,
    estimate=_estimate,
    figures=_figures,
)

"""A stock that is held all the time, against demand that varies over the lead time."""

import math
from collections.abc import Iterable
from statistics import NormalDist
from typing import Any

from formulations.core.result import Result
from formulations.errors import InputError
from formulations.modeling.expressions import is_zero
from formulations.models.general.feature import OFF, Cycle, Feature
from formulations.models.general.functions_of_time import typical_demand
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Known, UnknownValueError, Values

_PARAMETERS = (
    Parameter(
        "lead_time", "", Kind.DURATION, "time from order to delivery", default=None, suspect=2
    ),
    Parameter(
        "lead_time_std", "", Kind.DURATION, "standard deviation of the lead time", suspect=1, **OFF
    ),
    Parameter("safety_stock", "", Kind.QUANTITY, "units held all the time", **OFF),
    Parameter(
        "demand_std",
        "",
        Kind.DEVIATION,
        'standard deviation of demand, such as "20 a week"',
        default=None,
    ),
    Parameter(
        "service_level",
        "",
        Kind.SHARE,
        "chance of no stock-out in a cycle",
        default=None,
        at_least=0.5,
        below=1,
    ),
)


def _normal_safety_stock(p: Values) -> float:
    from_lead_time = p.lead_time_std and typical_demand(p) * p.lead_time_std
    deviation = math.hypot(p.demand_std * math.sqrt(p.lead_time), from_lead_time)
    return NormalDist().inv_cdf(p.service_level) * deviation


def _fill_in_safety_stock(values: dict[str, Any]) -> None:
    given = [values.get(name) for name in ("demand_std", "service_level", "lead_time")]
    if any(value is None for value in given):
        return
    if not all(isinstance(value, float) for value in given):
        raise InputError(
            "demand_std, service_level and lead_time must be numbers: give safety_stock"
        )
    if isinstance(values.get("safety_stock"), float) and not values["safety_stock"]:
        try:
            values["safety_stock"] = _normal_safety_stock(Known(values))
        except UnknownValueError as error:
            raise InputError(f"{error} must be a number for lead_time_std to be used") from None


def _safety_stock_is_defined(p: Values) -> str | None:
    if p.demand_std is None and p.service_level is None:
        return None
    needed = ("demand_std", "service_level", "lead_time")
    if missing := [name for name in needed if getattr(p, name) is None]:
        return f"a safety stock by the normal rule also needs {' and '.join(missing)}"
    if not math.isclose(p.safety_stock, _normal_safety_stock(p)):
        return "give either safety_stock, or demand_std and service_level"
    return None


def _deviation_looks_bare(p: Values) -> str | None:
    if p.demand_std is None or not 0 < 4 * p.demand_std**2 < typical_demand(p):
        return None
    return (
        f"demand_std is {p.demand_std:.4g} over a year, less than half of what single random sales "
        'give. A bare number is read for a year: write its period, as in "20 a week".'
    )


def _service_is_not_met(p: Values) -> str | None:
    if p.service_level and p.backlog_cost is not None:
        return (
            "service_level will not be met, as the planned backlog uses up the safety stock. The "
            "model random-demand weighs the two."
        )
    if p.demand_std and (p.best_before or p.shelf_life):
        return (
            "This plan takes demand as known. With dated goods and random demand, expect more "
            "waste and less service than it says: use the model random-demand, or simulate."
        )
    return None


def _accounts(p: Values, cycle: Cycle) -> None:
    if not is_zero(p.safety_stock):
        decay = cycle.flow.decay
        decay_rate = decay.mean_rate(cycle.case, cycle.stockout) if decay else 0
        rate = cycle.discount.rate + p.interest_charged + decay_rate
        yearly = p.safety_stock * (cycle.holding_cost + cycle.unit_cost * rate)
        cycle.components["safety_stock"] = yearly * cycle.years
        cycle.outputs["peak_stock"] = cycle.flow.peak_stock + p.safety_stock
        cycle.outputs["stock_value"] = cycle.list_price * (cycle.quantity + p.safety_stock)
        if decay:
            cycle.outputs["safety_stock_waste"] = p.safety_stock * decay_rate
            cycle.outputs["waste"] += cycle.outputs["safety_stock_waste"]


def stock_lasts(result: Result) -> float:
    return result.outputs.get("stockout_time", result.cycle or 0)


def _figures(p: Values, result: Result, outputs: dict[str, float]) -> Iterable[str]:
    if p.safety_stock:
        outputs["safety_stock"] = p.safety_stock
    return ()


FEATURE = Feature(
    _PARAMETERS,
    expand=_fill_in_safety_stock,
    needs={"lead_time_std": ("service_level", lambda p: p.service_level)},
    checks=(_safety_stock_is_defined,),
    slips=(_deviation_looks_bare, _service_is_not_met),
    accounts=_accounts,
    figures=_figures,
)

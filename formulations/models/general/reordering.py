"""When to order: the safety stock and the reorder point."""

import math
from statistics import NormalDist
from types import SimpleNamespace
from typing import Any

from formulations.core.result import Result, winning_case
from formulations.errors import InputError
from formulations.modeling import Case, Quadrature
from formulations.models.general.goods import goods


def normal_safety_stock(yearly_deviation: float, service_level: float, lead_time: float) -> float:
    return NormalDist().inv_cdf(service_level) * yearly_deviation * math.sqrt(lead_time)


def fill_in_safety_stock(values: dict[str, Any]) -> None:
    given: list[Any] = [values.get(name) for name in ("demand_std", "service_level", "lead_time")]
    if any(value is None for value in given):
        return
    if not all(isinstance(value, float) for value in given):
        raise InputError(
            "demand_std, service_level and lead_time must be numbers: give safety_stock"
        )
    if isinstance(values.get("safety_stock"), float) and not values["safety_stock"]:
        values["safety_stock"] = normal_safety_stock(*given)


def reorder_point(result: Result) -> float:
    """The stock on hand and on order, less the backlog, one lead time before a delivery."""
    assert result.cycle and result.order_quantity is not None
    p, cycle, point = (
        SimpleNamespace(**result._item.values),
        result.cycle,
        winning_case(result).point,
    )
    case, rule = Case(variables=point.__getitem__), Quadrature(result.solver.nodes)
    flow = goods(
        p,
        cycle,
        point.get("stockout_time", cycle),
        result.outputs.get("price"),
        point.get("preservation", 0),
        case,
        rule,
    )
    lots, early = divmod(p.lead_time, cycle)
    time, run = cycle - early, flow.production
    on_order = lots * result.order_quantity + (run.rate * max(run.end - time, 0) if run else 0)
    return float(flow.net_level(time) + on_order + p.safety_stock)

"""Say which limits on the order a policy breaks, or which contradict each other."""

import math
from collections.abc import Mapping, Sequence

from formulations.core.definition.model import Item
from formulations.core.result import Result
from formulations.core.solving.solve import solve_items
from formulations.models.general.functions_of_time import typical_demand
from formulations.parameters.parameter import Kind
from formulations.parameters.schema import Values
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.solver.tolerances import ACTIVE

_ON_THE_LOT = ("min_order", "max_order", "pack_size")
_ON_THE_CYCLE = ("whole_days", "min_cycle", "max_cycle")


def _shown(item: Item, name: str) -> str:
    value = item.values[name]
    if item.model.schema.parameters[name].kind is Kind.DURATION:
        return f"{name} ({value * DAYS_PER_YEAR:,.6g} days)"
    return name if value is True else f"{name} ({value:,.10g})"


def stock_limits(item: Item) -> list[str]:
    """The given limits that bind the stock, and not the lot itself."""
    can_rent = item.values["rented_holding_cost"] is not None
    return [name for name in ("best_before", "own_capacity")[: 2 - can_rent] if item.values[name]]


def priced_freely(items: Sequence[Item], lots: Sequence[float], of_stock: bool) -> list[Result]:
    """Each item at its lot, without its limits on the lot and the cycle, or on the stock too."""
    free = [
        item.changed(dict.fromkeys((*_ON_THE_LOT, *_ON_THE_CYCLE, *stock_limits(item) * of_stock)))
        for item in items
    ]
    return solve_items(free, fixed={"order_quantity": lots}, all_cases=False)


def broken_limits(
    item: Item, quantity: float | None, stock_lasts: float | None, peak: float
) -> list[str]:
    values, broken = item.values, []
    if "own_capacity" in stock_limits(item) and peak > values["own_capacity"] * (1 + ACTIVE):
        broken.append(f"does not fit into {_shown(item, 'own_capacity')}")
    if quantity is not None:
        if quantity < values["min_order"] * (1 - ACTIVE):
            broken.append(f"is below {_shown(item, 'min_order')}")
        if quantity > (values["max_order"] or math.inf) * (1 + ACTIVE):
            broken.append(f"is above {_shown(item, 'max_order')}")
        if (size := values["pack_size"]) and abs(math.remainder(quantity, size)) > 1e-9 * quantity:
            broken.append(f"is no multiple of {_shown(item, 'pack_size')}")
    if stock_lasts is not None:
        dates = [name for name in ("best_before", "shelf_life") if values[name]]
        waits = {"best_before": values["safety_stock"] / typical_demand(Values(**values))}
        broken += [
            f"outlasts {_shown(item, name)}"
            for name in dates
            if stock_lasts + waits.get(name, 0) > values[name] * (1 + 1e-12)
        ]
    return broken


def objections(item: Item, policy: Mapping[str, float]) -> list[str]:
    """The policy is priced without the limits, to see what lot it needs and how long that lasts."""
    dropped = (*_ON_THE_LOT, *stock_limits(item), *_ON_THE_CYCLE * ("cycle" not in policy))
    fixed = {name: x for name, x in policy.items() if name != "packs"}
    (result,) = solve_items([item.changed(dict.fromkeys(dropped))], fixed=fixed)
    has_choice = "stockout_time" in result.outputs and "stockout_time" not in policy
    lasts = None if has_choice else result.outputs.get("stockout_time", result.cycle)
    peak = 0 if has_choice else result.outputs.get("peak_stock", 0)
    broken = broken_limits(item, policy.get("order_quantity", result.order_quantity), lasts, peak)
    lot = f"Its order of {result.order_quantity:,.10g} units" if result.has_policy else "Its order"
    return [f"This policy cannot be followed. {lot} {' and '.join(broken)}."] * bool(broken)


def contradiction(item: Item) -> str | None:
    """For an item without any policy: a set of limits from which none can be spared."""
    needed = []
    limits = (
        *_ON_THE_CYCLE,
        "pack_size",
        "shelf_life",
        *stock_limits(item),
        "max_order",
        "min_order",
    )
    for name in (name for name in limits if item.values[name]):
        freer = item.changed({name: None})
        if solve_items([freer], all_cases=False)[0].has_policy:
            needed.append(_shown(item, name))
        else:
            item = freer
    if item.values["best_before"] and item.values["safety_stock"] and needed:
        needed.append(f"the safety stock ({item.values['safety_stock']:,.4g} units)")
    if len(needed) < 2:
        return f"No policy satisfies {needed[0]}." if needed else None
    return (
        f"{', '.join(needed[:0:-1])} and {needed[0]} contradict each other: no order satisfies "
        f"{'both' if len(needed) == 2 else 'them all'}."
    )

"""Whole packs on the calendar of joint orders.

Packs hardly ever run out on an order date, so some stock is left over, and is priced as a safety
stock. Either the lot varies by a pack, and half a pack is left on average. Or the lot is always the
same, and is ordered on the last date before it is needed: half a base cycle early on average.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from formulations.core.definition.model import Item
from formulations.core.result import Result, loss_of, without_policy
from formulations.core.solving.solve import solve_items
from formulations.models.general.functions_of_time import typical_demand
from formulations.models.general.repricing import with_values
from formulations.parameters.schema import Values
from formulations.solver.tolerances import ACTIVE


class Lots(NamedTuple):
    """At each of its orders an item takes the `smaller` if that lasts, and else the `larger`."""

    packs: int
    larger: float
    smaller: float

    def shown_in(self, result: Result) -> Result:
        more = {"packs": self.packs, "smaller_order_quantity": self.smaller}
        return replace(result, order_quantity=self.larger, outputs=result.outputs | more)


class _Rule(NamedTuple):
    """`item` is priced with this decision `fixed`, and with a `leftover` of at most twice that."""

    position: int
    item: Item
    fixed: dict[str, float]
    leftover: float
    multiple: int
    lots: Lots


def _packs_in(quantity: float, size: float) -> tuple[int, int]:
    """Rounded down and up."""
    return math.floor(quantity / size + ACTIVE), math.ceil(quantity / size - ACTIVE)


def in_fractional_lots(item: Item) -> tuple[Item, Item]:
    """The item with any lot of at least a pack. The second is also safe to round to whole packs."""
    p = Values(**item.values)
    if not (size := p.pack_size):
        return item, item

    def up(quantity: float) -> float:
        return _packs_in(quantity, size)[1] * size

    least = up(max(p.min_order, size))
    relaxed = item.changed({"pack_size": None, "min_order": least})
    changes: dict[str, Any] = {"min_order_for_credit": up(p.min_order_for_credit)}
    for name in ("max_order", "truck_capacity"):
        if item.values[name] and (packs := _packs_in(item.values[name], size)[0]):
            changes[name] = packs * size
    if p.break_prices and p.break_kind == "all-units":
        starts = [p.break_quantities[0], *map(up, p.break_quantities[1:])]
        breaks = dict(zip(starts, p.break_prices, strict=True))
        changes |= {"break_quantities": tuple(breaks), "break_prices": tuple(breaks.values())}
    room = _room_for(p, size)
    if room is None or room.get("best_before", math.inf) * typical_demand(p) < least:
        # Too perishable for a pack to be left over. Its lot will be the least, whenever needed.
        changes |= {"order_cost": 0, "min_order": 0} | (_room_for(p, least) or {})
    else:
        changes |= room
    changes = {name: x for name, x in changes.items() if x != relaxed.values[name]}
    return relaxed, relaxed.changed(changes) if changes else relaxed


def _room_for(p: Values, leftover: float) -> dict[str, float] | None:
    """The limits on the stock that leave room for this much more, or None if none is left."""
    room = {}
    if p.best_before:
        room["best_before"] = p.best_before - leftover / typical_demand(p)
    if p.own_capacity and p.rented_holding_cost is None:
        room["own_capacity"] = p.own_capacity - leftover
    is_left = room.get("best_before", 1) > 0 and room.get("own_capacity", math.inf) > p.safety_stock
    return room if is_left else None


def in_whole_packs(
    items: Sequence[Item], planned: Sequence[Result], base_cycle: float
) -> list[tuple[Result, Lots | None]]:
    """Each item's policy by the cheapest rule, and its lots if it has packs."""
    best: dict[int, tuple[Result, Lots | None]] = {}
    rules = [
        rule for i, item in enumerate(items) for rule in _rules(i, item, planned[i], base_cycle)
    ]
    for name in ("cycle", "order_quantity"):
        own = [rule for rule in rules if name in rule.fixed]
        fixed = {name: [rule.fixed[name] for rule in own]}
        results = solve_items(list(map(_with_leftover, own)), fixed=fixed, all_cases=False)
        for rule, result in zip(own, results, strict=True):
            # A lot that is ordered when needed must last until the next date.
            if not result.has_policy or (result.cycle or 0) < base_cycle * (1 - ACTIVE):
                continue
            rival, _ = best.get(rule.position, (None, None))
            if rival is None or loss_of(result, result) < loss_of(rival, rival):
                best[rule.position] = _as_policy(result, rule, planned[rule.position]), rule.lots
    return [
        best.get(i) or (without_policy(result) if item.values["pack_size"] else result, None)
        for i, (item, result) in enumerate(zip(items, planned, strict=True))
    ]


def _rules(position: int, item: Item, planned: Result, base_cycle: float) -> Iterator[_Rule]:
    p = Values(**item.values)
    if not (size := p.pack_size):
        return
    assert planned.cycle and planned.order_quantity is not None
    fewer, more = _packs_in(planned.order_quantity, size)
    _, roomy = in_fractional_lots(item)
    lots = Lots(more, more * size, fewer * size)
    if fewer == more:
        yield _Rule(position, item, {"order_quantity": more * size}, 0, planned.multiple, lots)
    elif roomy.values["min_order"]:
        yield _Rule(position, roomy, {"cycle": planned.cycle}, size / 2, planned.multiple, lots)
    early = planned.order_quantity / planned.cycle * base_cycle
    if (room := _room_for(p, early)) is not None:
        least = _packs_in(max(p.min_order, size), size)[1]
        for packs in {max(fewer, least), max(more, least)}:
            fixed, lots = {"order_quantity": packs * size}, Lots(packs, packs * size, 0)
            yield _Rule(position, item.changed(room), fixed, early / 2, 1, lots)


def _with_leftover(rule: _Rule) -> Item:
    """Room for it is kept already, so it must not count against the limits again."""
    values = rule.item.values
    changes = {"safety_stock": values["safety_stock"] + rule.leftover}
    if values["own_capacity"] and values["rented_holding_cost"] is None:
        changes["own_capacity"] = values["own_capacity"] + rule.leftover
    if values["best_before"]:
        lasts = rule.leftover / typical_demand(Values(**values))
        changes["best_before"] = values["best_before"] + lasts
    return with_values(rule.item, **changes)


def _as_policy(result: Result, rule: _Rule, planned: Result) -> Result:
    """With the leftover as a cost of its own."""
    components, held = dict(result.components), result.item.values["safety_stock"]
    if rule.leftover:
        components["pack_leftover"] = components["safety_stock"] * rule.leftover / held
        components["safety_stock"] -= components["pack_leftover"]
        if not rule.item.values["safety_stock"]:
            del components["safety_stock"]
    outputs = {"multiple": rule.multiple, "base_cycle": planned.base_cycle} | result.outputs
    return replace(
        result, status=planned.status, outputs=outputs, components=components, item=rule.item
    )

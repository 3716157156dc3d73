"""What `general` adds to its results for a buyer."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from formulations.core.definition.model import Item
from formulations.core.result import Result, Status, gross_cost, loss_of
from formulations.core.solving.adviser import Adviser, Wording
from formulations.models.general.answers import answers
from formulations.models.general.calendar import Lots, in_fractional_lots, in_whole_packs
from formulations.models.general.cash_flow_check import cash_flow_warnings
from formulations.models.general.feature import UNSET
from formulations.models.general.features import FEATURES
from formulations.models.general.features.order_limits import FEW_UNITS
from formulations.models.general.features.safety_stock import stock_lasts
from formulations.models.general.objections import (
    broken_limits,
    contradiction,
    objections,
    priced_freely,
    stock_limits,
)
from formulations.models.general.reorder_point import reorder_point
from formulations.models.general.todays_order import todays_order, with_todays_order
from formulations.models.simulation.runs import simulated_current
from formulations.models.simulation.setting import Rule, in_days, not_played
from formulations.parameters.amounts import amount
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

CURRENT_ORDER_QUANTITY = Parameter(
    "current_order_quantity", "", Kind.QUANTITY, "what you order now, to compare with", **UNSET
)


class BuyersAdviser(Adviser):
    def with_outputs(self, results: Sequence[Result]) -> list[Result]:
        return [_with_todays_order(r, r.item) for r in self._with_figures(results)]

    def _with_figures(self, results: Sequence[Result]) -> list[Result]:
        items = {
            i: result.item
            for i, result in enumerate(results)
            if result.has_policy and result.item.values["current_order_quantity"]
        }
        priced = _at_current_quantity(items, beyond_stock_limits=False)
        unfit = {
            i: own for i, own in items.items() if stock_limits(own) and not priced[i].has_policy
        }
        priced |= _at_current_quantity(unfit, beyond_stock_limits=True)
        return [
            _completed(result, priced.get(i)) if result.has_policy else result
            for i, result in enumerate(results)
        ]

    def with_warnings(self, results: Sequence[Result]) -> list[Result]:
        found = cash_flow_warnings(results)
        for i, result in enumerate(results):
            if result.status is Status.INFEASIBLE:
                found[i] = contradiction(result.item) or ""
        return [
            replace(result, warnings=[found[i], *result.warnings]) if found.get(i) else result
            for i, result in enumerate(results)
        ]

    def answers(self, result: Result) -> list[str]:
        return [*todays_order(result), *answers(result)]

    def describe(self, result: Result, wording: Wording) -> None:
        p = Values(**result.item.values)
        for describe in filter(None, (feature.describe for feature in FEATURES)):
            describe(p, result, wording)

    def for_calendar(self, item: Item) -> tuple[Item, Item]:
        return in_fractional_lots(_without_current(item))

    def on_calendar(
        self, items: Sequence[Item], planned: Sequence[Result], base_cycle: float
    ) -> list[Result]:
        whole = in_whole_packs(list(map(_without_current, items)), planned, base_cycle)
        results = self._with_figures([result for result, _ in whole])
        return [
            _with_todays_order(result, item, lots)
            for result, item, (_, lots) in zip(results, items, whole, strict=True)
        ]

    def notes_on_calendar(self, items: Sequence[Item]) -> list[str]:
        notes = {
            "current_order_quantity": (
                "current_order_quantity is not used: the saving is against ordering each item "
                "alone."
            ),
            "service_level": (
                "service_level will not be met: the safety stock covers the lead time, but on a "
                "calendar it must cover the cycle too. The model random-demand plans for that."
            ),
            "pack_size": (
                "Where an item has two quantities, order the smaller whenever the stock then lasts "
                "until its next order."
            ),
        }
        return [note for name, note in notes.items() if any(item.values[name] for item in items)]

    def objections(self, item: Item, policy: Mapping[str, float]) -> list[str]:
        return objections(item, policy)


def _without_current(item: Item) -> Item:
    name = CURRENT_ORDER_QUANTITY.name
    return item.changed({name: None}) if item.values[name] else item


def _at_current_quantity(items: dict[int, Item], beyond_stock_limits: bool) -> dict[int, Result]:
    lots = [item.values["current_order_quantity"] for item in items.values()]
    priced = priced_freely(list(items.values()), lots, beyond_stock_limits)
    return dict(zip(items, priced, strict=True))


def _completed(result: Result, current: Result | None) -> Result:
    p, outputs, notes = Values(**result.item.values), dict(result.outputs), list[str]()
    for add_figures in filter(None, (feature.figures for feature in FEATURES)):
        notes += add_figures(p, result, outputs)
    if p.lead_time is not None:
        outputs["reorder_point"] = reorder_point(p, result)
    if current and current.has_policy:
        outputs["current_cost"] = current.cost or 0
        saving = loss_of(result, current) - loss_of(result, result)
        outputs["saving"] = saving if abs(saving) > 1e-9 * gross_cost(result) else 0.0
        if p.demand_std and outputs["saving"] > 0 and not not_played(result.item):
            notes += _test_saving(replace(result, outputs=outputs), outputs)
    notes += _notes_on_current(result.item, current) if current else ()
    new = [note for note in notes if note not in result.warnings]
    return replace(result, outputs=outputs, warnings=result.warnings + new)


def _with_todays_order(result: Result, item: Item, lots: Lots | None = None) -> Result:
    """On a calendar, the result's own item may have lost the `item`'s packs."""
    p, out = Values(**item.values), result.outputs
    shown = lots.shown_in(result) if lots else result
    if p.on_hand is None or not result.has_policy:
        return shown
    assert result.cycle and result.order_quantity and shown.order_quantity
    lot, yearly_use = shown.order_quantity, result.order_quantity / result.cycle
    if not p.pack_size and lot >= FEW_UNITS:
        lot = min(max(round(lot), p.min_order), p.max_order or math.inf)
    # On a calendar, what would fall due before the next date is ordered on this one.
    base = out.get("base_cycle", 0)
    point = out.get("reorder_point", p.safety_stock) + yearly_use * base
    rule = Rule(point, lot, in_days(base, 1))
    return with_todays_order(shown, rule, yearly_use, p.pack_size or 1, p.pack_size)


def _test_saving(result: Result, outputs: dict[str, float]) -> Iterator[str]:
    """A saving of which random demand leaves less than half gives way to the simulated one."""
    if "base_cycle" in outputs or (played := simulated_current(result)) is None:
        return
    saving = played[0].saving_over(played[1])
    if saving.mean + 2 * saving.error < outputs["saving"] / 2:
        yield (
            f"For known demand the saving would be {amount(outputs['saving'])} a year, but a "
            "simulation of random demand does not bear that out. The simulated one is shown."
        )
        outputs["saving"] = saving.if_clear


def _notes_on_current(item: Item, current: Result) -> Iterator[str]:
    lot = item.values["current_order_quantity"]
    if not current.has_policy:
        yield "current_order_quantity cannot be priced: it outlasts the demand or the shelf life."
    elif broken := broken_limits(item, lot, stock_lasts(current), current.peak_stock):
        yield (
            f"current_order_quantity {' and '.join(broken)}; current_cost is priced as if it could "
            "be ordered."
        )

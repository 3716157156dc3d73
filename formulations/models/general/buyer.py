"""What `general` adds to its results for a buyer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from formulations.core.definition.model import Item
from formulations.core.result import Result, Status, gross_cost, loss_of
from formulations.core.solving.adviser import Adviser
from formulations.core.solving.solve import solve_items
from formulations.models.general.answers import answers, yearly_rate
from formulations.models.general.cash_flow_check import cash_flow_warnings
from formulations.models.general.limits import typical_demand
from formulations.models.general.order_limits import (
    broken_limits,
    contradiction,
    held_to,
    objections,
    stock_limits,
)
from formulations.models.general.payments import offers
from formulations.models.general.reordering import reorder_point
from formulations.parameters.schema import Values
from formulations.parameters.units import DAYS_PER_YEAR


class BuyersAdviser(Adviser):
    def with_outputs(self, results: Sequence[Result]) -> list[Result]:
        items = {
            i: result._item
            for i, result in enumerate(results)
            if result.has_policy and result._item.values["current_order_quantity"]
        }
        priced = _at_current_quantity(items)
        beyond_limits = {
            i: item.changed(dict.fromkeys(stock_limits(item)))
            for i, item in items.items()
            if stock_limits(item) and not priced[i].has_policy
        }
        priced |= _at_current_quantity(beyond_limits)
        return [
            _completed(result, priced.get(i)) if result.has_policy else result
            for i, result in enumerate(results)
        ]

    def with_warnings(self, results: Sequence[Result]) -> list[Result]:
        found = cash_flow_warnings(results)
        for i, result in enumerate(results):
            if result.status is Status.INFEASIBLE:
                found[i] = contradiction(result._item) or ""
        return [
            replace(result, warnings=[found[i], *result.warnings]) if found.get(i) else result
            for i, result in enumerate(results)
        ]

    def answers(self, result: Result) -> list[str]:
        return answers(result)

    def ordering(self, item: Item, quantity: float) -> Item:
        return held_to(item, quantity)

    def as_policy_of(self, item: Item, result: Result) -> Result:
        outputs, size = dict(result.outputs), item.values["pack_size"]
        del outputs["packs"]
        outputs |= {"packs": round((result.order_quantity or 0) / size)} if size else {}
        cases = [
            replace(
                case,
                point={
                    k: x
                    for k, x in (case.point | outputs).items()
                    if k in case.point and (size or k != "packs")
                },
            )
            if case.case == result.case
            else case
            for case in result.cases
        ]
        return replace(result, outputs=outputs, cases=cases, _item=item)

    def objections(self, item: Item, policy: Mapping[str, float]) -> list[str]:
        return objections(item, policy)


def _at_current_quantity(items: dict[int, Item]) -> dict[int, Result]:
    held = [held_to(item, item.values["current_order_quantity"]) for item in items.values()]
    return dict(zip(items, solve_items(held, all_cases=False), strict=True))


def _completed(result: Result, current: Result | None) -> Result:
    assert result.cost is not None and result.cycle and result.order_quantity is not None
    p, outputs = Values(**result._item.values), dict(result.outputs)
    wasted = outputs.get("waste", 0) * result.cycle / (result.order_quantity or 1)
    if "waste" in outputs:
        outputs["waste_share"] = wasted
    outputs["controllable_cost"] = result.cost - (1 - wasted) * outputs["invoice"] / result.cycle
    if p.cash_discount and p.discount_period < p.credit_period:
        outputs["cash_discount_yield"] = yearly_rate(offers(p)["discount_period"], p.credit_period)
    if p.safety_stock:
        outputs["safety_stock"] = p.safety_stock
    if p.lead_time is not None:
        outputs["reorder_point"] = reorder_point(result)
    if current and current.has_policy:
        outputs["current_cost"] = current.cost or 0
        saving = loss_of(result, current) - loss_of(result, result)
        outputs["saving"] = saving if abs(saving) > 1e-9 * gross_cost(result) else 0.0
    notes = [note for note in _notes(result, p, wasted, current) if note not in result.warnings]
    return replace(result, outputs=outputs, warnings=result.warnings + notes)


def _notes(result: Result, p: Values, wasted: float, current: Result | None) -> Iterator[str]:
    if p.shelf_life and not p.best_before:
        yield (
            "shelf_life is a law of decay, not a date: stock is lost at "
            f"{100 / (1 + p.shelf_life):.0f}% a year or more, and {100 * wasted:.2g}% of each lot "
            "is assumed lost. For goods that keep until a date, give best_before in its place."
        )
    if p.safety_stock and p.best_before:
        age = _lasts(result) + p.safety_stock / typical_demand(p)
        if age > p.best_before:
            yield (
                f"With the safety stock, units are {age * DAYS_PER_YEAR:.1f} days old when they "
                "are sold, which is past best_before. Shorten best_before by the days that the "
                "safety stock lasts."
            )
    if current is None:
        return
    if not current.has_policy:
        yield "current_order_quantity cannot be priced: it outlasts the demand or the shelf life."
    elif broken := broken_limits(
        result._item, p.current_order_quantity, _lasts(current), current.peak_stock
    ):
        yield (
            f"current_order_quantity {' and '.join(broken)}; current_cost is priced as if it could "
            "be ordered."
        )


def _lasts(result: Result) -> float:
    return result.outputs.get("stockout_time", result.cycle or 0)

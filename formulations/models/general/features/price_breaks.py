"""Lower prices for larger lots."""

import math
from itertools import pairwise
from typing import Any

from formulations.inventory.money.price_breaks import average_price
from formulations.modeling.regions import MAX_REGIONS
from formulations.models.general.feature import Cycle, Estimate, Feature
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    Parameter(
        "break_quantities",
        "",
        Kind.QUANTITY,
        "where each price starts; the first is the least order",
        default=None,
        is_list=True,
    ),
    Parameter(
        "break_prices",
        "",
        Kind.MONEY,
        "unit cost from each quantity on",
        default=None,
        is_list=True,
    ),
    Parameter(
        "break_kind",
        "",
        Kind.TEXT,
        "which units a break's price covers",
        default="all-units",
        choices=("all-units", "incremental"),
    ),
)


def _breaks_are_a_table(p: Values) -> str | None:
    quantities, prices = p.break_quantities or (), p.break_prices or ()
    if len(quantities) != len(prices):
        return (
            f"break_quantities has {len(quantities)} entries and break_prices has {len(prices)}: "
            "give one price for each quantity"
        )
    if len(quantities) > MAX_REGIONS:
        return f"there are {len(quantities):,} price breaks; the limit on cases is {MAX_REGIONS:,}"
    if any(a >= b for a, b in pairwise(quantities)):
        return "break_quantities must rise"
    return None


def first_break_as_minimum(values: dict[str, Any]) -> None:
    first, *later = values.get("break_quantities") or [0]
    numbers: list[Any] = [first, values.get("min_order"), *later[:1]]
    if all(isinstance(x, float) for x in numbers) and 1 < first < min(later[:1], default=math.inf):
        values |= {"min_order": max(numbers[:2]), "break_quantities": (0.0, *later)}


def _prices_rise(p: Values) -> str | None:
    if not any(a < b for a, b in pairwise(p.break_prices or ())):
        return None
    return "break_prices rise with the quantity. Each must be the price of a unit, not of a lot."


def _single_cost_is_unused(p: Values) -> str | None:
    if p.break_prices and p.unit_cost not in (None, p.break_prices[0]):
        smaller = " If less than the first break can be had at it, add a break at 0."
        is_base = p.min_order > 1 and p.unit_cost > p.break_prices[0]
        return "unit_cost has no effect: break_prices set what a unit costs." + smaller * is_base
    return None


def _terms(p: Values, cycle: Cycle) -> None:
    if p.break_prices:
        table = p.break_quantities, p.break_prices, p.break_kind == "incremental"
        cycle.list_price = average_price(cycle.case, cycle.quantity, *table)
        cycle.outputs["list_value"] = cycle.list_price * cycle.quantity


def _estimate(p: Values, rough: Estimate) -> None:
    """Incremental breaks act like a larger order cost."""
    if p.break_prices:
        rough.largest_lot = max(rough.largest_lot, *p.break_quantities)
        surcharge = max(p.break_quantities) * (max(p.break_prices) - min(p.break_prices))
        rough.order_cost += surcharge if p.break_kind == "incremental" else 0


FEATURE = Feature(
    _PARAMETERS,
    checks=(_breaks_are_a_table,),
    slips=(_single_cost_is_unused, _prices_rise),
    expand=first_break_as_minimum,
    terms=_terms,
    estimate=_estimate,
)

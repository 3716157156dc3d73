"""Read the values that a user gives to decisions."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from formulations.core.definition.model import Item
from formulations.core.definition.search_limits import DAYS, OrderSearch
from formulations.core.solving.formulation import families
from formulations.errors import InputError
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Schema

LEADING = {
    "cycle": Parameter("cycle", "", Kind.DURATION, default=None, above=0, suspect=7),
    "order_quantity": Parameter("order_quantity", "", Kind.QUANTITY, default=None, above=0),
    "orders": Parameter("orders", "", Kind.COUNT, default=None, at_least=1),
}
_USUAL_SYMBOLS = {"cycle": "T", "order_quantity": "Q"}


def decisions_of(item: Item) -> Schema:
    """The item's decisions, as parameters with the symbols that the model gives them."""
    model, formulation = item.model, next(families([item])).formulation
    named = {
        d.variable.local_name: region._names(d.variable)
        for region in formulation.regions
        for d in region.decisions
    }
    own = [
        Parameter(name, "", kind, at_least=None, suspect=7 if kind is Kind.DURATION else None)
        for name, kind in formulation.declared.items()
    ]
    symbols = {n: x for n, x in named.items() if x != n} | _USUAL_SYMBOLS | dict(model.symbols)
    found = [*LEADING.values(), *(model.schema.parameters.get(each.name, each) for each in own)]
    return Schema([replace(each, symbol=symbols.get(each.name, each.symbol)) for each in found])


def read_policy(item: Item, policy: Mapping[str, Any]) -> tuple[dict[str, float], list[str]]:
    """The decisions that are given, by name or symbol, and any warnings."""
    decisions, given = decisions_of(item), {n: x for n, x in policy.items() if x is not None}
    if unknown := [name for name in given if not decisions.find(name)]:
        own = [name for name in decisions.parameters if name not in LEADING]
        first = "orders" if isinstance(item.model.search, OrderSearch) else "the cycle"
        raise InputError(
            f"{min(unknown)} is not a decision of this model with these inputs; the decisions are "
            + ", ".join([first, *own])
        )
    values, faults, warnings = decisions.read(given, partial=True)
    if faults:
        raise InputError(faults)
    names = (decisions.require(name).name for name in given)
    return {name: values[name] for name in names}, warnings


def holding(item: Item, fix: Mapping[str, Any] | None) -> Item:
    """The item with these decisions held as well."""
    if not fix:
        return item
    if not isinstance(fix, Mapping):
        raise InputError('fix takes a dictionary of decisions, such as {"cycle": "30 days"}')
    found, warnings = read_policy(item, fix)
    held = {**item.held, **found}
    if len(held.keys() & LEADING.keys()) > 1:
        raise InputError("hold only one of cycle, order_quantity and orders")
    if isinstance(item.model.search, OrderSearch):
        if held.keys() & {"cycle", "order_quantity"}:
            raise InputError(f"{item.model.name} has a horizon: hold its number of orders instead")
    elif "orders" in held.keys() - next(families([item])).formulation.declared.keys():
        raise InputError(f"{item.model.name} has no number of orders: hold the cycle instead")
    is_whole = round(DAYS.count_of(found.get("cycle", math.nan)), 6) % 1 == 0
    if item.lattice is DAYS and found.keys() & LEADING.keys() and not is_whole:
        warnings.append("whole_days does not apply, as what is held sets the cycle.")
    return replace(item, held=held, warnings=[*item.warnings, *warnings])

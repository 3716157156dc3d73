"""A search limit that was only derived from the data must not decide the answer."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from formulations.core.definition.model import Item
from formulations.core.result import Result, Status, loss_of
from formulations.core.solving.case_results import limit_reached

WIDENINGS = (4.0, 32.0, 1000.0)
"""Decay soon leaves nothing to compute with, so the first step is short."""


def with_room(item: Item, down: float, up: float) -> Item | None:
    """The item with its derived limits moved outwards by these factors, if it has any."""
    limits = item.model.search.widened(item.values, item.limits, (down, up))
    return replace(item, limits=limits) if limits != item.limits else None


def widened(result: Result, factor: float) -> Item | None:
    """The item with more room on the side that stopped it, if a derived limit did."""
    item = result._item
    if result.status is Status.INFEASIBLE:
        return with_room(item, factor, factor)
    side = limit_reached(item, result.cycle or 0) if result.status is Status.AT_LIMIT else None
    return None if side is None else with_room(item, *((1, factor) if side else (factor, 1)))


def beyond_derived_limits(
    results: Sequence[Result], solve: Callable[[list[Item]], list[Result]]
) -> dict[int, Item]:
    """The items that wider limits give a better result, with those limits, by position.

    A cost that goes on falling has no optimum, and keeps the result at its first limit.
    """
    found: dict[int, Item] = {}
    pending = list(range(len(results)))
    for factor in WIDENINGS:
        wider = {i: item for i in pending if (item := widened(results[i], factor))}
        pending = []
        for i, result in zip(wider, solve(list(wider.values())), strict=True):
            first = results[i]
            if result.has_policy and not first.has_policy:
                found[i] = result._item
            if result.status in (Status.AT_LIMIT, Status.INFEASIBLE):
                pending.append(i)
            elif result.has_policy and (i in found or _is_no_worse(result, first)):
                found[i] = result._item
    return found


def _is_no_worse(result: Result, first: Result) -> bool:
    return loss_of(result, result) <= loss_of(first, first) + 1e-8 * abs(loss_of(first, first))

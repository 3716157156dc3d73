"""Neither the quadrature rule nor a search limit that was only derived may decide an answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Protocol, TypeAlias, TypeVar

from formulations.core.definition.model import Item
from formulations.core.result import Result, Status
from formulations.core.solving.case_results import limit_reached
from formulations.solver.tolerances import beats

_WIDENINGS = (4, 8, 31.25)
"""To 4, 32 and 1,000 times the first limit. Decay soon overflows, so the first step is short."""


class Plan(Protocol):
    """The answer for a group of items that are solved together. An item may be a group of one."""

    @property
    def status(self) -> Status: ...
    @property
    def items(self) -> Sequence[Result]: ...
    @property
    def cost(self) -> float | None: ...


P = TypeVar("P", bound=Plan)
Groups: TypeAlias = Mapping[int, list[Item]]

Attempt: TypeAlias = Callable[[Groups], Mapping[int, P | list[Item]]]
"""Solves groups as they are. Where a rule was too coarse, it gives `finer` items for a plan."""


def settle(
    groups: Sequence[list[Item]],
    attempt: Attempt[P],
    glance: Attempt[P] | None = None,
    may_widen: bool = True,
) -> list[P]:
    """A plan for each group. `glance` is a cheaper attempt, for a look beyond the limits.

    A cost that goes on falling has no optimum, and keeps its plan at the first limit.
    """
    latest = _with_enough_nodes(dict(enumerate(groups)), attempt)
    first = {i: plan for i, (_, plan) in latest.items()}
    better: dict[int, tuple[list[Item], P]] = {}
    for factor in _WIDENINGS if may_widen else ():
        wider = {i: _widened(items, plan, factor) for i, (items, plan) in latest.items()}
        latest = _with_enough_nodes({i: own for i, own in wider.items() if own}, glance or attempt)
        better |= {i: found for i, found in latest.items() if _improves(found[1], first[i])}
    if glance:
        better = _with_enough_nodes({i: items for i, (items, _) in better.items()}, attempt)
    first |= {i: plan for i, (_, plan) in better.items() if _improves(plan, first[i])}
    return [first[i] for i in range(len(groups))]


def finer(items: Sequence[Item], results: Sequence[Result | None]) -> list[Item]:
    """The items, with twice the nodes for those that have no result for want of them."""
    pairs = zip(items, results, strict=True)
    return [item if result else replace(item, nodes=2 * item.nodes) for item, result in pairs]


def _with_enough_nodes(groups: Groups, attempt: Attempt[P]) -> dict[int, tuple[list[Item], P]]:
    """It ends, as an item with the finest rule gets a warning in place of a finer one."""
    solved: dict[int, tuple[list[Item], P]] = {}
    while groups:
        found = attempt(groups)
        solved |= {i: (groups[i], plan) for i, plan in found.items() if not isinstance(plan, list)}
        groups = {i: items for i, items in found.items() if isinstance(items, list)}
    return solved


def _widened(items: list[Item], plan: Plan, factor: float) -> list[Item] | None:
    """With more room on each side where a derived limit stopped an item, or None if none did."""
    if plan.status is Status.INFEASIBLE:
        wider = [item.widened(factor, factor) for item in items]
    elif plan.status is Status.AT_LIMIT:
        sides = (limit_reached(result.item, result.cycle or 0) for result in plan.items)
        wider = [
            item.widened(factor if side == 0 else 1, factor if side == 1 else 1)
            for item, side in zip(items, sides, strict=True)
        ]
    else:
        return None
    return wider if any(a.limits != b.limits for a, b in zip(wider, items, strict=True)) else None


def _improves(wider: Plan, first: Plan) -> bool:
    if wider.cost is None or first.cost is None:
        return wider.cost is not None
    return wider.status is not Status.AT_LIMIT and not beats(first.cost, wider.cost)

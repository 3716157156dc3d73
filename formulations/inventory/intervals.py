"""Overlaps of time intervals whose ends may be decisions."""

from collections.abc import Callable
from typing import TypeAlias

from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr

Curve: TypeAlias = Callable[[Expr], Expr]
"""A function of the time since the start of the cycle, in years."""

Interval: TypeAlias = tuple[Expr, Expr]


def flat(_time: Expr) -> Expr:
    return 1


def overlap(case: Case, first: Interval, second: Interval) -> Interval | None:
    """What two intervals share, splitting the case wherever that depends on the decisions."""
    if case.at_most(first[1], second[0]) or case.at_most(second[1], first[0]):
        return None
    return case.larger(first[0], second[0]), case.smaller(first[1], second[1])

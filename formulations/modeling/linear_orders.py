"""Whether orders between sums, such as T + N - M ≤ 0 and M < N, contradict each other.

Fourier and Motzkin's elimination decides that exactly, and tells < from ≤, which an LP cannot.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from pyomo.core.expr import numeric_expr as nodes

from formulations.modeling.expressions import Expr, is_number

_MOST_PARTS, _MOST_ROWS = 8, 100
"""A longer sum counts as one unknown, and a larger system as free of contradiction."""

_CANCELLED = 1e-12


class Linear(NamedTuple):
    """The sum of the unknowns by their `weights` is below zero, or at most zero. None is for 1."""

    weights: dict[Hashable, float]
    strict: bool
    is_sum: bool = True
    """Without any of these, transitivity has found all that there is to find."""


def linear(low: Expr, high: Expr, strict: bool, identity: Callable[[Expr], Hashable]) -> Linear:
    sides = []
    for side in (low, high):
        pending, parts = [(1.0, side)], list[tuple[float, Expr]]()
        while pending and len(pending) + len(parts) <= _MOST_PARTS:
            weight, term = pending.pop()
            if inner := _parts(term):
                pending += [(weight * factor, part) for factor, part in inner]
            else:
                parts.append((weight, term))
        sides.append([(1.0, side)] if pending else parts)
    weights: list[dict[Hashable, float]] = [
        {None: sign * weight * term} if is_number(term) else {identity(term): sign * weight}
        for sign, parts in zip((1, -1), sides, strict=True)
        for weight, term in parts
    ]
    return Linear(_added(weights), strict, bool(_parts(low) or _parts(high)))


def _parts(term: Expr) -> list[tuple[float, Expr]]:
    if isinstance(term, nodes.SumExpression):
        return [(1, part) for part in term.args[: _MOST_PARTS + 1]]
    if isinstance(term, nodes.NegationExpression):
        return [(-1, term.args[0])]
    if isinstance(term, nodes.ProductExpression):
        return [(a, b) for a, b in (term.args, term.args[::-1]) if is_number(a)][:1]
    if isinstance(term, nodes.DivisionExpression) and is_number(term.args[1]):
        return [(1 / term.args[1], term.args[0])]
    return []


def _added(parts: Sequence[dict[Hashable, float]]) -> dict[Hashable, float]:
    total: dict[Hashable, float] = {}
    for key, weight in (pair for part in parts for pair in part.items()):
        if abs(summed := total.pop(key, 0) + weight) > _CANCELLED * abs(weight):
            total[key] = summed
    return total


def contradict(rows: Sequence[Linear]) -> bool:
    while 0 < len(rows) <= _MOST_ROWS:
        for weights, strict, _ in (row for row in rows if row.weights.keys() <= {None}):
            if weights.get(None, 0) > 0 or (strict and not weights):
                return True
        signs = Counter((key, w > 0) for row in rows for key, w in row.weights.items())
        # An unknown that is bounded on one side only can satisfy all its rows.
        both = {key for key, sign in signs if key is not None and signs[key, not sign]}
        kept = [row for row in rows if row.weights.keys() - both <= {None}]
        if len(kept) < len(rows):
            rows = kept
        elif not both:
            return False
        else:
            rows = _without(min(both, key=lambda k: signs[k, True] * signs[k, False]), rows)
    return False


def _without(key: Hashable, rows: Sequence[Linear]) -> list[Linear]:
    above, below = (
        [
            Linear({k: w / abs(row.weights[key]) for k, w in row.weights.items()}, row.strict)
            for row in rows
            if sign * row.weights.get(key, 0) > 0
        ]
        for sign in (1, -1)
    )
    pairs = [
        Linear(_added([a.weights, b.weights]), a.strict or b.strict) for a in above for b in below
    ]
    return [row for row in rows if key not in row.weights] + pairs

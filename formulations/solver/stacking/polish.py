"""The warm start of tables and sweeps: take each start to its local minimum before IPOPT runs.

In a stack all copies share one step length and one barrier, so with thousands of them the worst
start sets the pace of all. Here each copy takes its own steps of sequential quadratic programming.
These steps do nearly all the work: IPOPT then confirms the point in an iteration or two, and
solves only the copies that did not converge here. A single item never comes this way.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.expansions import Expansions
from formulations.solver.stacking.stack import PENALTY

_MOST_VARIABLES = 6
_MOST_COPIES = 20_000
_STEPS = 40
_FIRST_RADIUS, _LARGEST_RADIUS = 0.5, 4.0
_CLOSE = 2e-5
"""After a Newton step of this size, the next is about its square."""
_TRUSTED = 1e-3
"""So short a step is taken untested: along a curved border it can seem worse, yet converge."""


@dataclass(frozen=True)
class Polished:
    """Where one group's starts ended, and which of them came to rest.

    A copy that rests in its case leads to a minimum between `at_least` and `at_most`. One that
    rests outside may be `shut_out`, which is the evidence that its case is empty.
    """

    copies: Copies
    is_close: Mask
    is_shut_out: Mask
    at_least: Floats
    at_most: Floats

    def take(self, which: Mask) -> Polished:
        arrays = [getattr(self, field.name)[which] for field in fields(self)[1:]]
        return Polished(self.copies.take(which), *arrays)

    def distinct(self) -> Copies:
        """Those at rest, but only one of an item's starts that met in the same point."""
        ends = self.copies.take(self.is_close)
        ends = ends.take(np.lexsort((*ends.x.T[::-1], ends.item)))
        is_new = np.ones(len(ends), dtype=bool)
        has_moved = np.abs(np.diff(ends.x, axis=0)) > 1e-7 * ends.x_scale[1:]
        is_new[1:] = has_moved.any(axis=1) | (np.diff(ends.item) != 0)
        return ends.take(is_new)


def can_polish(cases: Iterable[CompiledCase]) -> bool:
    """The expansions are dense, and have no room for terms that copies share."""
    return all(case.size <= _MOST_VARIABLES and not case.shared.numel() for case in cases)


def polish(groups: Sequence[Copies], horizon: float) -> list[Polished]:
    """`horizon` is that of `Copies.is_shut_out`."""
    if not groups:
        return []
    if len(groups) > 1 and sum(map(len, groups)) > _MOST_COPIES:
        half = len(groups) // 2
        return polish(groups[:half], horizon) + polish(groups[half:], horizon)
    descent = _Descent(groups)
    for _ in range(_STEPS):
        if not len(descent.moving):
            break
        descent.advance()
    return [descent.outcome(i, horizon) for i in range(len(groups))]


class _Descent:
    """The copies of all groups, one after the other. Those still `moving` stand `here`."""

    def __init__(self, groups: Sequence[Copies]) -> None:
        self.groups, self.firsts = groups, np.cumsum([0, *map(len, groups)])
        self.shape = max(c.case.size for c in groups), max(len(c.case.general) for c in groups)
        here = Expansions.of(groups, *self.shape)
        self.x, self.prices = here.x.copy(), np.zeros_like(here.least)
        self.is_close, self.is_outside = np.zeros((2, len(self.x)), dtype=bool)
        self.value, self.doubt = np.zeros((2, len(self.x)))
        self.first_value = np.where(here.is_inside, here.objective, np.inf)
        self.moving = np.flatnonzero(here.is_finite)
        self.here, self.multipliers = here.take(self.moving), self.prices[self.moving]
        self.radius = np.full(len(self.moving), _FIRST_RADIUS)

    def advance(self) -> None:
        here, moving = self.here, self.moving
        was_outside = self.is_outside[moving]
        step, length, multipliers = here.aiming(was_outside).step(self.multipliers, self.radius)
        is_broken = np.abs(multipliers) >= PENALTY
        self.x[moving], self.prices[moving] = here.moved(step), multipliers * here.price_scale
        self.is_outside[moving] = is_outside = is_broken.any(axis=1)
        has_entered = was_outside & ~is_outside
        self.is_close[moving] = (length < _CLOSE) & ~has_entered
        self.value[moving], self.doubt[moving] = here.objective, 10 * _CLOSE * here.scale[:, 0]

        taken = np.minimum(length, self.radius)
        going = np.flatnonzero((taken >= _CLOSE) | (has_entered & np.isfinite(taken)))
        self.moving, self.here = moving, here = moving[going], here.take(going)
        if not len(moving):
            return
        trial, multipliers, taken = self._expand(moving), multipliers[going], taken[going]
        judged_by = multipliers, (was_outside | is_outside)[going]
        is_lower = here.merit(trial, *judged_by) < here.merit(here, *judged_by)
        # Where a fractional power starts, the curvature has no bound and would hide all else.
        is_regular = trial.is_finite & (trial.scale[:, 0] < 1e3 * here.scale[:, 0])
        is_good = is_regular & (is_lower | (length[going] < _TRUSTED))
        wider = np.clip(2 * taken, self.radius[going], _LARGEST_RADIUS)
        self.radius = np.where(is_good, wider, taken / 3)
        here.put(is_good, trial)
        rescaled = np.clip(self.prices[moving] / here.price_scale, here.least, PENALTY)
        self.multipliers = np.where(is_broken[going], multipliers, rescaled)

    def _expand(self, moving: Indices) -> Expansions:
        own = np.split(moving, np.searchsorted(moving, self.firsts[1:-1]))
        parts = [
            copies.take(which - first).at(self.x[which, : copies.case.size])
            for copies, first, which in zip(self.groups, self.firsts[:-1], own, strict=True)
            if len(which)
        ]
        return Expansions.of(parts, *self.shape)

    def outcome(self, group: int, horizon: float) -> Polished:
        starts, own = self.groups[group], slice(*self.firsts[group : group + 2])
        x, prices = self.x[own, : starts.case.size], self.prices[own, : len(starts.case.general)]
        ends = replace(starts, x=x, elastic=starts.needs_slack, multipliers=prices)
        is_close, first = self.is_close[own] & ~self.is_outside[own], self.first_value[own]
        is_out = self.is_close[own] & self.is_outside[own] & np.isinf(first)
        if is_out.any():
            is_out[is_out] = ends.take(is_out).priced().is_shut_out(prices[is_out], horizon)
        value, doubt = self.value[own], np.where(is_close, self.doubt[own], np.inf)
        return Polished(ends, is_close, is_out, np.minimum(value, first) - doubt, value + doubt)

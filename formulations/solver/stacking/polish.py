"""Move starts next to their local minima, so that IPOPT needs only an iteration or two.

In a stack all copies share one step length and one barrier, and so the worst start sets the pace
of all. Here each copy takes its own steps of sequential quadratic programming, on the same elastic
problem that the stack will hold. No result comes from them: IPOPT takes over, and is judged.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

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

    The minimum that a resting copy leads to is no lower than `at_least`. If it lies in the case,
    it is no higher than `at_most`, which is infinite otherwise.
    """

    copies: Copies
    is_close: Mask
    at_least: Floats
    at_most: Floats

    def take(self, which: Mask) -> Polished:
        levels = self.at_least[which], self.at_most[which]
        return Polished(self.copies.take(which), self.is_close[which], *levels)

    def distinct(self) -> Copies:
        """Those at rest, but only one of an item's starts that met in the same point."""
        ends = self.copies.take(self.is_close)
        ends = ends.take(np.lexsort((*ends.x.T[::-1], ends.item)))
        is_new = np.ones(len(ends), dtype=bool)
        has_moved = np.abs(np.diff(ends.x, axis=0)) > 1e-7 * ends.x_scale[1:]
        is_new[1:] = has_moved.any(axis=1) | (np.diff(ends.item) != 0)
        return ends.take(is_new)

    def is_shut_out(self, wanted: Mask, horizon: float) -> Mask:
        """Whether each `wanted` copy rests outside its case, with no way in."""
        is_out = wanted & self.is_close & np.isinf(self.at_most)
        if is_out.any():
            outside = self.copies.take(is_out)
            assert outside.multipliers is not None
            is_out[is_out] = outside.is_shut_out(outside.multipliers, horizon)
        return is_out


def can_polish(cases: Iterable[CompiledCase]) -> bool:
    """The expansions are dense, and have no room for terms that copies share."""
    return all(case.size <= _MOST_VARIABLES and not case.shared.numel() for case in cases)


def polish(groups: Sequence[Copies]) -> list[Polished]:
    if not groups:
        return []
    if len(groups) > 1 and sum(map(len, groups)) > _MOST_COPIES:
        return polish(groups[: len(groups) // 2]) + polish(groups[len(groups) // 2 :])
    descent = _Descent(groups)
    for _ in range(_STEPS):
        if not len(descent.moving):
            break
        descent.advance()
    return [descent.outcome(i) for i in range(len(groups))]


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
        step, length, multipliers = here.step(self.multipliers, self.radius)
        is_broken = np.abs(multipliers) >= PENALTY
        self.x[moving], self.prices[moving] = here.moved(step), multipliers * here.price_scale
        self.is_close[moving], self.is_outside[moving] = length < _CLOSE, is_broken.any(axis=1)
        self.value[moving], self.doubt[moving] = here.objective, 10 * _CLOSE * here.scale[:, 0]

        taken = np.minimum(length, self.radius)
        going = np.flatnonzero(taken >= _CLOSE)
        self.moving, self.here = moving, here = moving[going], here.take(going)
        if not len(moving):
            return
        trial, multipliers, taken = self._expand(moving), multipliers[going], taken[going]
        is_lower = here.merit(trial, multipliers) < here.merit(here, multipliers)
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

    def outcome(self, group: int) -> Polished:
        starts, own = self.groups[group], slice(*self.firsts[group : group + 2])
        copies = replace(
            starts,
            x=self.x[own, : starts.case.size],
            elastic=self.is_outside[own] | starts.needs_slack,
            multipliers=self.prices[own, : len(starts.case.general)],
        )
        value, doubt, is_close = self.value[own], self.doubt[own], self.is_close[own]
        at_most = np.where(is_close & ~self.is_outside[own], value + doubt, np.inf)
        return Polished(copies, is_close, np.minimum(value, self.first_value[own]) - doubt, at_most)

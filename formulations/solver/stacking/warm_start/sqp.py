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

from formulations.arrays import Floats, Mask
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt.convergence import Ending
from formulations.solver.stacking.warm_start.quadratic_models import QuadraticModels
from formulations.solver.tolerances import PENALTY

_MOST_VARIABLES = 6
"""The quadratic models are dense, so their cost grows with the cube of this."""

_MOST_COPIES, _MOST_STEPS = 20_000, 40
_FIRST_RADIUS, _LARGEST_RADIUS = 0.5, 4.0

_CONVERGED_STEP = 2e-5
"""After a scaled Newton step of this size the next is about its square, which IPOPT can confirm."""

_UNTESTED_STEP = 1e-3
"""So short a step is always taken. Along a curved border the merit function may reject it, though
it converges (the Maratos effect)."""

_SAME_POINT = 1e-7
"""Two converged starts this close have found one minimum: each is within a step squared of it."""

_SCALE_JUMP = 1e3
"""Where a fractional power starts, the curvature has no bound. A step that raises the objective's
scale by this factor has run into such a point."""


@dataclass(frozen=True)
class WarmStart:
    """Where one group's starts ended.

    A copy that `has_converged` leads to a minimum between `at_least` and `at_most`. One that
    `is_infeasible` converged outside its case, with evidence that the case is empty.
    """

    copies: Copies
    has_converged: Mask
    is_infeasible: Mask
    at_least: Floats
    at_most: Floats

    def take(self, which: Mask) -> WarmStart:
        arrays = [getattr(self, field.name)[which] for field in fields(self)[1:]]
        return WarmStart(self.copies.take(which), *arrays)

    def distinct_minima(self) -> Copies:
        """Only one of an item's starts that converged to the same point."""
        ends = self.copies.take(self.has_converged)
        ends = ends.take(np.lexsort((*ends.x.T[::-1], ends.item)))
        is_new = np.ones(len(ends), dtype=bool)
        differs = np.abs(np.diff(ends.x, axis=0)) > _SAME_POINT * ends.x_scale[1:]
        is_new[1:] = differs.any(axis=1) | (np.diff(ends.item) != 0)
        return ends.take(is_new)


def can_warm_start(cases: Iterable[CompiledCase]) -> bool:
    """The quadratic models have no room for terms that copies share."""
    return all(case.size <= _MOST_VARIABLES and not case.shared.numel() for case in cases)


def warm_start(groups: Sequence[Copies], reach: float) -> list[WarmStart]:
    """`reach` is that of `Ending.is_locally_infeasible`."""
    if len(groups) > 1 and sum(map(len, groups)) > _MOST_COPIES:
        half = len(groups) // 2
        return warm_start(groups[:half], reach) + warm_start(groups[half:], reach)
    sqp = _TrustRegionSqp(groups)
    for _ in range(_MOST_STEPS):
        if not len(sqp.moving):
            break
        sqp.iterate()
    return [sqp.outcome(i, reach) for i in range(len(groups))]


class _TrustRegionSqp:
    """An l1 SQP on the copies of all groups, one after the other.

    A copy whose subproblem is infeasible goes into restoration, and minimises only its violation.
    `model`, `radius` and `scaled_multipliers` are those of the copies that are still `moving`.
    """

    def __init__(self, groups: Sequence[Copies]) -> None:
        self.groups, self.firsts = groups, np.cumsum([0, *map(len, groups)])
        self.shape = max(c.case.size for c in groups), max(len(c.case.general) for c in groups)
        model = QuadraticModels.of(groups, *self.shape)
        self.x, self.multipliers = model.x.copy(), np.zeros_like(model.least_multiplier)
        self.has_converged, self.is_restoring = np.zeros((2, len(self.x)), dtype=bool)
        self.value, self.error = np.zeros((2, len(self.x)))
        self.first_value = np.where(model.is_feasible, model.objective, np.inf)
        self.moving = np.flatnonzero(model.is_finite)
        self.model, self.scaled_multipliers = model.take(self.moving), self.multipliers[self.moving]
        self.radius = np.full(len(self.moving), _FIRST_RADIUS)

    def iterate(self) -> None:
        model, moving = self.model, self.moving
        was_restoring = self.is_restoring[moving]
        subproblem = model.for_restoration(was_restoring)
        step, length, multipliers = subproblem.step(self.scaled_multipliers, self.radius)
        self.x[moving] = model.moved(step)
        self.multipliers[moving] = multipliers * model.multiplier_scale
        self.is_restoring[moving] = is_restoring = (np.abs(multipliers) >= PENALTY).any(axis=1)
        is_restored = was_restoring & ~is_restoring
        self.has_converged[moving] = (length < _CONVERGED_STEP) & ~is_restored
        self.value[moving] = model.objective
        self.error[moving] = 10 * _CONVERGED_STEP * model.scale[:, 0]

        taken = np.minimum(length, self.radius)
        going = np.flatnonzero((taken >= _CONVERGED_STEP) | (is_restored & np.isfinite(taken)))
        self.moving, self.model, self.radius = moving[going], model.take(going), self.radius[going]
        if going.size:
            self._test_steps(
                length[going], multipliers[going], (was_restoring | is_restoring)[going]
            )

    def _test_steps(self, length: Floats, multipliers: Floats, is_restoring: Mask) -> None:
        """Accept the steps that lower the merit function, and adjust the trust regions."""
        model, trial = self.model, self._models_at_x()
        before, after = (model.merit(each, multipliers, is_restoring) for each in (model, trial))
        is_regular = trial.is_finite & (trial.scale[:, 0] < _SCALE_JUMP * model.scale[:, 0])
        is_accepted = is_regular & ((after < before) | (length < _UNTESTED_STEP))
        taken = np.minimum(length, self.radius)
        wider = np.clip(2 * taken, self.radius, _LARGEST_RADIUS)
        self.radius = np.where(is_accepted, wider, taken / 3)
        model.put(is_accepted, trial)
        rescaled = self.multipliers[self.moving] / model.multiplier_scale
        rescaled = np.clip(rescaled, model.least_multiplier, PENALTY)
        self.scaled_multipliers = np.where(np.abs(multipliers) >= PENALTY, multipliers, rescaled)

    def _models_at_x(self) -> QuadraticModels:
        own = np.split(self.moving, np.searchsorted(self.moving, self.firsts[1:-1]))
        parts = [
            copies.take(which - first).at(self.x[which, : copies.case.size])
            for copies, first, which in zip(self.groups, self.firsts[:-1], own, strict=True)
            if len(which)
        ]
        return QuadraticModels.of(parts, *self.shape)

    def outcome(self, group: int, reach: float) -> WarmStart:
        starts, own = self.groups[group], slice(*self.firsts[group : group + 2])
        x = self.x[own, : starts.case.size]
        multipliers = self.multipliers[own, : len(starts.case.general)]
        ends = replace(starts, x=x, elastic=starts.may_lack_interior, multipliers=multipliers)
        has_converged, first = (
            self.has_converged[own] & ~self.is_restoring[own],
            self.first_value[own],
        )
        is_outside = self.has_converged[own] & self.is_restoring[own] & np.isinf(first)
        if is_outside.any():
            outside = ends.take(is_outside).without_hessian()
            ending = Ending(outside, outside, multipliers[is_outside])
            is_outside[is_outside] = ending.is_locally_infeasible(reach)
        value, error = self.value[own], np.where(has_converged, self.error[own], np.inf)
        at_least, at_most = np.minimum(value, first) - error, value + error
        return WarmStart(ends, has_converged, is_outside, at_least, at_most)

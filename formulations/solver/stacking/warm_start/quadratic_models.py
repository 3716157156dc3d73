"""The quadratic subproblems of the SQP, for copies of several cases at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.quadratic_programs import solve_programs
from formulations.solver.tolerances import BORDER_MARGIN, FEASIBILITY, PENALTY

_NEARLY_ACTIVE, _NEARLY_ACTIVE_RADIUS = 1e-3, 0.05
"""A row keeps its multiplier if it is within this share of the trust radius, up to that radius."""

_ON_BOUND = 1e-14
"""A step that ends within its own rounding of a bound ends on it."""

_OVERFLOW = 1e100
"""A curvature beyond this would overflow in an eigenvalue decomposition."""

_NULL_SPACE = 1e-10
"""An eigenvalue of the active rows' normal matrix below this, a singular value of 1e-5, is zero."""


@dataclass
class QuadraticModels:
    """The objective and then the rows of some copies, to the second order, in their own scales.

    All have the same numbers of variables and rows: a spare variable is fixed at zero, and a spare
    row always holds.
    """

    x: Floats
    lower: Floats
    upper: Floats
    x_scale: Floats
    scale: Floats
    values: Floats
    slopes: Floats
    curvatures: Floats
    least_multiplier: Floats

    @classmethod
    def of(cls, groups: Sequence[Copies], size: int, rows: int) -> QuadraticModels:
        terms = 1 + rows
        shapes = [(size,)] * 4 + [(terms,)] * 2 + [(terms, size), (terms, size, size), (rows,)]
        whole = cls(*(np.zeros((sum(map(len, groups)), *shape)) for shape in shapes))
        whole.x_scale[:], whole.scale[:], whole.values[:] = 1, 1, -1
        first = 0
        for copies in groups:
            whole.take(slice(first, first := first + len(copies)))._fill(copies)
        whole.values /= whole.scale
        sizes = whole.x_scale[:, None] / whole.scale[:, :, None]
        whole.slopes *= sizes
        whole.curvatures *= sizes[:, :, :, None] * whole.x_scale[:, None, None]
        return whole

    def _fill(self, copies: Copies) -> None:
        case = copies.case
        size, terms = case.size, 1 + len(case.general)
        self.x[:, :size], self.x_scale[:, :size] = copies.x, copies.x_scale
        self.lower[:, :size], self.upper[:, :size] = copies.lower, copies.upper
        self.scale[:, 0], self.scale[:, 1:terms] = copies.objective_scale, copies.row_scale
        self.values[:, 0] = copies.objective
        self.values[:, 1:terms] = copies.rows + BORDER_MARGIN * case.is_border * copies.variation
        # The data may make an open border read 0 < 0 everywhere.
        self.values[:, 1:terms] += (copies.variation == 0) & (case.tolerance < 0)
        copies.scatter(self.slopes, self.curvatures)
        self.least_multiplier[:, : terms - 1] = -PENALTY * case.is_equality

    def take(self, which: Indices | Mask | slice) -> QuadraticModels:
        return QuadraticModels(*(getattr(self, field.name)[which] for field in fields(self)))

    def put(self, which: Mask, other: QuadraticModels) -> None:
        for field in fields(self):
            getattr(self, field.name)[which] = getattr(other, field.name)[which]

    @property
    def is_finite(self) -> Mask:
        return np.isfinite(
            self.values.sum(1) + self.slopes.sum((1, 2)) + self.curvatures.sum((1, 2, 3))
        )

    @property
    def objective(self) -> Floats:
        return self.values[:, 0] * self.scale[:, 0]

    @property
    def is_feasible(self) -> Mask:
        return np.all(self._excess(self.values[:, 1:]) <= FEASIBILITY, axis=1)

    def _excess(self, rows: Floats) -> Floats:
        return np.where(self.least_multiplier < 0, np.abs(rows), np.maximum(rows, 0))

    @property
    def multiplier_scale(self) -> Floats:
        """Turns a multiplier in these scales into the model's own."""
        return self.scale[:, :1] / self.scale[:, 1:]

    def for_restoration(self, is_restoring: Mask) -> QuadraticModels:
        """Without the objective, for the copies that have yet to become feasible."""
        if not is_restoring.any():
            return self
        weights = np.ones_like(self.values)
        weights[is_restoring, 0] = 0
        slopes = self.slopes * weights[:, :, None]
        curvatures = self.curvatures * weights[:, :, None, None]
        return replace(self, slopes=slopes, curvatures=curvatures)

    def merit(self, other: QuadraticModels, multipliers: Floats, is_restoring: Mask) -> Floats:
        """The l1 merit function at the other's point, in these scales."""
        values = other.values * (other.scale / self.scale)
        penalty = np.minimum(2 * np.abs(multipliers).max(axis=1, initial=0), PENALTY)
        excess = self._excess(values[:, 1:]).sum(axis=1)
        return np.where(is_restoring, excess, values[:, 0] + penalty * excess)

    def step(self, multipliers: Floats, radius: Floats) -> tuple[Floats, Floats, Floats]:
        """A step within the radius, the length of Newton's full step, and the new multipliers."""
        size, penalties = self.x.shape[1], np.full_like(self.least_multiplier, PENALTY)
        lower, upper = ((side - self.x) / self.x_scale for side in (self.lower, self.upper))
        # A step that was cut short has not reached all the rows that it was bound for.
        near = _NEARLY_ACTIVE * np.minimum(radius, _NEARLY_ACTIVE_RADIUS)
        multipliers = multipliers * (self.values[:, 1:] > -near[:, None])
        hessian = self._hessian(multipliers, lower, upper)
        limits = np.hstack([lower, self.least_multiplier]), np.hstack([upper, penalties])
        guess = np.hstack([np.zeros_like(lower), multipliers])
        found = solve_programs(
            self.slopes[:, 0], hessian, self.values[:, 1:], self.slopes[:, 1:], limits, guess
        )
        length, multipliers = np.abs(found[:, :size]).max(axis=1), found[:, size:]
        step = found[:, :size] * (radius / np.maximum(length, radius))[:, None]

        # A second-order correction, as a straight step would leave a curved border.
        if size > 1 and (curved := np.flatnonzero(self._is_active(multipliers).any(axis=1))).size:
            own, is_free = step[curved], ((found > limits[0]) & (found < limits[1]))[curved]
            drift = np.einsum("ci,crij,cj->cr", own, self.curvatures[curved, 1:], own) / 2
            back = _least_move(0 * own, drift, self.slopes[curved, 1:], is_free)[:, :size]
            is_small = np.abs(back).max(axis=1) < np.abs(own).max(axis=1)
            step[curved[is_small]] += back[is_small]
        return step, length, multipliers

    def _hessian(self, multipliers: Floats, lower: Floats, upper: Floats) -> Floats:
        """That of the Lagrangian, made convex."""
        size, jacobian, multipliers = self.x.shape[1], self.slopes[:, 1:], multipliers.copy()
        slope = self.slopes[:, 0] + np.einsum("cr,cri->ci", multipliers, jacobian)
        is_on_bound = np.where(slope > 0, lower >= 0, upper <= 0)
        is_active = self._is_active(multipliers)
        if size > 1 and (own := np.flatnonzero(is_active.any(axis=1))).size:
            # The multipliers were those of a longer step, so they get a least-squares estimate.
            is_free = np.hstack([~is_on_bound, is_active])[own]
            multipliers[own] += _least_move(
                slope[own], 0 * multipliers[own], jacobian[own], is_free
            )[:, size:]
        hessian = self.curvatures[:, 0] + np.einsum(
            "cr,crij->cij", multipliers, self.curvatures[:, 1:]
        )
        return _convexified(hessian, jacobian * is_active[:, :, None], is_on_bound)

    def _is_active(self, multipliers: Floats) -> Mask:
        return (multipliers > self.least_multiplier) & (multipliers < PENALTY)

    def moved(self, step: Floats) -> Floats:
        """A step that reaches a bound ends exactly on it."""
        x = self.x + step * self.x_scale
        noise = _ON_BOUND * self.x_scale
        return np.where(
            x <= self.lower + noise, self.lower, np.where(x >= self.upper - noise, self.upper, x)
        )


def _least_move(gradient: Floats, rows: Floats, jacobian: Floats, is_free: Mask) -> Floats:
    """A program with unit curvature, in which the rows of free multipliers are equalities."""
    room, size = np.where(is_free, np.inf, 0), gradient.shape[1]
    return solve_programs(
        gradient, np.eye(size), rows, jacobian, (-room, room), np.zeros_like(room)
    )


def _convexified(hessian: Floats, active: Floats, is_on_bound: Mask) -> Floats:
    """The reduced Hessian's eigenvalues change only their sign, so Newton's step keeps its
    length."""
    identity = np.eye(hessian.shape[1])
    if len(identity) == 1:
        return np.abs(hessian)
    # A copy whose curvature is undefined gets no step, and the others go on.
    usable = np.flatnonzero(np.all(np.abs(hessian) < _OVERFLOW, axis=(1, 2)))
    if (curved := usable[np.linalg.eigvalsh(hessian[usable])[:, 0] < 0]).size:
        normals = (
            active[curved].swapaxes(1, 2) @ active[curved] + is_on_bound[curved, None] * identity
        )
        along = _with_eigenvalues(normals, lambda values: values < _NULL_SPACE)
        hessian[curved] = (
            _with_eigenvalues(along @ hessian[curved] @ along, np.abs) + identity - along
        )
    return hessian


def _with_eigenvalues(matrix: Floats, changed: Callable[[Floats], Floats | Mask]) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * changed(values)[:, None]) @ vectors.swapaxes(1, 2))

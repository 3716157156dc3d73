"""Copies of several cases to the second order, and the step that each one's expansion suggests."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.compile.rows import BORDER_MARGIN, FEASIBILITY
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.quadratic_programs import solve_programs
from formulations.solver.stacking.stack import PENALTY


@dataclass
class Expansions:
    """The objective and then the rows of some copies, to the second order, in their own scales.

    All have the same numbers of variables and rows: a spare variable is fixed at zero, and a spare
    row always holds. `least` is each row's lowest multiplier.
    """

    x: Floats
    lower: Floats
    upper: Floats
    x_scale: Floats
    scale: Floats
    values: Floats
    slopes: Floats
    curvatures: Floats
    least: Floats

    @classmethod
    def of(cls, groups: Sequence[Copies], size: int, rows: int) -> Expansions:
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
        self.least[:, : terms - 1] = -PENALTY * case.is_equality

    def take(self, which: Indices | Mask | slice) -> Expansions:
        return Expansions(*(getattr(self, field.name)[which] for field in fields(self)))

    def put(self, which: Mask, other: Expansions) -> None:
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
    def is_inside(self) -> Mask:
        return np.all(self._excess(self.values[:, 1:]) <= FEASIBILITY, axis=1)

    def _excess(self, rows: Floats) -> Floats:
        return np.where(self.least < 0, np.abs(rows), np.maximum(rows, 0))

    @property
    def price_scale(self) -> Floats:
        """Turns a multiplier in these scales into the model's own."""
        return self.scale[:, :1] / self.scale[:, 1:]

    def aiming(self, is_outside: Mask) -> Expansions:
        """Without the objective where a copy has yet to find its way into its case."""
        if not is_outside.any():
            return self
        weights = np.ones_like(self.values)
        weights[is_outside, 0] = 0
        slopes, curvatures = (
            self.slopes * weights[:, :, None],
            self.curvatures * weights[:, :, None, None],
        )
        return replace(self, slopes=slopes, curvatures=curvatures)

    def merit(self, other: Expansions, multipliers: Floats, is_outside: Mask) -> Floats:
        """The other's objective in these scales, with a price on the rows that it breaks."""
        values = other.values * (other.scale / self.scale)
        price = np.minimum(2 * np.abs(multipliers).max(axis=1, initial=0), PENALTY)
        excess = self._excess(values[:, 1:]).sum(axis=1)
        return np.where(is_outside, excess, values[:, 0] + price * excess)

    def step(self, multipliers: Floats, radius: Floats) -> tuple[Floats, Floats, Floats]:
        """A step within the radius, the length of Newton's full step, and the new multipliers."""
        size, prices = self.x.shape[1], np.full_like(self.least, PENALTY)
        lower, upper = ((side - self.x) / self.x_scale for side in (self.lower, self.upper))
        # A step that was cut short has not reached all the rows that it was bound for.
        multipliers = multipliers * (self.values[:, 1:] > -1e-3 * np.minimum(radius, 0.05)[:, None])
        hessian = self._hessian(multipliers, lower, upper)
        limits = np.hstack([lower, self.least]), np.hstack([upper, prices])
        guess = np.hstack([np.zeros_like(lower), multipliers])
        found = solve_programs(
            self.slopes[:, 0], hessian, self.values[:, 1:], self.slopes[:, 1:], limits, guess
        )
        length, multipliers = np.abs(found[:, :size]).max(axis=1), found[:, size:]
        step = found[:, :size] * (radius / np.maximum(length, radius))[:, None]

        # Bend the step along the active rows. A straight one would leave a curved border.
        if size > 1 and (bent := np.flatnonzero(self._is_active(multipliers).any(axis=1))).size:
            own, is_free = step[bent], ((found > limits[0]) & (found < limits[1]))[bent]
            drift = np.einsum("ci,crij,cj->cr", own, self.curvatures[bent, 1:], own) / 2
            back = _least_move(0 * own, drift, self.slopes[bent, 1:], is_free)[:, :size]
            is_small = np.abs(back).max(axis=1) < np.abs(own).max(axis=1)
            step[bent[is_small]] += back[is_small]
        return step, length, multipliers

    def _hessian(self, multipliers: Floats, lower: Floats, upper: Floats) -> Floats:
        """That of the Lagrangian, made convex."""
        size, jacobian, multipliers = self.x.shape[1], self.slopes[:, 1:], multipliers.copy()
        slope = self.slopes[:, 0] + np.einsum("cr,cri->ci", multipliers, jacobian)
        is_pinned, is_active = (
            np.where(slope > 0, lower >= 0, upper <= 0),
            self._is_active(multipliers),
        )
        if size > 1 and (own := np.flatnonzero(is_active.any(axis=1))).size:
            # The multipliers were those of a longer step, so they are fitted to this point.
            is_free = np.hstack([~is_pinned, is_active])[own]
            multipliers[own] += _least_move(
                slope[own], 0 * multipliers[own], jacobian[own], is_free
            )[:, size:]
        hessian = self.curvatures[:, 0] + np.einsum(
            "cr,crij->cij", multipliers, self.curvatures[:, 1:]
        )
        return _convex(hessian, jacobian * is_active[:, :, None], is_pinned)

    def _is_active(self, multipliers: Floats) -> Mask:
        return (multipliers > self.least) & (multipliers < PENALTY)

    def moved(self, step: Floats) -> Floats:
        """A step that reaches a bound ends exactly on it."""
        x = self.x + step * self.x_scale
        noise = 1e-14 * self.x_scale
        return np.where(
            x <= self.lower + noise, self.lower, np.where(x >= self.upper - noise, self.upper, x)
        )


def _least_move(gradient: Floats, rows: Floats, jacobian: Floats, is_free: Mask) -> Floats:
    """A program with unit curvature, in which the rows of free multipliers are equalities."""
    room, size = np.where(is_free, np.inf, 0), gradient.shape[1]
    return solve_programs(
        gradient, np.eye(size), rows, jacobian, (-room, room), np.zeros_like(room)
    )


def _convex(hessian: Floats, active: Floats, is_pinned: Mask) -> Floats:
    """Along the active limits the curvature keeps its size, and so Newton's step its length."""
    identity = np.eye(hessian.shape[1])
    if len(identity) == 1:
        return np.abs(hessian)
    # A copy whose curvature is undefined gets no step, and the others go on.
    usable = np.flatnonzero(np.all(np.abs(hessian) < 1e100, axis=(1, 2)))
    if (bent := usable[np.linalg.eigvalsh(hessian[usable])[:, 0] < 0]).size:
        normals = active[bent].swapaxes(1, 2) @ active[bent] + is_pinned[bent, None] * identity
        along = _with_eigenvalues(normals, lambda values: values < 1e-10)
        hessian[bent] = _with_eigenvalues(along @ hessian[bent] @ along, np.abs) + identity - along
    return hessian


def _with_eigenvalues(matrix: Floats, changed: Callable[[Floats], Floats | Mask]) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * changed(values)[:, None]) @ vectors.swapaxes(1, 2))

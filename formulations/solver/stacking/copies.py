"""Copies of a case, each with its own data and point, and the measures taken of them."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.rows import BORDER_MARGIN

# Differences below this share of the objective are lost in its rounding.
_NOISE = 1e-5


@dataclass(frozen=True, eq=False)
class Copies:
    """Every array has one row for each copy. `item` says whose copy it is.

    An `elastic` copy may break its constraints at a price, so that an empty case cannot make the
    stack infeasible. `least_scale` is the size of a variable that lies near zero. A polished copy
    has `multipliers` for its rows, from which IPOPT can start.
    """

    case: CompiledCase
    item: Indices
    constants: Floats
    x: Floats
    lower: Floats
    upper: Floats
    least_scale: Floats
    elastic: Mask
    multipliers: Floats | None = None

    def __len__(self) -> int:
        return len(self.item)

    def take(self, which: Indices | Mask) -> Copies:
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        taken = replace(self, **{name: x[which] for name, x in arrays.items() if x is not None})
        if self._is_evaluated:
            taken.knowing([part[which] for part in self.values])
        return taken

    def joined(self, other: Copies) -> Copies:
        """With more copies of the same case."""
        pairs = [(getattr(self, name), getattr(other, name)) for name in _ARRAYS]
        arrays: list[Any] = [
            None if own is None else np.concatenate([own, more]) for own, more in pairs
        ]
        return Copies(self.case, *arrays)

    @property
    def _is_evaluated(self) -> bool:
        return "values" in vars(self)

    def knowing(self, values: list[Floats]) -> Copies:
        """Spare these copies the evaluation of `values` that are known."""
        vars(self)["values"] = values
        return self

    def priced(self) -> Copies:
        """The same copies, evaluated only as far as `objective` and `holds` need."""
        if self._is_evaluated:
            return self
        f, g, jacobian = self.case.row_slopes(self.x, self.constants)
        return self.at(self.x).knowing([f, g, f[:, :0], jacobian, f[:, :0]])

    def at(self, x: Floats) -> Copies:
        return replace(self, x=x, multipliers=None)

    @cached_property
    def values(self) -> list[Floats]:
        """What the case's `Derivatives` give here."""
        return self.case.derivatives.evaluate(self.x, self.constants)

    @property
    def objective(self) -> Floats:
        return self.values[0][:, 0]

    @property
    def rows(self) -> Floats:
        return self.values[1][:, : len(self.case.general)]

    @property
    def shared(self) -> Floats:
        return self.values[1][:, len(self.case.general) :]

    @property
    def gradient(self) -> Floats:
        return self.values[2]

    @property
    def jacobian(self) -> Floats:
        """These and the `curvatures` are nonzeros, placed as the case's `Derivatives` says."""
        return self.values[3]

    @property
    def curvatures(self) -> Floats:
        return self.values[4]

    def scatter(self, slopes: Floats, curvatures: Floats) -> None:
        """Write the derivatives into dense zeros, by copy, term (objective first) and variable."""
        case, own = self.case, self.case.derivatives
        slopes[:, 0, : case.size] = self.gradient
        slopes[:, 1 + case.jacobian_pattern.rows, case.jacobian_pattern.columns] = self.jacobian
        curvatures[:, 1 + own.hessian_terms, own.hessian_rows, own.hessian_columns] = (
            self.curvatures
        )
        curvatures[:, 1 + own.hessian_terms, own.hessian_columns, own.hessian_rows] = (
            self.curvatures
        )

    @property
    def is_finite(self) -> Mask:
        return np.isfinite(np.hstack([self.x, *self.values[:4]])).all(axis=1)

    @property
    def needs_slack(self) -> Mask:
        """Equalities, or a fixed variable beside a border, may leave no point strictly inside."""
        return (self.lower == self.upper).any(axis=1) | self.case.is_equality.any()

    @cached_property
    def x_scale(self) -> Floats:
        return np.maximum(np.abs(self.x), self.least_scale)

    @cached_property
    def objective_scale(self) -> Floats:
        """How much the objective varies nearby. Its size would hide a large constant part."""
        derivatives, size = self.case.derivatives, self.x_scale
        own = derivatives.hessian_terms < 0
        rows, columns = derivatives.hessian_rows[own], derivatives.hessian_columns[own]
        curvature = self.curvatures[:, own] * size[:, rows] * size[:, columns]
        changes = np.hstack([self.gradient * size, curvature, _NOISE * self.values[0]])
        return _positive(_finite(np.abs(changes)).max(axis=1))

    @cached_property
    def row_scale(self) -> Floats:
        return _positive(self.variation)

    @cached_property
    def variation(self) -> Floats:
        """How much each row, shared ones too, varies nearby."""
        pattern = self.case.jacobian_pattern
        scale = _finite(np.abs(self.values[1]))
        slopes = _finite(np.abs(self.jacobian) * self.x_scale[:, pattern.columns])
        np.maximum.at(scale.T, pattern.rows, slopes.T)
        return scale

    @cached_property
    def violation(self) -> Floats:
        """Scaled, for each row: positive where the row is broken."""
        scaled = self.rows / self.row_scale[:, : self.rows.shape[1]]
        return np.where(self.case.is_equality, np.abs(scaled), scaled)

    @cached_property
    def _own_size(self) -> Floats:
        """The size of each row's terms here. It can be far below its scale, as in x + y ≥ 1e-10."""
        pattern, size = self.case.jacobian_pattern, np.zeros_like(self.values[1])
        terms = _finite(np.abs(self.jacobian * self.x[:, pattern.columns]))
        np.maximum.at(size.T, pattern.rows, terms.T)
        offsets = self.case.offsets
        return np.where(offsets > 0, np.maximum(size[:, : len(offsets)], offsets), np.inf)

    def is_unresolved(self, start: Copies) -> Mask:
        """Whether an active row is too small to be seen on the scale of a run from `start`."""
        if not self.case.offsets.any():
            return np.zeros(len(self), dtype=bool)
        scale = start.row_scale[:, : self.rows.shape[1]]
        is_small = (np.abs(self.rows) < 1e-6 * scale) & (self._own_size < 1e-5 * scale)
        return np.any(is_small, axis=1) | (self._holds_roughly(start) & ~self._holds_finely)

    def magnified(self) -> Copies:
        """With the variables of small rows on those rows' own scale."""
        if not self.case.offsets.any():
            return self
        pattern, least_scale = self.case.jacobian_pattern, self.least_scale.copy()
        own = pattern.rows < self.rows.shape[1]
        moves = self._own_size[:, pattern.rows[own]] / np.abs(self.jacobian[:, own])
        np.fmin.at(least_scale.T, pattern.columns[own], 10 * moves.T)
        return replace(self, least_scale=least_scale, elastic=self.elastic | ~self.holds())

    @property
    def _holds_finely(self) -> Mask:
        if not self.case.offsets.any():
            return np.ones(len(self), dtype=bool)
        excess = np.where(self.case.is_equality, np.abs(self.rows), self.rows)
        return ~np.any(excess > 1e-7 * self._own_size, axis=1)

    def holds(self, start: Copies | None = None) -> Mask:
        """Whether each copy lies in its case. `start` lends its scale to rows that went flat."""
        return self._holds_roughly(start) & self._holds_finely

    def _holds_roughly(self, start: Copies | None) -> Mask:
        violation = self.violation
        if start is not None:
            lent = np.minimum(start.row_scale, 1)[:, : self.rows.shape[1]]
            violation = np.where(
                self.case.is_border, violation, np.minimum(violation, np.abs(self.rows) / lent)
            )
        return (violation <= self.case.tolerance).all(axis=1) & np.isfinite(self.objective)

    def lagrangian_gradient(self, multipliers: Floats) -> Floats:
        return self.gradient + self._pull(multipliers)

    def _pull(self, multipliers: Floats) -> Floats:
        """The gradient of the rows, weighted by their multipliers."""
        pattern, pull = self.case.jacobian_pattern, np.zeros(self.x.shape)
        np.add.at(pull.T, pattern.columns, (self.jacobian * multipliers[:, pattern.rows]).T)
        return pull

    def _gains(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """What moving each variable, or using up each row, would gain to first order, and how far
        off its bound that variable or row is."""
        gradient = self.lagrangian_gradient(multipliers)
        room = np.where(gradient > 0, self.x - self.lower, self.upper - self.x)
        by_moving = np.where(room > 0, gradient * np.minimum(room, self.x_scale), 0)
        by_rows = np.where(
            self.case.is_equality, 0, multipliers[:, : self.rows.shape[1]] * self.rows
        )
        gains = np.abs(np.hstack([by_moving, by_rows]))
        return np.where(np.isnan(gains), np.inf, gains), np.hstack(
            [room / self.x_scale, -self.violation]
        )

    def optimality_error(self, multipliers: Floats) -> Floats:
        """The first-order gain that is still to be had, as a share of `objective_scale`."""
        gains, distance = self._gains(multipliers)
        # The margin from a border is kept on purpose, even where another row allows no room.
        gains[:, self.case.size :][np.abs(distance[:, self.case.size :]) <= 2 * BORDER_MARGIN] = 0
        return gains.max(axis=1, initial=0) / self.objective_scale

    def is_shut_out(self, multipliers: Floats, horizon: float) -> Mask:
        """Whether the rows are clearly broken, and stay so within the bounds when weighted by
        `multipliers` and linearised, for moves of up to `horizon` times each variable's size.

        With no horizon and convex rows, that proves the case empty.
        """
        slope = self._pull(multipliers)
        lower, upper = self.case.ordered_bounds(self.lower, self.upper)
        room = np.maximum(np.where(slope > 0, self.x - lower, upper - self.x), 0)
        room = np.minimum(room, horizon * self.x_scale)
        relief = np.where(slope == 0, 0, np.abs(slope) * room).sum(axis=1)
        is_broken = self.violation.max(axis=1, initial=0) > 1e-4
        return is_broken & (relief < (multipliers * self.rows).sum(axis=1))

    def is_held_off(self, multipliers: Floats) -> Mask:
        """Whether the run stopped so far from a limit, or from rest, that the value suffers.

        It can where the curvature, which sets the scale, dwarfs the value.
        """
        gains, distance = self._gains(multipliers)
        size, slope = np.abs(self.objective), np.abs(self.gradient * self.x_scale).max(axis=1)
        lost = np.where(distance < 1e-3, gains, 0).max(axis=1, initial=0)
        is_off_limit = (lost > 1e-8 * size + 5e-9 * slope) & (size > 1e-9 * self.objective_scale)
        is_stiff = (size < 1e-4 * self.objective_scale) & (size > 1e-13 * self.objective_scale)
        return is_off_limit | (is_stiff & (gains.max(axis=1, initial=0) > 1e-4 * size))

    @property
    def noise(self) -> Floats:
        """A difference in the objective that is too small to act on."""
        scale = self.objective_scale
        return 1e-7 * np.clip(np.abs(self.objective), np.minimum(scale, 1), scale)


_ARRAYS = [field.name for field in fields(Copies)[1:]]


def least_scale_within(lower: Floats, upper: Floats) -> Floats:
    """A variable whose range holds zero cannot be scaled by its own size alone."""
    width = np.where(upper > lower, np.minimum(upper - lower, 10), 1)
    return np.where((lower > 0) | (upper < 0), 0, 0.1 * width)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)


def _positive(values: Floats) -> Floats:
    return np.where(values > 1e-290, values, 1.0)

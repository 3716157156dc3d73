"""Copies of a case, each with its own data and point: their values, scales and feasibility."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.tolerances import NEGLIGIBLE_GAIN, ROUNDING, TINY

_LEAST_VARIATION = 1e-5
"""The objective's scale is at least this share of its value, so that IPOPT's tolerance on the
scaled objective stays above the rounding of the value."""

_SMALL_ROW_FEASIBILITY = 1e-7
"""A row such as x + y ≥ 1e-10 must also hold to this share of its own terms, however small."""

_OF_CONSTANT, _OF_TERMS = 1e-2, 10 * ROUNDING
"""A row such as x - y ≥ 1, with x near 1e9, must also hold to the first share of its constant. That
goes only as far as rounding lets it, to the second share of its terms."""


@dataclass(frozen=True, eq=False)
class Copies:
    """Every array has one row for each copy. `item` says whose copy it is.

    An `elastic` copy may break its constraints at a penalty, so that an empty case cannot make the
    stack infeasible. `least_scale` is the size of a variable that lies near zero. After a warm
    start, a copy has `multipliers` for its rows.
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

    @classmethod
    def within(
        cls, case: CompiledCase, item: Indices, constants: Floats, x: Floats, *bounds: Floats
    ) -> Copies:
        """At `x`, moved into the lower and upper `bounds`, which also set the scales."""
        (lower, upper), elastic = bounds, np.zeros(len(item), dtype=bool)
        x, least_scale = np.clip(x, lower, upper), least_scale_within(lower, upper)
        return cls(case, item, constants, x, lower, upper, least_scale, elastic)

    @staticmethod
    def join(parts: Sequence[Copies]) -> Copies:
        """All must be of one case, and have no multipliers."""
        arrays: list[Any] = [
            np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS[:-1]
        ]
        return Copies(parts[0].case, *arrays)

    def __len__(self) -> int:
        return len(self.item)

    def take(self, which: Indices | Mask) -> Copies:
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        taken = replace(self, **{name: x[which] for name, x in arrays.items() if x is not None})
        if self._is_evaluated:
            taken.with_values([part[which] for part in self.values])
        return taken

    def at(self, x: Floats) -> Copies:
        return replace(self, x=x, multipliers=None)

    def inside_bounds(self, distance: float) -> Copies:
        """An interior-point method must start strictly inside the bounds."""
        margin = np.minimum(distance * self.x_scale, 0.25 * (self.upper - self.lower))
        return replace(self, x=np.clip(self.x, self.lower + margin, self.upper - margin))

    @cached_property
    def values(self) -> list[Floats]:
        """What the case's `Derivatives` give here."""
        return self.case.derivatives.evaluate(self.x, self.constants)

    @property
    def _is_evaluated(self) -> bool:
        return "values" in vars(self)

    def with_values(self, values: list[Floats]) -> Copies:
        """Spare these copies the evaluation of `values` that are known."""
        vars(self)["values"] = values
        return self

    def without_hessian(self) -> Copies:
        """The same copies, evaluated only as far as `objective` and `is_feasible` need."""
        if self._is_evaluated:
            return self
        f, g, jacobian = self.case.row_slopes(self.x, self.constants)
        return self.at(self.x).with_values([f, g, f[:, :0], jacobian, f[:, :0]])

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
        term, row, column = 1 + own.hessian_terms, own.hessian_rows, own.hessian_columns
        curvatures[:, term, row, column] = curvatures[:, term, column, row] = self.curvatures

    def weighted_row_gradient(self, multipliers: Floats) -> Floats:
        pattern, total = self.case.jacobian_pattern, np.zeros(self.x.shape)
        np.add.at(total.T, pattern.columns, (self.jacobian * multipliers[:, pattern.rows]).T)
        return total

    def lagrangian_gradient(self, multipliers: Floats) -> Floats:
        return self.gradient + self.weighted_row_gradient(multipliers)

    @property
    def is_fixed(self) -> Mask:
        """Whether nothing is left to choose."""
        return (self.lower == self.upper).all(axis=1)

    @property
    def is_finite(self) -> Mask:
        """A derivative by a fixed variable need not be, as that of sqrt(n) at n = 0."""
        is_free = self.lower < self.upper
        gradient = np.where(is_free, self.gradient, 0)
        jacobian = np.where(is_free[:, self.case.jacobian_pattern.columns], self.jacobian, 0)
        return np.isfinite(np.hstack([self.x, *self.values[:2], gradient, jacobian])).all(axis=1)

    @property
    def may_lack_interior(self) -> Mask:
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
        changes = np.hstack([self.gradient * size, curvature, _LEAST_VARIATION * self.values[0]])
        return _positive(_finite(np.abs(changes)).max(axis=1))

    @property
    def negligible_gain(self) -> Floats:
        """A difference in the objective that is too small to act on."""
        scale = self.objective_scale
        return NEGLIGIBLE_GAIN * np.clip(np.abs(self.objective), np.minimum(scale, 1), scale)

    @cached_property
    def variation(self) -> Floats:
        """How much each row, shared ones too, varies nearby."""
        pattern = self.case.jacobian_pattern
        scale = _finite(np.abs(self.values[1]))
        slopes = _finite(np.abs(self.jacobian) * self.x_scale[:, pattern.columns])
        np.maximum.at(scale.T, pattern.rows, slopes.T)
        return scale

    @cached_property
    def row_scale(self) -> Floats:
        return _positive(self.variation[:, : self.rows.shape[1]])

    @cached_property
    def row_size(self) -> Floats:
        """The size of each row's terms, which can be far below its scale. Infinite if unknown."""
        pattern, size = self.case.jacobian_pattern, np.zeros_like(self.values[1])
        terms = _finite(np.abs(self.jacobian * self.x[:, pattern.columns]))
        np.maximum.at(size.T, pattern.rows, terms.T)
        offsets = self.case.offsets
        return np.where(offsets > 0, np.maximum(size[:, : len(offsets)], offsets), np.inf)

    @property
    def excess(self) -> Floats:
        """For each row: positive where the row is broken."""
        return np.where(self.case.is_equality, np.abs(self.rows), self.rows)

    @cached_property
    def violation(self) -> Floats:
        return self.excess / self.row_scale

    def is_feasible(self, start: Copies | None = None) -> Mask:
        return self.is_feasible_as_scaled(start) & self.meets_small_rows

    def is_feasible_as_scaled(self, start: Copies | None) -> Mask:
        """Where a row's gradient vanishes, so does its scale. That at a run's `start` serves."""
        violation = self.violation
        if start is not None:
            as_in_run = np.abs(self.rows) / np.minimum(start.row_scale, 1)
            violation = np.where(self.case.is_border, violation, np.minimum(violation, as_in_run))
        return (violation <= self.case.tolerance).all(axis=1) & np.isfinite(self.objective)

    @property
    def meets_small_rows(self) -> Mask:
        if not self.case.offsets.any():
            return np.ones(len(self), dtype=bool)
        size = self.row_size
        by_constant = np.maximum(_OF_CONSTANT * self.case.offsets, _OF_TERMS * size)
        return ~np.any(self.excess > np.minimum(_SMALL_ROW_FEASIBILITY * size, by_constant), axis=1)


_ARRAYS = [field.name for field in fields(Copies)[1:]]


def least_scale_within(lower: Floats, upper: Floats) -> Floats:
    """A variable whose range holds zero cannot be scaled by its own size alone."""
    width = np.where(upper > lower, np.minimum(upper - lower, 10), 1)
    return np.where((lower > 0) | (upper < 0), 0, 0.1 * width)


def _finite(values: Floats) -> Floats:
    return np.where(np.isfinite(values), values, 0.0)


def _positive(values: Floats) -> Floats:
    return np.where(values > TINY, values, 1.0)

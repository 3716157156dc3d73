"""Stack copies into one scaled NLP, in the form that cyipopt calls back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import cyipopt
import numpy as np
from numpy.typing import ArrayLike, NDArray

from formulations.arrays import Floats, Indices
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt.convergence import Ending
from formulations.solver.tolerances import ACTIVE, BORDER_MARGIN, PENALTY

_FAR_OUTSIDE, _OUTSIDE_WEIGHT = 1e-2, 1e-2
"""A copy whose scaled violation is above the first counts for the second, in the stack's objective.
IPOPT's inertia correction damps all copies by the worst curvature in any, and a penalty that is
being paid multiplies that of its rows."""

_LEAST_COMPLEMENTARITY = 1e-9
"""Keeps the bound multipliers of a warm start positive, and within the tolerance of that run."""

_LEAST_ROOM = 1e-3
"""As a share of the barrier parameter. It caps the first multiplier of a bound that is touched."""


@dataclass(frozen=True)
class Links:
    """Bounds on the sum, over all copies, of each shared term."""

    lower: Floats
    upper: Floats


def link_scale(groups: Sequence[Copies]) -> Floats:
    """How much the sum of each shared term varies nearby."""
    scales = np.vstack([copies.variation[:, copies.rows.shape[1] :] for copies in groups])
    norm = np.linalg.norm(scales, axis=0)
    return np.where(norm > 0, norm, 1.0)


def _join(parts: Sequence[ArrayLike], dtype: type = float) -> NDArray[Any]:
    return np.concatenate([np.ravel(part) for part in parts], dtype=dtype)


def _views(buffer: NDArray[Any], shapes: Sequence[tuple[int, int]]) -> list[NDArray[Any]]:
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    return [
        buffer[end - shape[0] * shape[1] : end].reshape(shape)
        for end, shape in zip(ends, shapes, strict=True)
    ]


class Stack:
    """The variables are every copy's own, then one slack for each way a row may be broken.

    Each copy's objective has its own scale, unless `links` couple them. With `seek_feasibility`
    the objectives are dropped and only the slacks count.
    """

    def __init__(
        self, groups: Sequence[Copies], links: Links | None = None, seek_feasibility: bool = False
    ) -> None:
        self.groups = groups
        self.iterations = 0
        self.must_stop: Callable[[], bool] = lambda: False
        self._x_shapes = [(len(group), group.case.size) for group in groups]
        self._f_shapes = [(len(group), 1) for group in groups]
        self._g_shapes = [group.variation.shape for group in groups]
        self._x_scale = _join([group.x_scale for group in groups])
        self._size = len(self._x_scale)
        scale = _join([group.objective_scale for group in groups])
        if links:
            scale[:] = np.linalg.norm(scale)
        outside = _join(
            [
                (group.violation[:, ~group.case.is_equality] > _FAR_OUTSIDE).any(axis=1)
                for group in groups
            ],
            bool,
        )
        self._importance = np.where(outside & (links is None), _OUTSIDE_WEIGHT, 1.0)
        self._objective_scale = scale = scale / self._importance
        self._weight = (0.0 if seek_feasibility else 1.0) / scale
        sizes = np.repeat([group.case.size for group in groups], [len(group) for group in groups])
        self._gradient_scale = np.repeat(self._weight, sizes) * self._x_scale
        self._lay_out_rows(links)
        self._lay_out_derivatives()
        self._bind()
        slacks = len(self._slack_row)
        self._x_lower, self._x_upper = (
            _join([getattr(group, side) for group in groups]) for side in ("lower", "upper")
        )
        self.lower = _join([self._x_lower / self._x_scale, np.zeros(slacks)])
        self.upper = _join([self._x_upper / self._x_scale, np.full(slacks, np.inf)])

    def _lay_out_rows(self, links: Links | None) -> None:
        count = self.groups[0].shared.shape[1]
        place, scale, lower, upper, elastic = [], [], [], [], []
        self._link_scale = link_scale(self.groups)
        if links:
            margin = np.where(links.lower < links.upper, BORDER_MARGIN, 0)
            lower = [links.lower / self._link_scale + margin]
            upper = [links.upper / self._link_scale - margin]
            elastic = [np.ones(count, dtype=bool)]
        first = count
        for copies in self.groups:
            case, (size, own) = copies.case, copies.rows.shape
            numbers = first + np.arange(size * own).reshape(size, own)
            first += size * own
            place.append(np.hstack([numbers, np.tile(np.arange(count), (size, 1))]))
            shared_scale = np.tile(self._link_scale, (size, 1))
            scale.append(np.hstack([copies.row_scale, shared_scale]))
            lower.append(np.tile(np.where(case.is_equality, 0, -np.inf), size))
            # The data may make a border read 0 <= 0 everywhere, which has no inside.
            margin = np.where(copies.variation[:, :own] > 0, -BORDER_MARGIN, 1)
            upper.append(np.where(case.is_border, margin, 0))
            elastic.append(np.repeat(copies.elastic, own))
        self._row_of, self._row_factor = _join(place, int), 1 / _join(scale)
        self.row_lower, self.row_upper = _join(lower), _join(upper)
        over, under = (
            np.flatnonzero(_join(elastic, bool) & np.isfinite(side))
            for side in (self.row_upper, self.row_lower)
        )
        self._slack_row = _join([over, under], int)
        self._slack_sign = _join([-np.ones(len(over)), np.ones(len(under))])
        own_rows = np.repeat(
            [group.rows.shape[1] for group in self.groups], [len(group) for group in self.groups]
        )
        importance = _join([np.ones(count), np.repeat(self._importance, own_rows)])
        self._penalty = PENALTY * importance[self._slack_row]

    def _lay_out_derivatives(self) -> None:
        slopes: list[tuple[Indices, ...]] = []
        curvatures: list[tuple[Indices, ...]] = []
        x_numbers = _views(np.arange(self._size), self._x_shapes)
        g_numbers = _views(np.arange(len(self._row_of)), self._g_shapes)
        f_numbers = _views(len(self._row_of) + np.arange(len(self._weight)), self._f_shapes)
        for copies, x, g, f in zip(self.groups, x_numbers, g_numbers, f_numbers, strict=True):
            own, pattern = copies.case.derivatives, copies.case.jacobian_pattern
            slopes.append((g[:, pattern.rows], x[:, pattern.columns]))
            terms = np.hstack([g, f])[:, own.hessian_terms]
            curvatures.append((terms, x[:, own.hessian_rows], x[:, own.hessian_columns]))
        self._jacobian_shapes = [parts[0].shape for parts in slopes]
        self._hessian_shapes = [parts[0].shape for parts in curvatures]

        term, column = (_join(side, int) for side in zip(*slopes, strict=True))
        self._jacobian_factor = self._row_factor[term] * self._x_scale[column]
        self._jacobian_pattern = (
            _join([self._row_of[term], self._slack_row], int),
            _join([column, self._size + np.arange(len(self._slack_row))], int),
        )
        self._hessian_term, row, column = (_join(s, int) for s in zip(*curvatures, strict=True))
        self._hessian_factor = self._x_scale[row] * self._x_scale[column]
        entries, self._hessian_entry = np.unique(row * self._size + column, return_inverse=True)
        self._hessian_pattern = np.divmod(entries, self._size)

    def _bind(self) -> None:
        def allocate(shapes: Sequence[tuple[int, int]]) -> tuple[Floats, list[Floats]]:
            buffer = np.zeros(sum(rows * columns for rows, columns in shapes))
            return buffer, _views(buffer, shapes)

        self._x, x = allocate(self._x_shapes)
        self._f, f = allocate(self._f_shapes)
        self._g, g = allocate(self._g_shapes)
        self._gradient, gradient = allocate(self._x_shapes)
        self._jacobian, jacobian = allocate(self._jacobian_shapes)
        self._hessian, hessian = allocate(self._hessian_shapes)
        self._values = [list(own) for own in zip(f, g, gradient, jacobian, hessian, strict=True)]
        self._calls = []
        for copies, own, values in zip(self.groups, x, self._values, strict=True):
            self._calls += copies.case.derivatives.evaluate.bind([own, copies.constants], values)
            for buffer, known in zip([own, *values], [copies.x, *copies.values], strict=True):
                buffer[:] = known
        self._last_point = (self._x / self._x_scale).tobytes()

    def start(self, barrier: float) -> tuple[Floats, Floats, Floats, Floats]:
        """A point, and multipliers for rows and both bounds, near the central path at `barrier`."""
        z, excess, shortfall, broken = self._without_slacks()
        z[self._size :] = np.maximum(broken, 0) + barrier / self._penalty
        floor = np.sqrt(barrier)
        multipliers = barrier / np.maximum(-excess, floor) - barrier / np.maximum(-shortfall, floor)
        clearly = broken > floor
        multipliers[self._slack_row[clearly]] = -(self._penalty * self._slack_sign)[clearly]
        at_lower, at_upper = (
            barrier / np.maximum(room, _LEAST_ROOM * barrier)
            for room in (z - self.lower, self.upper - z)
        )
        return z, multipliers, at_lower, at_upper

    def warm_start(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Like `start`, from the multipliers that the copies bring."""
        z, _, _, broken = self._without_slacks()
        known = [group.multipliers for group in self.groups if group.multipliers is not None]
        multipliers = _join(known) / self._multiplier_scale
        z[self._size :] = np.maximum(broken, 0)
        rows, columns = self._jacobian_pattern
        slope = self.gradient(z) + np.bincount(
            columns, self.jacobian(z) * multipliers[rows], len(z)
        )
        at_lower, at_upper = (
            np.where(room < ACTIVE, np.maximum(side * slope, 0), 0)
            + _LEAST_COMPLEMENTARITY / np.maximum(room, 0.1)
            for side, room in ((1, z - self.lower), (-1, self.upper - z))
        )
        return z, multipliers, at_lower, at_upper

    def _without_slacks(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The copies' point, each row's excess and shortfall, and what each slack must cover."""
        x = _join([group.x for group in self.groups]) / self._x_scale
        z = _join([x, np.zeros(len(self._slack_row))])
        rows = self.constraints(z)
        excess, shortfall = rows - self.row_upper, self.row_lower - rows
        broken = np.where(self._slack_sign < 0, excess[self._slack_row], shortfall[self._slack_row])
        return z, excess, shortfall, broken

    @property
    def _multiplier_scale(self) -> Floats:
        """Turns the multiplier of each copy's each row into the model's own."""
        widths = np.repeat([n for _, n in self._g_shapes], [n for n, _ in self._g_shapes])
        return self._row_factor * np.repeat(self._objective_scale, widths)

    def unpack(self, z: Floats, multipliers: Floats) -> tuple[list[Ending], Floats]:
        """Unscaled: where each group ended, and the multipliers of the links."""
        x = np.clip(z[: self._size] * self._x_scale, self._x_lower, self._x_upper)
        own = multipliers[self._row_of] * self._multiplier_scale
        prices = multipliers[: len(self._link_scale)] / self._link_scale * self._objective_scale[0]
        self._move_to(z)
        ends = [
            group.at(at) for group, at in zip(self.groups, _views(x, self._x_shapes), strict=True)
        ]
        if np.array_equal(x, self._x):
            ends = [
                group.with_values(values) for group, values in zip(ends, self._values, strict=True)
            ]
        endings = [
            Ending(start, end, of_rows[:, : end.rows.shape[1]])
            for start, end, of_rows in zip(
                self.groups, ends, _views(own, self._g_shapes), strict=True
            )
        ]
        return endings, prices

    def _move_to(self, z: Floats) -> None:
        if (point := z[: self._size].tobytes()) != self._last_point:
            self._last_point = point
            np.multiply(z[: self._size], self._x_scale, out=self._x)
            for evaluate in self._calls:
                evaluate()

    def objective(self, z: Floats) -> float:
        self._move_to(z)
        return float(_defined(self._f @ self._weight + self._penalty @ z[self._size :]))

    def gradient(self, z: Floats) -> Floats:
        self._move_to(z)
        return np.concatenate([_usable(self._gradient * self._gradient_scale), self._penalty])

    def constraints(self, z: Floats) -> Floats:
        self._move_to(z)
        count = len(self.row_lower)
        rows = np.bincount(self._row_of, self._g * self._row_factor, count)
        slack = np.bincount(self._slack_row, self._slack_sign * z[self._size :], count)
        return np.asarray(_defined(rows + slack), dtype=float)

    def jacobian(self, z: Floats) -> Floats:
        self._move_to(z)
        return np.concatenate([_usable(self._jacobian * self._jacobian_factor), self._slack_sign])

    def hessian(self, z: Floats, multipliers: Floats, objective_weight: float) -> Floats:
        self._move_to(z)
        weights = np.concatenate(
            [multipliers[self._row_of] * self._row_factor, objective_weight * self._weight]
        )
        terms = _usable(self._hessian * self._hessian_factor * weights[self._hessian_term])
        return np.bincount(self._hessian_entry, terms, len(self._hessian_pattern[0])).astype(float)

    def jacobianstructure(self) -> tuple[Indices, Indices]:
        return self._jacobian_pattern

    def hessianstructure(self) -> tuple[Indices, Indices]:
        return self._hessian_pattern

    def intermediate(self, _mode: int, iteration: int, *_progress: float) -> bool:
        self.iterations = iteration
        return not self.must_stop()


def _defined(values: Any) -> Any:
    """This error makes IPOPT shorten its step. Any other would end the run."""
    if not np.isfinite(values).all():
        raise cyipopt.CyIpoptEvaluationError
    return values


def _usable(derivatives: Floats) -> Floats:
    """One copy's undefined derivative must not stop the rest. It is judged again afterwards."""
    derivatives[~np.isfinite(derivatives)] = 0
    return derivatives

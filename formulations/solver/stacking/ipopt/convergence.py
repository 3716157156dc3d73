"""Judge where each copy ended. IPOPT's own status speaks only of the stack as a whole."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from formulations.arrays import Floats, Mask
from formulations.solver.stacking.copies import Copies
from formulations.solver.tolerances import ACTIVE, BORDER_MARGIN, FEASIBILITY, ROUNDING

CLEARLY_INFEASIBLE = 1e-4
"""A scaled violation that no tolerance explains: the square root of `FEASIBILITY`, which is how far
a point may lie from a row that only touches the feasible set."""

_WITHIN_BARRIER = 1e-3
"""The scaled distance from a bound or row within which the barrier may be what holds a point
off."""

_BARRIER_LOSS = FEASIBILITY / 2
"""The share of the objective, and of its slope, that the barrier may cost before IPOPT runs again.
It is above the cost of the border margin, and well below a negligible gain."""

_SWAMPED, _NIL = 1e-4, 1e-13
"""An objective below the first share of its scale is swamped by its curvature, so the KKT test says
little of its digits. Below the second it is zero, and has none."""

_SMALL_ROW = 1e-5
"""A row whose terms are below this share of its scale has only a few digits at `FEASIBILITY`."""

_ON_BOUND_LOSS = 1e-9
"""The share of the objective's scale that a move onto a bound may cost: the barrier's last
value."""


@dataclass(frozen=True, eq=False)
class Ending:
    """Copies after a local solve: where they started and ended, and their rows' multipliers."""

    start: Copies
    end: Copies
    multipliers: Floats

    @cached_property
    def is_feasible(self) -> Mask:
        return self.end.is_feasible(self.start)

    @cached_property
    def _complementarity(self) -> tuple[Floats, Floats]:
        """For each variable and then each row: the first-order gain from moving it to its bound,
        and its scaled distance from there."""
        end, gradient = self.end, self.end.lagrangian_gradient(self.multipliers)
        room = np.where(gradient > 0, end.x - end.lower, end.upper - end.x)
        of_variables = np.where(room > 0, gradient * np.minimum(room, end.x_scale), 0)
        of_rows = np.where(end.case.is_equality, 0, self.multipliers * end.rows)
        gains = np.abs(np.hstack([of_variables, of_rows]))
        distances = np.hstack([room / end.x_scale, -end.violation])
        return np.where(np.isnan(gains), np.inf, gains), distances

    @cached_property
    def kkt_error(self) -> Floats:
        """The largest first-order gain that is left, in the objective's own unit."""
        gains, distances = self._complementarity
        is_row = np.arange(gains.shape[1]) >= self.end.case.size
        # The margin from a border is kept on purpose, even where another row allows no room.
        is_on_margin = is_row & (np.abs(distances) <= 2 * BORDER_MARGIN)
        return np.where(is_on_margin, 0, gains).max(axis=1, initial=0)

    def is_stationary(self, tolerance: float) -> Mask:
        """On the scale of the point itself, which is the test that counts."""
        return self.kkt_error <= tolerance * self.end.objective_scale

    def is_stationary_as_run(self, tolerance: float) -> Mask:
        """On the scale of the start, which is all that IPOPT knew."""
        return self.kkt_error <= tolerance * self.start.objective_scale

    def has_moved_at_most(self, sizes: Floats) -> Mask:
        return np.all(np.abs(self.end.x - self.start.x) <= sizes, axis=1)

    @property
    def has_barrier_error(self) -> Mask:
        """Whether the point passes the KKT test, and yet its value would gain from a longer run.

        That happens where the curvature, which sets the scale, dwarfs the value.
        """
        end, (gains, distances) = self.end, self._complementarity
        size, slope = np.abs(end.objective), np.abs(end.gradient * end.x_scale).max(axis=1)
        lost = np.where(distances < _WITHIN_BARRIER, gains, 0).max(axis=1, initial=0)
        is_off_bound = lost > _BARRIER_LOSS * (2 * size + slope)
        is_off_bound &= size > _ON_BOUND_LOSS * end.objective_scale
        is_swamped = (size < _SWAMPED * end.objective_scale) & (size > _NIL * end.objective_scale)
        return is_off_bound | (is_swamped & (gains.max(axis=1, initial=0) > _SWAMPED * size))

    @property
    def has_unresolved_row(self) -> Mask:
        """Whether an active row is too small to be seen on the scale of the run."""
        end, scale = self.end, self.start.row_scale
        if not end.case.offsets.any():
            return np.zeros(len(end), dtype=bool)
        is_small = (np.abs(end.rows) < ACTIVE * scale) & (end.row_size < _SMALL_ROW * scale)
        is_missed = end.is_feasible_as_scaled(self.start) & ~end.meets_small_rows
        return np.any(is_small, axis=1) | is_missed

    def rescaled(self) -> Copies:
        """The end points, with the variables of any unresolved row on that row's own scale."""
        end = self.end
        if not self.has_unresolved_row.any():
            return end
        pattern, least_scale = end.case.jacobian_pattern, end.least_scale.copy()
        moves = end.row_size[:, pattern.rows] / np.abs(end.jacobian)
        np.fmin.at(least_scale.T, pattern.columns, 10 * moves.T)
        return replace(end, least_scale=least_scale, elastic=end.elastic | ~end.is_feasible())

    def is_locally_infeasible(self, reach: float) -> Mask:
        """Whether the multipliers are a Farkas certificate for the linearised rows, over moves of
        up to `reach` times each variable's size.

        With no limit on the reach and convex rows, that proves the case empty.
        """
        end, slope = self.end, self.end.weighted_row_gradient(self.multipliers)
        lower, upper = end.case.ordered_bounds(end.lower, end.upper)
        room = np.clip(np.where(slope > 0, end.x - lower, upper - end.x), 0, reach * end.x_scale)
        relief = np.where((slope == 0) | (room == 0), 0, np.abs(slope) * room).sum(axis=1)
        is_broken = end.violation.max(axis=1, initial=0) > CLEARLY_INFEASIBLE
        return is_broken & (relief < (self.multipliers * end.rows).sum(axis=1))

    def on_active_bounds(self) -> tuple[Floats, Floats]:
        """The points and values, with the barrier's last distance to each active bound closed."""
        end, gradient = self.end, self.end.lagrangian_gradient(self.multipliers)
        bound = np.where(gradient > 0, end.lower, end.upper)
        distance, slope = np.abs(bound - end.x), np.abs(gradient)
        # A bound is active if Newton's step along its variable would cross it.
        is_active = (distance > 0) & (distance * np.abs(_own_curvatures(end)) < slope)
        is_active &= slope > ROUNDING * end.objective_scale[:, None] / end.x_scale
        x, objective = end.x.copy(), end.objective.copy()
        # A far bound may spoil the move to a near one, so those are tried first.
        for is_tried in (is_active & (distance < _WITHIN_BARRIER * end.x_scale), is_active):
            target = np.where(is_tried & np.isfinite(bound), bound, x)
            if (moved := np.flatnonzero((target != x).any(axis=1))).size:
                trial = end.at(target).take(moved).without_hessian()
                allowed = objective[moved] + _ON_BOUND_LOSS * end.objective_scale[moved]
                is_good = trial.is_feasible(self.start.take(moved)) & (trial.objective <= allowed)
                x[moved[is_good]] = trial.x[is_good]
                objective[moved[is_good]] = trial.objective[is_good]
        return x, objective


def _own_curvatures(copies: Copies) -> Floats:
    """The diagonal of the objective's Hessian."""
    own, diagonal = copies.case.derivatives, np.zeros_like(copies.x)
    is_diagonal = (own.hessian_terms < 0) & (own.hessian_rows == own.hessian_columns)
    diagonal[:, own.hessian_rows[is_diagonal]] = copies.curvatures[:, is_diagonal]
    return diagonal

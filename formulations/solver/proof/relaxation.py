"""From the Taylor models of an objective and its rows to a lower bound, and a smaller box.

For any multipliers, the least of the Lagrangian over a box bounds the objective of its feasible
points. A small quadratic program finds good multipliers. However rough its answer, the bound holds,
since it is read from a tangent plane of a convex quadratic below the Lagrangian.
"""

from dataclasses import dataclass

import numpy as np

from formulations.arrays import Floats, Mask
from formulations.solver.proof.taylor import TaylorModels
from formulations.solver.stacking.quadratic_programs import solve_programs
from formulations.solver.tolerances import TINY

_OUTWARD = 1e-13
"""Widens each bound by more than the rounding of the few hundred operations that make it."""

_HIGHEST_MULTIPLIER = 1e4
"""Of a scaled row. Where no point is feasible, it lifts the bound far above any ceiling."""

_STRICTLY_CONVEX = 1e-9
"""Added to the scaled Hessian, so that pivoting also solves a linear program."""


@dataclass(frozen=True)
class Relaxation:
    """For each box, in its coordinates u.

    `point` is where the bound is least. Outside `lower` and `upper` every point is infeasible or
    above the ceiling. `error` is what the models' errors take from the bound, and `blame` says
    which variables to split.
    """

    bound: Floats
    point: Floats
    lower: Floats
    upper: Floats
    error: Floats
    blame: Floats


@dataclass(frozen=True)
class _Quadratics:
    """constant + slopes·u + u·hessian·u / 2 ± error, as arrays of (box, term)."""

    constant: Floats
    slopes: Floats
    hessian: Floats
    error: Floats
    blame: Floats

    @classmethod
    def of(cls, models: TaylorModels) -> "_Quadratics":
        terms, size, boxes = models.slopes.shape
        upper = np.zeros((boxes, terms, size, size))
        upper[:, :, *np.triu_indices(size)] = models.curvatures.transpose(2, 0, 1)
        slopes, blame = (array.transpose(2, 0, 1) for array in (models.slopes, models.blame))
        return cls(models.constant.T, slopes, upper + upper.swapaxes(2, 3), models.error.T, blame)


def is_infeasible(rows: TaylorModels, is_equality: Mask) -> Mask:
    return np.any((rows.low > 0) | (is_equality[:, None] & (rows.high < 0)), axis=0)


def feasible_part(rows: TaylorModels, is_equality: Mask) -> tuple[Floats, Floats]:
    """The range of u in each box outside which some row cannot hold."""
    slopes, constant = rows.slopes.transpose(2, 0, 1), rows.constant.T
    room = (rows.error + rows.sizes[:, 1]).T * (1 + _OUTWARD) + _OUTWARD * np.abs(constant)
    limits = np.hstack([room - constant, (room + constant)[:, is_equality]])
    return _within(np.hstack([slopes, -slopes[:, is_equality]]), limits)


def relax(models: TaylorModels, is_equality: Mask, ceiling: Floats) -> Relaxation:
    """`models` holds the objective, then the rows."""
    q = _Quadratics.of(models)
    may_bind = (is_equality[:, None] | (models.high[1:] > 0)).T & np.isfinite(q.error[:, 1:])
    weights = np.column_stack([np.ones(len(ceiling)), _multipliers(q, is_equality, may_bind)])

    def weighted(array: Floats, by: Floats) -> Floats:
        return np.einsum("bt,bt...->b...", by, array)

    slopes, hessian = weighted(q.slopes, weights), weighted(q.hessian, weights)
    size = np.abs(q.constant) + models.sizes.sum(axis=1).T
    error = weighted(np.where(weights != 0, q.error + _OUTWARD * size, 0), np.abs(weights))
    # u² ≤ 1, so adding shift (u² - 1) / 2 makes the quadratic convex without raising it.
    hessian, shift = _convex(hessian)
    point, _ = _minimize(slopes, hessian, q.slopes[:, :0], q.error[:, :0])
    pull = np.einsum("bij,bj->bi", hessian, point)
    tangent = slopes + pull
    level = weighted(q.constant, weights) - (pull * point + shift).sum(axis=1) / 2 - error
    bound = np.fmax(level - np.abs(tangent).sum(axis=1), models.low[0])

    lower, upper = _within(tangent[:, None], (ceiling - level)[:, None])
    least, most = feasible_part(models[1:], is_equality)
    lower, upper = np.maximum(lower, least), np.minimum(upper, most)
    room = q.error + models.sizes[:, 1].T
    blame = _shares(weighted(q.blame, np.abs(weights)) + shift / 2)
    curved = q.blame[:, 1:] + np.abs(q.hessian[:, 1:]).sum(axis=3) / 2
    vagueness = np.nan_to_num(room / (room + models.sizes[:, 0].T), nan=1)[:, 1:]
    undecided = (is_equality[:, None] | (models.high[1:] > 0)).T
    blame += weighted(_shares(curved), undecided * vagueness)
    return Relaxation(bound, point, lower, upper, error, blame)


def _shares(amounts: Floats) -> Floats:
    amounts = np.nan_to_num(amounts, posinf=1 / TINY)
    return amounts / (amounts.sum(axis=-1, keepdims=True) + TINY)


def _multipliers(q: _Quadratics, is_equality: Mask, may_bind: Mask) -> Floats:
    multipliers, boxes = np.zeros(may_bind.shape), np.flatnonzero(may_bind.any(axis=1))
    if not boxes.size:
        return multipliers
    rows, both = np.arange(len(is_equality)), np.flatnonzero(is_equality)
    term, sign = 1 + np.append(rows, both), np.repeat([1.0, -1.0], [len(rows), len(both)])
    used = may_bind[boxes][:, term - 1]
    slopes = q.slopes[boxes][:, term] * (sign * used)[:, :, None]
    limits = np.where(used, q.error[boxes][:, term] - sign * q.constant[boxes][:, term], 1)
    _, found = _minimize(q.slopes[boxes, 0], _convex(q.hessian[boxes, 0])[0], slopes, limits)
    found[:, both] -= found[:, len(rows) :]
    multipliers[boxes] = np.nan_to_num(found[:, : len(rows)], posinf=0, neginf=0)
    return multipliers * may_bind


def _convex(hessian: Floats) -> tuple[Floats, Floats]:
    """The matrices with enough added to their diagonals to be positive, and what was added."""
    weight = np.abs(hessian).sum(axis=2)
    root = np.sqrt(np.where(weight > 0, weight, 1))
    scaled = np.nan_to_num(hessian / root[:, :, None] / root[:, None], posinf=0, neginf=0)
    shift = (np.maximum(-np.linalg.eigvalsh(scaled)[:, :1], 0) + _OUTWARD) * weight
    return hessian + shift[:, :, None] * np.eye(hessian.shape[1]), shift


def _minimize(
    slopes: Floats, hessian: Floats, rows: Floats, limits: Floats
) -> tuple[Floats, Floats]:
    """Minimise slopes·u + u·hessian·u / 2 with rows·u ≤ limits, and |u| ≤ 1.

    Returns the points and the rows' multipliers. Both are zero where pivoting did not finish.
    """
    size = slopes.shape[1]
    scale = (np.abs(slopes).sum(axis=1) + np.abs(hessian).sum(axis=(1, 2)) + TINY)[:, None]
    norms = np.maximum(np.abs(rows).sum(axis=2), np.abs(limits)) + TINY
    lower = np.hstack([-np.ones_like(slopes), np.zeros_like(limits)])
    upper = np.hstack([np.ones_like(slopes), np.full_like(limits, _HIGHEST_MULTIPLIER)])
    hessian = hessian / scale[:, :, None] + _STRICTLY_CONVEX * np.eye(size)
    found = solve_programs(
        slopes / scale,
        hessian,
        -limits / norms,
        rows / norms[:, :, None],
        (lower, upper),
        0 * lower,
    )
    found = np.nan_to_num(found)
    return found[:, :size], found[:, size:] * scale / norms


def _within(slopes: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """The part of [-1, 1]^n in which slopes·u ≤ limits may hold for all terms."""
    size = np.abs(slopes)
    total = size.sum(axis=2, keepdims=True)
    limit = limits[:, :, None]
    most = (limit + total - size + _OUTWARD * (np.abs(limit) + total)) / size
    lower = np.fmax.reduce(np.where(slopes < 0, -most, -1), axis=1, initial=-1)
    return lower, np.fmin.reduce(np.where(slopes > 0, most, 1), axis=1, initial=1)

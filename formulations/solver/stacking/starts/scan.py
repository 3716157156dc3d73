"""Sample a case to find where IPOPT should start."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from formulations.arrays import Floats, Indices
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.stacking.copies import Copies, least_scale_within
from formulations.solver.stacking.jobs import Sampling

_LARGEST_PROJECTED = 60
"""The most variables for which samples are projected onto the equalities, by dense algebra."""

_MOST_MAPPED = 5
"""Over more variables than this, the samples say too little of the valleys to give several
starts."""

_NEARLY_EQUAL = 1e-3
"""A projected sample within this of its equalities counts as feasible. IPOPT does the rest."""

_LEADING_MOBILITY = 1e-5
"""In a projection, the leading variables move this much less readily than those that they imply."""

_REGULARISATION = 1e-13
"""Keeps the normal equations of a projection solvable where two equalities say the same."""

_SMALLEST_SHARE = 1e-9
"""A range that starts at zero is scanned by ratios from this share of its end."""


@dataclass(frozen=True)
class Samples:
    """Arrays of (copy, point). `copies` holds the points, copy after copy."""

    copies: Copies
    f: Floats
    violation: Floats

    @property
    def order(self) -> Indices:
        """Each copy's points, the best first: feasible ones by value, then others by violation."""
        return np.lexsort((self.f, self.violation), axis=1)

    def pick(self, copy: Indices, point: Indices) -> Copies:
        starts = self.copies.take(copy * self.f.shape[1] + point)
        starts.elastic[:] = (self.violation[copy, point] > 0) | starts.may_lack_interior
        return starts


@cache
def _unit_points(size: int, freedom: int, sampling: Sampling) -> tuple[Floats, Indices]:
    """Points in the unit cube, and each one's neighbours in the first `freedom` coordinates."""
    count = sampling.points(freedom)
    # Roberts' additive sequence spreads evenly in any number of dimensions.
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (size + 1))
    points = np.mod(0.5 + np.outer(np.arange(count), ratio ** -np.arange(1.0, size + 1)), 1.0)
    if freedom == 1:
        points[:, 0] = np.linspace(0, 1, count)
        return points, np.clip(np.arange(count)[:, None] + [-1, 1], 0, count - 1)
    leading = points[:, : min(freedom, _LARGEST_PROJECTED)]
    distances = ((leading[:, None] - leading[None]) ** 2).sum(axis=2)
    # Some points go onto the ends of the first variable, where a cost that keeps falling is least.
    points[:, 0] = np.clip(1.2 * points[:, 0] - 0.1, 0, 1)
    return points, np.argsort(distances, axis=1)[:, 1 : min(4 * freedom, 16) + 1]


def _spread(
    unit: Floats, lower: Floats, upper: Floats, centre: Floats, logarithmic: bool
) -> Floats:
    """Map [0, 1] onto a range: by ratios where it spans decades, around `centre` if unbounded."""
    size = np.maximum(np.abs(centre), 1)
    bounded = np.isfinite(lower) & np.isfinite(upper)
    inside = lower + (upper - lower) * unit
    if logarithmic:
        inside = np.where(
            (lower > 0) & (upper > 3 * lower), lower * (upper / lower) ** unit, inside
        )
    if not bounded.all():
        away = size * (10 ** (8 * unit - 4) if logarithmic else 20 * unit)
        around = size * (np.sinh(16 * unit - 8) if logarithmic else 20 * unit - 10)
        outside = np.where(np.isfinite(upper), upper - away, centre + around)
        inside = np.where(bounded, inside, np.where(np.isfinite(lower), lower + away, outside))
    return np.clip(inside, lower, upper)


def place(
    case: CompiledCase,
    unit: Floats,
    lower: Floats,
    upper: Floats,
    centre: Floats,
    logarithmic: bool,
) -> tuple[Floats, Floats]:
    """Points (item, point, variable) within the bounds and orderings, and their least scale."""
    shape = (len(lower), len(unit), case.size)
    x, least_scale = np.empty(shape), np.empty(shape)
    for i in range(case.size):
        low, high, share = lower[:, [i]], upper[:, [i]], unit[:, i]
        tied = [pair for pair in case.orderings if max(pair) == i]
        for smaller, larger in tied:
            if larger == i:
                low = np.maximum(low, x[:, :, smaller])
            else:
                high = np.minimum(high, x[:, :, larger])
        if tied:
            # The optimum of a time inside the cycle often lies close to one of its ends.
            share = share**3 / (share**3 + (1 - share) ** 3)
        x[:, :, i] = _spread(share, low, high, centre[:, [i]], logarithmic and not tied)
        least_scale[:, :, i] = least_scale_within(low, high)
    return x, least_scale


def project(copies: Copies, steps: int) -> Copies:
    """Newton steps towards the equalities, which move the last free variables first."""
    case, x = copies.case, copies.x
    count = int(case.is_equality.sum())
    if not count or case.size > _LARGEST_PROJECTED:
        return copies
    is_free = copies.upper > copies.lower
    order = np.roll(np.arange(case.size)[::-1], case.first_is_implied)
    is_last = is_free & (is_free[:, order].cumsum(axis=1)[:, np.argsort(order)] <= count)
    mobility = copies.x_scale * np.where(is_last, 1, _LEADING_MOBILITY) * is_free

    def least_moves(jacobian: Floats, residuals: Floats) -> Floats:
        scaled = jacobian * mobility[:, None]
        norm = np.linalg.norm(scaled, axis=2, keepdims=True)
        scaled, residuals = (
            np.nan_to_num(part / norm, posinf=0, neginf=0) for part in (scaled, residuals)
        )
        across = scaled.transpose(0, 2, 1)
        return mobility[:, :, None] * (
            across @ np.linalg.solve(scaled @ across + _REGULARISATION * np.eye(count), residuals)
        )

    for _ in range(steps):
        residual, jacobian = case.equalities(x, copies.constants)
        jacobian = jacobian.reshape(len(x), count, case.size)
        x = np.clip(
            x - least_moves(jacobian, residual[:, :, None])[:, :, 0], copies.lower, copies.upper
        )
    # The size of a variable that the others determine is how far they can move it.
    pushes = jacobian * (copies.x_scale * ~is_last)[:, None]
    follows = np.abs(least_moves(jacobian, pushes)).max(axis=2)
    least_scale = np.where(
        is_last & (follows > 0), np.minimum(copies.least_scale, follows), copies.least_scale
    )
    return replace(copies, x=x, least_scale=least_scale)


def sample(items: Copies, x: Floats, least_scale: Floats) -> Samples:
    """Evaluate each copy at its points `x` (copy, point, variable)."""
    case, (count, points, _) = items.case, x.shape
    copies = items.take(np.repeat(np.arange(count), points))
    shape = copies.x.shape
    copies = replace(copies, x=x.reshape(shape), least_scale=least_scale.reshape(shape))
    copies = project(copies, steps=1 if case.first_is_implied else 4)
    f, g = case.values(copies.x, copies.constants)
    f = f.reshape(count, points)
    g = g[:, : len(case.general)].reshape(count, points, len(case.general))

    # Each row is scaled by its lower quartile over the samples, and an equality by its gradient.
    typical = np.sort(np.abs(g), axis=1)[:, [points // 4]]
    if case.is_equality.any() and case.size <= _LARGEST_PROJECTED:
        typical = np.repeat(typical, points, axis=1)
        _, slopes = case.equalities(copies.x, copies.constants)
        slopes = np.abs(slopes.reshape(count * points, -1, case.size)) * copies.x_scale[:, None]
        typical[:, :, case.is_equality] = slopes.max(axis=2).reshape(count, points, -1)
    excess = np.where(case.is_equality, np.abs(g), g) / np.where(typical > 0, typical, 1)
    excess[(g == 0) & (case.tolerance < 0)] = np.finfo(float).tiny  # On an open border.
    violation = np.maximum(excess - _NEARLY_EQUAL * case.is_equality, 0).sum(axis=2)
    defined = np.isfinite(f) & np.isfinite(violation)
    return Samples(copies, np.where(defined, f, np.nan), np.where(defined, violation, np.inf))


def scattered(items: Copies, count: int) -> Copies:
    """Starts all over each item's box: half of them the best of many samples, half at random."""
    case, rng = items.case, np.random.default_rng(0)
    # Concave costs are least in corners, so a part of the coordinates lies on a bound.
    unit = np.clip(rng.uniform(-0.15, 1.15, (16 * count, case.size)), 0, 1)
    bounds = case.ordered_bounds(items.lower, items.upper)
    samples = sample(items, *place(case, unit, *bounds, items.x, logarithmic=False))
    rank = np.argsort(samples.order, axis=1)
    is_taken = (rank < count // 2) | (np.arange(len(unit)) < count // 2)
    return samples.pick(*np.nonzero(is_taken & np.isfinite(samples.f)))


def scan(
    items: Copies, sampling: Sampling, logarithmic: bool = True
) -> tuple[Samples, Indices, Indices]:
    """Sample each item's box. Returns the samples, and each local minimum's item and point."""
    case = items.case
    freedom = max(case.freedom, 1)
    unit, neighbours = _unit_points(case.size, freedom, sampling)
    if case.first_is_implied:
        unit = np.roll(unit, 1, axis=1)
        if (items.lower == items.upper)[:, 1:].all():
            unit, neighbours = unit[:1], np.zeros((1, 1), dtype=int)
    lower, upper = case.ordered_bounds(items.lower, items.upper)
    if logarithmic and sampling.also_linear and case.size == 1:
        # A range that starts at zero spans any number of decades.
        lower = np.where((lower == 0) & np.isfinite(upper), _SMALLEST_SHARE * upper, lower)
    samples = sample(items, *place(case, unit, lower, upper, items.x, logarithmic))
    order = samples.order
    rank = np.argsort(order, axis=1)
    is_local_minimum = np.isfinite(samples.f) & (rank[:, :, None] <= rank[:, neighbours]).all(
        axis=2
    )
    ranked = np.take_along_axis(is_local_minimum, order, axis=1)
    if freedom > 1 and not sampling.also_linear:
        # Away from a line, local minima in the violation are mostly accidents of the sampling.
        ranked[:, 1:] &= np.take_along_axis(samples.violation, order, axis=1)[:, 1:] == 0
    # Samples say little about the valleys of many variables, and a linear case has only one.
    starts = 1 if freedom > _MOST_MAPPED or case.is_linear else sampling.starts
    item, position = np.nonzero(ranked & (ranked.cumsum(axis=1) <= starts))
    return samples, item, order[item, position]

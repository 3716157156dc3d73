"""Let rival cases start from each other's best sample.

Over several variables a scan is coarse, and may see a narrow valley in only one of the cases that
it runs through.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from formulations.arrays import Floats
from formulations.solver.stacking.copies import Copies


def with_borrowed_starts(groups: Sequence[Copies], count: int) -> list[Copies]:
    """Each group holds one case's starts, for some of the same `count` items."""
    rivals: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for i, starts in enumerate(groups):
        if starts.case.freedom > 1:
            rivals[tuple(starts.case.free)].append(i)
    more = list(groups)
    for members in (members for members in rivals.values() if len(members) > 1):
        values, points = zip(*(_best(groups[i], count) for i in members), strict=True)
        lender, items = np.argmin(values, axis=0), np.arange(count)
        lent = np.where(
            np.isfinite(np.min(values, axis=0))[:, None], np.array(points)[lender, items], np.nan
        )
        for i, own in zip(members, values, strict=True):
            more[i] = Copies.join([groups[i], _borrowed(groups[i], lent, own)])
    return more


def _values(starts: Copies) -> tuple[Floats, Floats]:
    f, g = starts.case.values(starts.x, starts.constants)
    return f[:, 0], g[:, : len(starts.case.general)][:, ~starts.case.is_equality]


def _best(starts: Copies, count: int) -> tuple[Floats, Floats]:
    """Each item's lowest value at a start inside the case, and that start."""
    f, g = _values(starts)
    f = np.where(np.all(g <= 0, axis=1) & np.isfinite(f), f, np.inf)
    value, x = np.full(count, np.inf), np.zeros((count, starts.case.size))
    np.minimum.at(value, starts.item, f)
    is_best = f == value[starts.item]
    x[starts.item[is_best]] = starts.x[is_best]
    return value, x


def _borrowed(starts: Copies, lent: Floats, own_value: Floats) -> Copies:
    """The lent points, moved within this case's bounds, where they are lower than its own."""
    tried = starts.take(np.unique(starts.item, return_index=True)[1])
    tried = tried.at(
        np.clip(lent[tried.item], *tried.case.ordered_bounds(tried.lower, tried.upper))
    )
    f, g = _values(tried)
    tried = replace(tried, elastic=np.any(g > 0, axis=1) | tried.may_lack_interior)
    return tried.take(f < own_value[tried.item])

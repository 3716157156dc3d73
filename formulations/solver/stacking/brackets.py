"""Close in on the local minima of a case with one variable, to start IPOPT near them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.multistart import Samples, sample

_POINTS = 7


@dataclass(frozen=True)
class Brackets:
    """Each start lies between `low` and `high`.

    `seen` is its value if it is feasible. `floor` is the least that a feasible point between them
    can have, provided that the curves are convex wherever they turn.
    """

    starts: Copies
    low: Floats
    high: Floats
    seen: Floats
    floor: Floats

    @classmethod
    def around(cls, samples: Samples, copy: Indices, point: Indices) -> Brackets:
        points = samples.f.shape[1]
        x = samples.copies.x.reshape(-1, points)
        before, after = np.maximum(point - 1, 0), np.minimum(point + 1, points - 1)
        might_hold = (_cell_floor(samples.g) <= 0).all(axis=2)
        floors = np.where(might_hold, np.nan_to_num(_cell_floor(samples.f), nan=-np.inf), np.inf)
        return cls(
            samples.pick(copy, point),
            x[copy, before],
            x[copy, after],
            np.where(samples.violation[copy, point] == 0, samples.f[copy, point], np.inf),
            np.minimum(floors[copy, before], floors[copy, after - 1]),
        )

    def take(self, which: Indices | Mask) -> Brackets:
        arrays = (self.low, self.high, self.seen, self.floor)
        return Brackets(self.starts.take(which), *(array[which] for array in arrays))

    def narrowed(self) -> Brackets:
        if not len(self.starts):
            return self
        x = np.linspace(self.low, self.high, _POINTS).T[:, :, None]
        samples = sample(self.starts, x, np.broadcast_to(self.starts.least_scale[:, None], x.shape))
        return Brackets.around(samples, np.arange(len(x)), samples.order[:, 0])


def _cell_floor(values: Floats) -> Floats:
    """The least value between adjacent samples, from the slopes on either side of them."""
    left, right = values[:, :-1], values[:, 1:]
    missing = np.full_like(values[:, :1], -np.inf)
    from_left = np.concatenate([missing, (2 * right - left)[:, :-1]], axis=1)
    from_right = np.concatenate([(2 * left - right)[:, 1:], missing], axis=1)
    return np.fmin(np.fmin(left, right), np.fmax(from_left, from_right))

"""Close in on the dips of a case with one variable, to start IPOPT near them or to prune them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from formulations.solver.blocks import Blocks
from formulations.solver.evaluation import Array
from formulations.solver.scan import Samples, sample

_POINTS = 7


@dataclass(frozen=True)
class Brackets:
    """Each start lies between `low` and `high`.

    `seen` is its value if it is feasible. `floor` is the least that a feasible point between them
    can have, provided that the curves are convex wherever they turn.
    """

    starts: Blocks
    low: Array
    high: Array
    seen: Array
    floor: Array

    @classmethod
    def around(cls, samples: Samples, block: Array, point: Array) -> Brackets:
        points = samples.f.shape[1]
        x = samples.copies.x.reshape(-1, points)
        before, after = np.maximum(point - 1, 0), np.minimum(point + 1, points - 1)
        might_hold = (_cell_floor(samples.g) <= 0).all(axis=2)
        floors = np.where(might_hold, np.nan_to_num(_cell_floor(samples.f), nan=-np.inf), np.inf)
        return cls(
            samples.pick(block, point),
            x[block, before],
            x[block, after],
            np.where(samples.violation[block, point] == 0, samples.f[block, point], np.inf),
            np.minimum(floors[block, before], floors[block, after - 1]),
        )

    def take(self, which: Array) -> Brackets:
        arrays = (self.low, self.high, self.seen, self.floor)
        return Brackets(self.starts.take(which), *(array[which] for array in arrays))

    def narrowed(self) -> Brackets:
        if not len(self.starts):
            return self
        x = np.linspace(self.low, self.high, _POINTS).T[:, :, None]
        samples = sample(self.starts, x, np.broadcast_to(self.starts.reach[:, None], x.shape))
        return Brackets.around(samples, np.arange(len(x)), samples.order[:, 0])


def _cell_floor(values: Array) -> Array:
    """The least value between adjacent samples, from the slopes on either side of them."""
    left, right = values[:, :-1], values[:, 1:]
    missing = np.full_like(values[:, :1], -np.inf)
    from_left = np.concatenate([missing, (2 * right - left)[:, :-1]], axis=1)
    from_right = np.concatenate([(2 * left - right)[:, 1:], missing], axis=1)
    return np.fmin(np.fmin(left, right), np.fmax(from_left, from_right))

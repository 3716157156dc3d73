"""Variables that are tied to whole numbers."""

from dataclasses import dataclass

import numpy as np

from formulations.arrays import Floats, Indices

_COUNT_ROUNDING = 1e-14
"""The error of one division. It must be below the margin that opens a strict bound on a count."""


@dataclass(frozen=True)
class Lattice:
    """The variable is k / unit for a whole number k, or if `inverse`, unit / k for k above zero.

    `unit` has an entry for each item.
    """

    variable: int
    unit: Floats
    inverse: bool = False

    def count_of(self, x: Floats, item: Indices) -> Floats:
        return self.unit[item] / x if self.inverse else x * self.unit[item]

    def value_of(self, count: Floats, item: Indices) -> Floats:
        return self.unit[item] / count if self.inverse else count / self.unit[item]

    def shrink(self, lower: Floats, upper: Floats, item: Indices) -> None:
        """Move the variable's bounds inwards to allowed values. They cross if there are none."""
        ends = [
            side[:, self.variable] for side in ((upper, lower) if self.inverse else (lower, upper))
        ]
        least, most = (self.count_of(end, item) for end in ends)
        ends[0][:] = self.value_of(np.ceil(least - _COUNT_ROUNDING * np.abs(least)), item)
        ends[1][:] = self.value_of(np.floor(most + _COUNT_ROUNDING * np.abs(most)), item)

    def nearest(self, x: Floats, item: Indices) -> Floats:
        return self.value_of(np.round(self.count_of(x[:, self.variable], item)), item)

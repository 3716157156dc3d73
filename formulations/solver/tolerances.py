"""The thresholds that more than one step needs. Each answers one question, wherever it is asked.

All are relative: to an objective's size, or to how much a variable or a row varies nearby. A
threshold that only one file needs stands at the top of that file.
"""

import numpy as np

from formulations.arrays import Floats, Mask

OPTIMALITY_GAP = 1e-6
"""Is it optimal? Only if no policy or plan is better by more than this. The box search reaches it
in a few hundred boxes, and it is far below the error of any real input."""

NEGLIGIBLE_GAIN = 1e-7
"""Does one point beat another? Not by less than this. It lies above what IPOPT's barrier and the
border margin can cost, and well within `OPTIMALITY_GAP`."""

ACTIVE = 1e-6
"""Is a point on a bound, a border or a search limit? IPOPT stops up to 1e-7 short of one."""

FEASIBILITY = 1e-8
"""Does a constraint hold? It may be off by this: a hundred times IPOPT's own tolerance."""

BORDER_MARGIN = 1e-9
"""How far inside a border the solver stays. The cost may jump there, so the point must be on its
own side in spite of IPOPT's tolerance of 1e-10."""

ROUNDING = 1e-12
"""Are two numbers equal but for rounding? It allows for the thousands of operations of a nested
quadrature sum. A point this close to a border is inside its closed side, and outside the open."""

TINY = 1e-290
"""Stands in for zero in a divisor, and leaves room for a further factor before underflow."""

SIZE_OF_ZERO = 1e-3
"""The size that a value near zero is taken to have, where nothing else gives it a scale."""

PENALTY = 1e3
"""The l1 penalty on a scaled row, in scaled objectives. It exceeds nearly every multiplier of a
scaled problem, so it is exact, yet it leaves the KKT matrix well conditioned."""


def beats(
    value: Floats | float,
    other: Floats | float,
    by: float = NEGLIGIBLE_GAIN,
    least_size: Floats | float = 0.0,
) -> Mask:
    """Whether `value` is lower by more than a share of `other`, which may be infinite."""
    size = np.maximum(np.abs(np.nan_to_num(other, posinf=0, neginf=0)), least_size)
    return np.asarray(value < other - by * size)

"""What is asked of the solver: one case, for many items."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from formulations.arrays import Floats, Indices
from formulations.solver.compile.compiled_case import Box, CompiledCase
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.lattice import Lattice
from formulations.solver.tolerances import ROUNDING


@dataclass(frozen=True)
class Sampling:
    """How closely a case is scanned, and so how far the scan can be trusted.

    Attributes:
        line, per_dimension: The points along a single free variable, and for each of several.
        starts: The most local minima of the scan that become starts.
        also_linear: Scan evenly as well as by ratios.
        barrier: IPOPT's first barrier parameter. Closer samples allow a smaller one, which keeps a
            start in a narrow valley.
        reach: Beyond this many times the size of a start, the samples show any feasible point.
        follows_counts: The whole numbers are free choices, so the scan sees their valleys too.
        blind_above: A corner that is too small for the samples has at least this value, so a
            minimum above it is doubted.
    """

    line: int = 16
    per_dimension: int = 40
    starts: int = 3
    also_linear: bool = False
    barrier: float = 1e-3
    reach: float = 10
    follows_counts: bool = False
    blind_above: float = np.inf

    def points(self, freedom: int) -> int:
        return self.line if freedom == 1 else min(self.per_dimension * freedom, 256)


QUICK = Sampling()
"""For a model whose author promises few valleys."""

THOROUGH = Sampling(257, 96, starts=4, also_linear=True, barrier=1e-5, reach=np.inf)


@dataclass(frozen=True, eq=False)
class Job:
    """One case, to be solved for each row of `data`.

    A `box` takes the place of the case's own bounds, and `initial` is a start besides the scan's.
    IPOPT relaxes the `lattices`, and a proof keeps to them.
    """

    case: CompiledCase
    data: Floats
    box: Box | None = None
    initial: Floats | None = None
    lattices: Sequence[Lattice] = ()
    sampling: Sampling = THOROUGH

    def take(self, item: Indices) -> Job:
        return replace(
            self,
            data=self.data[item],
            box=self.box and self.box.take(item),
            initial=None if self.initial is None else self.initial[item],
            lattices=[replace(lattice, unit=lattice.unit[item]) for lattice in self.lattices],
        )

    def fixing(self, values: Mapping[int, Floats]) -> Job:
        """The job with these variables fixed. A value may lie right on a closed border."""
        if not values:
            return self
        box = self.box or self.case.box(self.data)
        wide = self.box or self.case.box(self.data, margin=2 * ROUNDING, slack=ROUNDING)
        lower, upper, possible = box.lower.copy(), box.upper.copy(), wide.possible.copy()
        for i, value in values.items():
            slack = ROUNDING * np.abs(value) * bool(self.box)
            possible &= (wide.lower[:, i] - slack <= value) & (value <= wide.upper[:, i] + slack)
            lower[:, i] = upper[:, i] = value
        free = [lattice for lattice in self.lattices if lattice.variable not in values]
        return replace(self, box=Box(lower, upper, possible), lattices=free)

    def with_counts(self, least: Floats, most: Floats) -> Job:
        """The job with each lattice's count (a column) in a range, and its bounds on whole ones."""
        box = self.case.box(self.data, margin=2 * ROUNDING, slack=ROUNDING)
        item = np.arange(len(self.data))
        for lattice, *counts in zip(self.lattices, least.T, most.T, strict=False):
            ends = np.maximum(counts, 0) if lattice.inverse else counts
            low, high = np.sort([lattice.value_of(count, item) for count in ends], axis=0)
            i = lattice.variable
            box.lower[:, i] = np.maximum(box.lower[:, i], low)
            box.upper[:, i] = np.minimum(box.upper[:, i], high)
            lattice.shrink(box.lower, box.upper, item)
        return replace(self, box=box) if self.lattices else self

    def copies(self) -> Copies:
        """One copy for each item whose bounds leave any room."""
        case, box = self.case, self.box or self.case.box(self.data)
        lower, upper = case.ordered_bounds(box.lower, box.upper)
        item = np.flatnonzero(box.possible & (lower <= upper).all(axis=1))
        lower, upper = box.lower[item], box.upper[item]
        x = np.zeros_like(lower) if self.initial is None else np.nan_to_num(self.initial[item])
        constants = case.constants(self.data[item]) if len(item) else np.empty((0, 0))
        return Copies.within(case, item, constants, x, lower, upper)

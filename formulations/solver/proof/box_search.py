"""Branch and bound over the boxes of one case, for many items at once."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import casadi as ca
import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.proof.boxes import Boxes
from formulations.solver.proof.enclosure import Enclosure, centre_and_radius
from formulations.solver.proof.relaxation import is_infeasible, relax
from formulations.solver.proof.taylor import TaylorModels
from formulations.solver.stacking.jobs import Job
from formulations.solver.tolerances import ROUNDING

MOST_VARIABLES = 20
"""A Taylor model has a term for each pair of variables, and the boxes multiply with each."""

_WIDTH_BLAME = 1e-3
"""Every variable gets this little blame for its width, so that none is left unsplit for ever."""

_enclosures: WeakKeyDictionary[CompiledCase, Enclosure] = WeakKeyDictionary()


def enclosure_of(case: CompiledCase) -> Enclosure:
    if case not in _enclosures:
        _enclosures[case] = Enclosure(*case.in_constants())
    return _enclosures[case]


def _is_slack(case: CompiledCase) -> Mask:
    """Variables that only one row holds, and linearly. No bound gains by splitting them."""
    terms, x, _ = case.in_constants()
    pattern = np.array(ca.DM(ca.jacobian_sparsity(terms, x), 1), dtype=bool)
    is_curved = np.array(ca.which_depends(terms, x, 2), dtype=bool)
    return ~pattern[0] & (pattern.sum(axis=0) == 1) & ~is_curved


class BoxSearch:
    """A point of the case lies in an `open` box, or is infeasible, or is no lower than `bound`."""

    def __init__(self, job: Job, wanted: Mask) -> None:
        self.job, self.case = job, job.case
        # All points that count as inside the case, and the slightly fewer that IPOPT may visit.
        self.root = box = job.box or job.case.box(job.data, margin=2 * ROUNDING)
        self.local_bounds = job.box or job.case.box(job.data)
        self.constants = job.case.constants(job.data)
        self._widths = box.upper - box.lower
        self._worth_splitting = np.where(_is_slack(job.case), _WIDTH_BLAME**3, 1)
        self._closed = np.full(len(job.data), np.inf)
        item = np.flatnonzero(box.possible & wanted)
        lower, upper = box.lower[item], box.upper[item]
        blame = np.ones_like(lower) * self._worth_splitting
        self.open = self._shrunk(Boxes(item, lower, upper, np.full(len(item), -np.inf), blame))

    @property
    def bound(self) -> Floats:
        """For each item. It is infinite where the case was shown to be empty."""
        bound = self._closed.copy()
        np.minimum.at(bound, self.open.item, self.open.bound)
        return bound

    def close(self, which: Mask) -> None:
        """Search these open boxes no further. Their bounds still count."""
        self._note(self.open.take(which))
        self.open = self.open.take(~which)

    def _note(self, boxes: Boxes) -> None:
        np.minimum.at(self._closed, boxes.item, boxes.bound)

    def _shrunk(self, boxes: Boxes) -> Boxes:
        lower, upper = self.case.ordered_bounds(boxes.lower, boxes.upper)
        for lattice in self.job.lattices:
            lattice.shrink(lower, upper, boxes.item)
        return replace(boxes, lower=lower, upper=upper).take(np.all(lower <= upper, axis=1))

    def split(self, which: Mask, at_least: int) -> Boxes:
        """Take these boxes out of `open`, and halve them until there are `at_least` many."""
        boxes, self.open = self.open.take(which), self.open.take(~which)
        for _ in range(at_least.bit_length()):
            boxes = self._shrunk(boxes.halved(self._widths))
            if len(boxes) >= at_least:
                break
        return boxes

    def _cut_to(self, boxes: Boxes, least: Floats, most: Floats) -> Boxes:
        """`least` and `most` are in each box's own coordinates."""
        centre, radius = centre_and_radius(boxes.lower, boxes.upper)
        noise = 4 * np.finfo(float).eps * (np.abs(centre) + radius)
        lower = np.fmax(boxes.lower, centre + radius * least - noise)
        return replace(
            boxes, lower=lower, upper=np.fmin(boxes.upper, centre + radius * most + noise)
        )

    def examine(self, boxes: Boxes, ceiling: Floats, cutoff: Floats) -> tuple[Boxes, Floats]:
        """Bound the boxes, and return to `open` those that may hold a point below the cutoff.

        Gives those boxes, and the point of each where its bound is least.
        """
        if not len(boxes):
            return boxes, boxes.lower
        models, undefined = enclosure_of(self.case)(
            boxes.lower, boxes.upper, self.constants[boxes.item]
        )
        bound = np.maximum(boxes.bound, models.low[0])
        bound[undefined | is_infeasible(models[1:], self.case.is_equality)] = np.inf
        bound[self._on_open_border(boxes, models[1:])] = np.inf
        boxes, kept = self._below(replace(boxes, bound=bound), cutoff)
        if not len(boxes):
            return boxes, boxes.lower

        top = ceiling[boxes.item]
        relaxed = relax(models.of_boxes(kept), self.case.is_equality, top)
        centre, radius = centre_and_radius(boxes.lower, boxes.upper)
        smaller = self._cut_to(boxes, relaxed.lower, relaxed.upper)
        lower, upper = smaller.lower, smaller.upper
        bound = np.maximum(boxes.bound, relaxed.bound)
        # What the shrinking cut away is infeasible, or above the ceiling.
        np.minimum.at(self._closed, boxes.item, np.maximum(top, bound))
        blame = relaxed.blame * np.nan_to_num((upper - lower) / (2 * radius), nan=1)
        blame += _WIDTH_BLAME * np.nan_to_num((upper - lower) / self._widths[boxes.item], nan=1)
        blame *= self._worth_splitting
        for lattice in self.job.lattices:
            # Where the models are already sharp, only whole numbers can raise the bound.
            blame[:, lattice.variable] += 4 * relaxed.error < top - bound
        point = np.where(np.isfinite(radius), centre + radius * relaxed.point, centre)

        boxes, kept = self._below(Boxes(boxes.item, lower, upper, bound, blame), cutoff)
        self.open = Boxes.join([self.open, self._shrunk(boxes)])
        return boxes, point[kept]

    def _on_open_border(self, boxes: Boxes, rows: TaylorModels) -> Mask:
        """Whether whole numbers fix an open row at zero, to within rounding."""
        is_open = np.array([row.is_open for row in self.case.general], dtype=bool)
        if not (self.job.lattices and is_open.any()):
            return np.zeros(len(boxes), dtype=bool)
        pattern, moves = self.case.jacobian_pattern, np.zeros(rows.high.shape, dtype=bool)
        has_room = (boxes.upper > boxes.lower).T
        np.logical_or.at(moves, pattern.rows, has_room[pattern.columns])
        return np.any(
            is_open[:, None] & ~moves & (rows.high >= 0) & np.isfinite(rows.error), axis=0
        )

    def _below(self, boxes: Boxes, cutoff: Floats) -> tuple[Boxes, Indices]:
        is_below = ~(boxes.bound >= cutoff[boxes.item])
        self._note(boxes.take(~is_below))
        return boxes.take(is_below), np.flatnonzero(is_below)

"""Branch and bound over the base cycle. It bounds the cost, and proposes multiples to IPOPT."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.solver.compile.deadline import Deadline
from formulations.solver.proof.prove import TOLERANCE
from formulations.studies.joint.valleys import Valleys

GOOD_GAP = 1e-4
"""A plan within this gap is optimal. The search goes on to `TOLERANCE` while that is cheap."""

_CHEAP_WORK, _WORK_A_ROUND = 600_000, 100_000
_FIRST_CYCLES, _PROPOSALS = 25, 3


class Proposal(NamedTuple):
    cost: float
    base_cycle: float
    valley: Indices
    multiples: Floats


@dataclass
class _Ranges:
    """Ranges of the base cycle. For each valley, the least cost at the multiple just above its
    bottom is had at a range's `start`, and at the multiple just below at its `end`."""

    start: Floats
    end: Floats
    above: Floats
    below: Floats

    def take(self, ranges: Mask | Indices, valleys: Mask | slice = slice(None)) -> "_Ranges":
        sides = (side[ranges][:, valleys] for side in (self.above, self.below))
        return _Ranges(self.start[ranges], self.end[ranges], *sides)


def _joined(*parts: _Ranges) -> _Ranges:
    return _Ranges(
        *(np.concatenate(side) for side in zip(*(vars(p).values() for p in parts), strict=True))
    )


class BaseCycleSearch:
    def __init__(self, valleys: Valleys, shared_cost: float, whole_days: bool) -> None:
        self.valleys, self.shared_cost, self.whole_days = valleys, shared_cost, whole_days
        self.proposals: list[Proposal] = []
        self._live = np.arange(len(valleys.item))

    @np.errstate(invalid="ignore")
    def run(self, shortest: float, longest: float, deadline: Deadline) -> float:
        """Fills `proposals`, the best first, and returns a bound below every plan's cost."""
        cycles = np.unique(self._allowed(np.geomspace(shortest, longest, _FIRST_CYCLES)))
        above, below = self._try(cycles)
        ranges, closed = _Ranges(cycles[:-1], cycles[1:], above[:-1], below[1:]), np.inf
        while True:
            best = self.proposals[0].cost if self.proposals else np.inf
            floors = self._floors(ranges)
            bounds = self.shared_cost / ranges.end + floors.sum(axis=1)
            middle = self._allowed(np.sqrt(ranges.start * ranges.end))
            can_split = (ranges.start < middle) & (middle < ranges.end)
            # Between two whole days in a row there is no base cycle.
            bounds[~can_split & self.whole_days] = np.inf
            is_open = can_split & (bounds < best * (1 - np.copysign(TOLERANCE / 2, best)))
            bound = float(min(closed, best, bounds.min(initial=np.inf)))
            closed = min(closed, bounds[~is_open].min(initial=np.inf))
            is_good = best - bound <= GOOD_GAP * abs(best) < np.inf
            is_enough = is_good and self.valleys.work > _CHEAP_WORK
            if not is_open.any() or is_enough or deadline.has_passed:
                return bound
            may_win = self._may_win((floors + (best - bounds)[:, None])[is_open])
            self._live = self._live[may_win]
            order = np.flatnonzero(is_open)[bounds[is_open].argsort()]
            ranges = self._split(ranges.take(order, may_win), middle[order])

    def _allowed(self, cycles: Floats) -> Floats:
        days = np.maximum(np.round(cycles * DAYS_PER_YEAR), 1)
        return days / DAYS_PER_YEAR if self.whole_days else cycles

    @property
    def _firsts(self) -> Indices:
        """Where each item's valleys begin among the live ones."""
        return np.unique(self.valleys.item[self._live], return_index=True)[1]

    def _floors(self, ranges: _Ranges) -> Floats:
        """For each range and item, a cost that no multiple of any of its cycles undercuts."""
        cycle, bottom = self.valleys.cycle[self._live], self.valleys.bottom[self._live]
        can_hit = np.ceil(cycle / ranges.end[:, None]) <= cycle / ranges.start[:, None]
        floors = np.where(can_hit, bottom, np.minimum(ranges.above, ranges.below))
        return np.minimum.reduceat(floors, self._firsts, axis=1)

    def _may_win(self, ceilings: Floats) -> Mask:
        """The valleys that reach below what their item could cost in a better plan."""
        return (
            self.valleys.bottom[self._live] <= ceilings.max(axis=0)[self.valleys.item[self._live]]
        )

    def _split(self, ranges: _Ranges, middle: Floats) -> _Ranges:
        """Halve the first ranges, as many as one round's work allows."""
        count = max(int(_WORK_A_ROUND / self._work_a_cycle), 4)
        is_split = np.arange(len(middle)) < count
        old, middle = ranges.take(is_split), middle[is_split]
        above, below = self._try(middle)
        return _joined(
            _Ranges(old.start, middle, old.above, below),
            _Ranges(middle, old.end, above, old.below),
            ranges.take(~is_split),
        )

    def _try(self, cycles: Floats) -> tuple[Floats, Floats]:
        """Price the multiples above and below each valley's bottom, and keep the best plans."""
        share, before = self.valleys.cycle[self._live] / cycles[:, None], self.valleys.work
        multiples = np.array([np.ceil(share), np.floor(share)])
        valley = np.broadcast_to(self._live, multiples.shape)
        priced = self.valleys.price(valley.ravel(), (multiples * cycles[:, None]).ravel())
        self._work_a_cycle = max(self.valleys.work - before, 1) / len(cycles)
        cost, floor = (side.reshape(multiples.shape) for side in priced)
        least, firsts = cost.min(axis=0), self._firsts
        totals = self.shared_cost / cycles + np.minimum.reduceat(least, firsts, axis=1).sum(axis=1)
        for i in (i for i in totals.argsort()[:_PROPOSALS] if totals[i] < np.inf):
            chosen = firsts + np.array(
                [own.argmin() for own in np.split(least[i], firsts[1:])], int
            )
            counts = multiples[cost[:, i, chosen].argmin(axis=0), i, chosen]
            self._propose(Proposal(float(totals[i]), float(cycles[i]), self._live[chosen], counts))
        return floor[0], floor[1]

    def _propose(self, new: Proposal) -> None:
        worst_first = sorted([*self.proposals, new], key=lambda plan: -plan.cost)
        distinct = {(p.valley.tobytes(), p.multiples.tobytes()): p for p in worst_first}
        self.proposals = sorted(distinct.values(), key=lambda plan: plan.cost)[:_PROPOSALS]

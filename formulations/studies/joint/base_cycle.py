"""Branch and bound over the base cycle, on the envelope of the items' costs."""

from typing import NamedTuple

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.solver.compile.deadline import Deadline
from formulations.solver.tolerances import (
    BORDER_MARGIN,
    NEGLIGIBLE_GAIN,
    OPTIMALITY_GAP,
    ROUNDING,
    beats,
)
from formulations.studies.joint.envelope import Cells, Envelope

_FIRST_RANGES, _FIRST_TRIES = 24, 4
_CELLS_AT_ONCE, _PROVED_AT_ONCE, _NUMBERS_AT_ONCE = 600, 60, 200_000
"""Between two looks at the clock, and in one array."""


class Schedule(NamedTuple):
    """For each item, the cell that holds its case, and its multiple of the base cycle."""

    cost: float
    base_cycle: float
    cells: Cells
    multiples: Floats


class _Ranges(NamedTuple):
    """Of the base cycle. `bound` holds in each, and `middle` is a base cycle inside."""

    start: Floats
    end: Floats
    middle: Floats
    bound: Floats
    at_middle: Floats
    narrowest_cell: Floats

    def take(self, which: Mask) -> "_Ranges":
        return _Ranges(*(array[which] for array in self))


class BaseCycleSearch:
    """After `run`, `best` is the best schedule, if any was found, and none is below `bound`."""

    def __init__(
        self, envelope: Envelope, count: int, shared_cost: float, whole_days: bool
    ) -> None:
        self.envelope, self.count = envelope, count
        self.shared_cost, self.whole_days = shared_cost, whole_days
        self.best: Schedule | None = None
        self.bound = self._closed = np.inf

    @np.errstate(all="ignore")
    def run(self, longest: float, deadline: Deadline) -> "BaseCycleSearch":
        self.cells = self.envelope.whole_cases()
        if len(np.unique(self.cells.item)) < self.count:
            return self
        self._try_rounding(longest)
        ends = np.geomspace(ROUNDING * longest, longest, _FIRST_RANGES + 1)
        ranges = self._narrowed(self._bounded(ends[:-1], ends[1:]), deadline)
        while len(ranges.start) and not deadline.has_passed:
            before = self._ceiling
            if not self._refine(ranges, deadline) and self._ceiling == before:
                break
            ranges = self._narrowed(self._bounded(ranges.start, ranges.end), deadline)
        self.bound = float(min(self._closed, self._ceiling, ranges.bound.min(initial=np.inf)))
        return self

    @property
    def _ceiling(self) -> float:
        return self.best.cost if self.best else np.inf

    def _least_of_each_item(self, values: Floats) -> Floats:
        return np.minimum.reduceat(
            values, self.cells.item.searchsorted(np.arange(self.count)), axis=1
        )

    def _allowed(self, cycles: Floats) -> Floats:
        days = np.maximum(np.round(cycles * DAYS_PER_YEAR), 1)
        return days / DAYS_PER_YEAR if self.whole_days else cycles

    def _floors(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """For each range and cell, the least of its line at any multiple, and that multiple."""
        cells, start, end = self.cells, start[:, None], end[:, None]
        fewest = np.maximum(np.ceil(cells.start / end * (1 - ROUNDING)), 1)
        most = np.floor(cells.end / start * (1 + ROUNDING))
        multiple = np.where(cells.slope >= 0, fewest, most)
        cycle = np.clip(multiple * np.where(cells.slope >= 0, start, end), cells.start, cells.end)
        floors = np.where(fewest <= most, np.maximum(cells.line_at(cycle), cells.floor), np.inf)
        return floors, multiple

    def _bounded(self, start: Floats, end: Floats) -> _Ranges:
        if self.whole_days:
            start = np.maximum(np.ceil(start * DAYS_PER_YEAR - BORDER_MARGIN), 1) / DAYS_PER_YEAR
            end = np.floor(end * DAYS_PER_YEAR + BORDER_MARGIN) / DAYS_PER_YEAR
            start, end = start[start <= end], end[start <= end]
        chunks = np.array_split(
            np.arange(len(start)), 1 + len(start) * len(self.cells.item) // _NUMBERS_AT_ONCE
        )
        parts = [self._bounded_at_once(start[chunk], end[chunk]) for chunk in chunks]
        return _Ranges(*map(np.concatenate, zip(*parts, strict=True)))

    def _bounded_at_once(self, start: Floats, end: Floats) -> _Ranges:
        cells, middle = self.cells, self._allowed(np.sqrt(start * end))
        floors, multiple = self._floors(start, end)
        level = self._least_of_each_item(floors)
        # An item's least line is concave in the base cycle. With a tangent for the shared cost,
        # so is the sum, which is then least at an end of the range.
        lines = (cells.line_at(multiple * side[:, None]) for side in (start, end))
        at_ends = np.array(
            [self._least_of_each_item(np.where(floors < np.inf, y, np.inf)) for y in lines]
        )
        items = np.where(at_ends.mean(axis=0) > level, at_ends, level).sum(axis=2)
        tangent = self.shared_cost / middle * (2 - np.array([start, end]) / middle)
        bound = np.maximum(
            (items + tangent).min(axis=0), level.sum(axis=1) + self.shared_cost / end
        )

        values, _ = self._floors(middle, middle)
        lowest = self._least_of_each_item(values)
        widths = np.where(values == lowest[:, cells.item], cells.end / cells.start, np.inf)
        at_middle = lowest.sum(axis=1) + self.shared_cost / middle
        return _Ranges(start, end, middle, bound, at_middle, widths.min(axis=1))

    def _narrowed(self, ranges: _Ranges, deadline: Deadline) -> _Ranges:
        """Halve the ranges until it is the envelope that keeps them open, and not their width."""
        kept = []
        while True:
            is_open = beats(ranges.bound, self._ceiling, OPTIMALITY_GAP / 2)
            self._closed = min(self._closed, ranges.bound[~is_open].min(initial=np.inf))
            ranges = ranges.take(is_open)
            is_loose = ~(ranges.at_middle - ranges.bound < self._ceiling - ranges.at_middle)
            is_wide = is_loose | (ranges.end > ranges.narrowest_cell * ranges.start)
            is_wide &= (ranges.end > (1 + BORDER_MARGIN) * ranges.start) & (not deadline.has_passed)
            kept.append(ranges.take(~is_wide))
            if not is_wide.any():
                return _Ranges(*map(np.concatenate, zip(*kept, strict=True)))
            start, end = ranges.start[is_wide], ranges.end[is_wide]
            # The cut falls between two whole days, so that neither half keeps the other's.
            cut = np.sqrt(start * end)
            cut = (np.floor(cut * DAYS_PER_YEAR) + 0.5) / DAYS_PER_YEAR if self.whole_days else cut
            ranges = self._bounded(np.append(start, cut), np.append(cut, end))

    def _refine(self, ranges: _Ranges, deadline: Deadline) -> bool:
        """Try the most promising base cycle, and split the cells whose errors keep ranges open."""
        cells, ranges = self.cells, ranges.take(np.isfinite(ranges.at_middle))
        is_blamed, estimates = np.zeros(len(cells.item), dtype=bool), []
        for middle, at_middle in zip(ranges.middle, ranges.at_middle, strict=True):
            chosen, _ = self._chosen_at(middle)
            share = min(self._ceiling - at_middle, np.finfo(float).max) / (2 * self.count)
            is_blamed[chosen] |= cells.error[chosen] > share
            estimates.append(at_middle + np.nan_to_num(cells.error[chosen], posinf=share).sum())
        if estimates:
            is_blamed[self._try_near(ranges.middle[np.argmin(estimates)])] = True
        blamed = np.flatnonzero(is_blamed & (cells.end > (1 + BORDER_MARGIN) * cells.start))
        at_once, parts = _PROVED_AT_ONCE if self.envelope.budget else _CELLS_AT_ONCE, []
        is_kept = np.ones(len(cells.item), dtype=bool)
        for chunk in (blamed[i : i + at_once] for i in range(0, len(blamed), at_once)):
            if not deadline.has_passed:
                parts.append(self.envelope.split(cells.take(chunk)))
                is_kept[chunk] = False
        self.cells = Cells.join([cells.take(is_kept), *parts])
        return bool(parts)

    def _try_near(self, base_cycle: float) -> Indices:
        """Returns the cells in which the cost jumps, and so lies far above the secant too."""
        chosen, multiples = self._chosen_at(base_cycle)
        cells, costs = self.cells.take(chosen), self._try(base_cycle, chosen[None], multiples[None])
        lines = cells.line_at(multiples * base_cycle)
        # A price break at a full truck is had at one cycle only, which no range's middle hits.
        worst = np.argmax(costs - lines)
        exact = float(self._allowed(cells.touching[worst] / multiples[worst]))
        if np.isfinite(exact) and exact != base_cycle:
            others, counts = self._chosen_at(exact)
            self._try(exact, others[None], counts[None])
        return chosen[costs - lines > 2 * (cells.error + NEGLIGIBLE_GAIN * np.abs(lines))]

    def _chosen_at(self, base_cycle: float) -> tuple[Indices, Floats]:
        """Each item's lowest cell at this base cycle, and its multiple."""
        (values,), (multiples,) = self._floors(np.array([base_cycle]), np.array([base_cycle]))
        chosen = self._lowest_cells(values)
        return chosen, multiples[chosen]

    def _lowest_cells(self, values: Floats) -> Indices:
        lowest = np.flatnonzero(
            values == self._least_of_each_item(values[None])[0, self.cells.item]
        )
        return lowest[self.cells.item[lowest].searchsorted(np.arange(self.count))]

    def _try_rounding(self, longest: float) -> None:
        """A first schedule, with each item at a multiple next to its own best cycle."""
        chosen = self._lowest_cells(self.cells.intercept)
        own = np.nan_to_num(self.cells.touching[chosen], nan=longest)
        tries = np.minimum(np.geomspace(own.min(), 1.5 * np.median(own), _FIRST_TRIES), longest)
        for base_cycle in np.unique(self._allowed(tries)):
            multiples = np.maximum([np.floor(own / base_cycle), np.ceil(own / base_cycle)], 1)
            self._try(base_cycle, np.array([chosen, chosen]), multiples)

    def _try(self, base_cycle: float, chosen: Indices, multiples: Floats) -> Floats:
        """`chosen` and `multiples` have a row for each alternative, of which an item takes its
        best."""
        cells, cycles = self.cells.take(chosen.ravel()), (multiples * base_cycle).ravel()
        costs = self.envelope.costs(cells, cycles)
        best = costs.reshape(chosen.shape).argmin(axis=0) * self.count + np.arange(self.count)
        if (cost := self.shared_cost / base_cycle + costs[best].sum()) < self._ceiling:
            self.best = Schedule(cost, float(base_cycle), cells.take(best), multiples.ravel()[best])
        return costs[best]

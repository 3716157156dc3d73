"""A piecewise-linear function below each item's cost over its cycle, refined where it matters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.core.solving.formulation import Family
from formulations.core.solving.jobs import job_of
from formulations.solver.proof.doubts import check_doubts
from formulations.solver.proof.prove import Budget, Proof
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.minima import Minima, objective_table
from formulations.solver.stacking.minimize import minimize
from formulations.solver.stacking.rounding import round_to_lattices
from formulations.solver.tolerances import OPTIMALITY_GAP

_PARTS = 3

_WIDEST_SLOPED = 2
"""The ratio of its ends above which a cell gets a level line, as a secant says little there."""

_STEEPEST = 1e3
"""A secant with a greater elasticity spans a jump. Its price would drown the cost in rounding."""


@dataclass(frozen=True)
class Cells:
    """Each is a range of the cycle in one case of one item, at that `row` of the case's family.

    In it the cost is at least `floor`, and at least `intercept + slope * cycle`. `at_start` and
    `at_end` are the costs at its ends. `error` is how far the line lies below their secant, and is
    infinite where there is none. `touching` is the cycle at which the line meets the cost.
    """

    item: Indices
    case: Indices
    row: Indices
    start: Floats
    end: Floats
    at_start: Floats
    at_end: Floats
    floor: Floats
    slope: Floats
    intercept: Floats
    error: Floats
    touching: Floats

    def take(self, which: Indices | Mask) -> Cells:
        return Cells(*(getattr(self, field.name)[which] for field in fields(self)))

    @staticmethod
    def join(parts: Sequence[Cells]) -> Cells:
        """In the order of the items."""
        cells = Cells(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Cells)))
        return cells.take(np.argsort(cells.item, kind="stable"))

    def line_at(self, cycles: Floats) -> Floats:
        return self.intercept + self.slope * cycles


class Envelope:
    """A line has the slope of its cell's secant, and touches the least of the cost less that slope.

    That is an item's best policy at a price on its cycle. With a `budget` it is proved.
    """

    def __init__(self, families: Sequence[Family], ipopt: Ipopt, budget: Budget | None) -> None:
        self.ipopt, self.budget = ipopt, budget
        self.cases = [(own, c) for own in families for c in range(len(own.formulation.regions))]

    def whole_cases(self) -> Cells:
        """A cell for each case that is not empty."""
        parts = []
        for number, (family, _) in enumerate(self.cases):
            row, unknown = np.arange(len(family.items)), np.full(len(family.items), np.inf)
            place = np.array(family.positions), np.full(len(row), number), row
            ends = family.shortest, family.longest, unknown, unknown
            parts.append(
                Cells(*place, *ends, -unknown, np.zeros(len(row)), -unknown, unknown, unknown)
            )
        return self._with_lines(Cells.join(parts))

    def split(self, cells: Cells) -> Cells:
        """Each in `_PARTS`, without those that are empty."""
        points = np.geomspace(cells.start, cells.end, _PARTS + 1)
        inner = self.costs(
            cells.take(np.tile(np.arange(len(cells.item)), _PARTS - 1)), points[1:-1]
        )
        costs = np.vstack([cells.at_start, inner.reshape(_PARTS - 1, -1), cells.at_end])
        parts = [
            replace(
                cells,
                start=points[k],
                end=points[k + 1],
                at_start=costs[k],
                at_end=costs[k + 1],
                floor=np.maximum(cells.floor, cells.line_at(points[k : k + 2]).min(axis=0)),
            )
            for k in range(_PARTS)
        ]
        return self._with_lines(Cells.join(parts))

    def costs(self, cells: Cells, cycles: Floats) -> Floats:
        """In each cell's case at a cycle, with the other decisions at their best."""
        costs = np.full(len(cells.item), np.inf)
        for own, _, minima in self.solved_at(cells, cycles.ravel()):
            costs[own] = objective_table([minima])[0]
        return costs

    def solved_at(self, cells: Cells, cycles: Floats) -> list[tuple[Indices, Job, Minima]]:
        jobs = [
            (own, job_of(family, c).fixing({0: cycles[own]}))
            for own, family, c in self._by_case(cells)
        ]
        return self._minimized(jobs)

    def _with_lines(self, cells: Cells) -> Cells:
        slope = (cells.at_end - cells.at_start) / (cells.end - cells.start)
        has_secant = np.isfinite(slope) & (cells.end < _WIDEST_SLOPED * cells.start)
        has_secant &= np.abs(slope) * cells.start < _STEEPEST * np.abs(cells.at_start)
        slope, jobs = np.where(has_secant, slope, 0), []
        for own, family, c in self._by_case(cells):
            within = replace(family, shortest=cells.start[own], longest=cells.end[own])
            job = job_of(within, c, prices={"cycle": -slope[own]})
            # Whole days hold for the base cycle, and so need no lattice here.
            jobs.append((own, replace(job, lattices=[n for n in job.lattices if n.variable])))
        least, intercept, touching = np.empty((3, len(slope)))
        for own, job, minima in self._minimized(jobs):
            bound = check_doubts([job], [minima], self.ipopt)[0]
            least[own] = intercept[own] = np.where(minima.is_unsolved, bound, minima.best_known)
            touching[own] = minima.x[:, 0]
            if self.budget:
                # The gap is to be a share of the cost, and not of the priced objective.
                share = np.abs(1 + slope[own] * touching[own] / least[own])
                tolerance = OPTIMALITY_GAP / 10 * np.fmin(share, 1)
                proof = Proof([job], [minima], self.ipopt, self.budget, tolerance=tolerance)
                intercept[own] = proof.bounds()[0]
        error = np.where(has_secant, cells.at_start - slope * cells.start - least, np.inf)
        cells = replace(cells, slope=slope, intercept=intercept, error=error, touching=touching)
        return cells.take(intercept < np.inf)

    def _by_case(self, cells: Cells) -> Iterator[tuple[Indices, Family, int]]:
        for number in np.unique(cells.case).tolist():
            own, (family, c) = np.flatnonzero(cells.case == number), self.cases[number]
            yield own, family.take(cells.row[own]), c

    def _minimized(self, owned: list[tuple[Indices, Job]]) -> list[tuple[Indices, Job, Minima]]:
        jobs = [job for _, job in owned]
        minima = round_to_lattices(jobs, minimize(jobs, self.ipopt), self.ipopt)
        return [(own, job, each) for (own, job), each in zip(owned, minima, strict=True)]

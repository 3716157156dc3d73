"""Each item's local minima over its cycle, and its cost at the multiples of a cycle beside them.

Within a case the cost only rises away from a local minimum. So an item's best multiple of any base
cycle lies next to one of its minima, and no other multiple needs a look.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formulations.arrays import Floats, Indices
from formulations.core.solving.formulation import Family
from formulations.core.solving.winners import UNSOLVED
from formulations.solver.compile.tied_cases import Member
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import Minima, objective_table
from formulations.solver.stacking.minimize import Job, minimize
from formulations.solver.stacking.rounding import fixing

_IPOPT_POINT = 150
"""The work, in plain evaluations, of a point at which IPOPT must choose further decisions."""


class Priced(NamedTuple):
    """`floor` is the cost, or where IPOPT failed, the bottom of the valley."""

    cost: Floats
    floor: Floats


class Valleys:
    """The arrays have an entry for each local minimum, in the order of the items."""

    def __init__(self, families: Sequence[Family], ipopt: Ipopt) -> None:
        self.ipopt, self.work, self.is_unsettled = ipopt, 0, False
        self._jobs: list[Job] = []
        rows = [np.empty((0, 5))]
        for family in families:
            jobs = [Job(case.compiled, family.data) for case in family.formulation.cases]
            found = minimize(jobs, ipopt, family.formulation.sampling)
            for number, minima in enumerate(found, start=len(self._jobs)):
                self.is_unsettled |= bool(np.isin(minima.status, UNSOLVED).any())
                for copies in minima.local_minima:
                    item, job = (
                        np.array(family.positions)[copies.item],
                        np.full(len(copies), number),
                    )
                    rows.append(
                        np.column_stack([item, job, copies.item, copies.x[:, 0], copies.objective])
                    )
            self._jobs += jobs
        table = np.vstack(rows)
        # Several starts may have ended in one minimum.
        key = np.column_stack([table[:, :2], np.round(np.log(table[:, 3]), 6)])
        table = table[np.unique(key, axis=0, return_index=True)[1]]
        self.item, self._job, self._row = table[:, :3].T.astype(int)
        self.cycle, self.bottom = table[:, 3:].T

    def price(self, valley: Indices, cycles: Floats) -> Priced:
        """Each valley's case at a cycle, with its other decisions at their best."""
        cost, floor = np.full(len(valley), np.inf), np.full(len(valley), np.inf)
        for number in np.unique(self._job[valley]).tolist():
            at = np.flatnonzero((self._job[valley] == number) & (cycles > 0))
            if at.size:
                minima = self._solve(number, valley[at], cycles[at])
                cost[at] = objective_table([minima])[0]
                is_unsolved = np.isin(minima.status, UNSOLVED)
                floor[at] = np.where(is_unsolved, self.bottom[valley[at]], cost[at])
        return Priced(cost, floor)

    def members(
        self, valley: Indices, multiples: Floats, base_cycle: float
    ) -> tuple[list[Member], Floats]:
        """The cases of one plan, and its point in their tied form."""
        others: dict[int, Floats] = {}
        for number in np.unique(self._job[valley]).tolist():
            at = np.flatnonzero(self._job[valley] == number)
            minima = self._solve(number, valley[at], multiples[at] * base_cycle)
            others.update(zip(at.tolist(), minima.x[:, 1:], strict=True))
        jobs = [self._jobs[number] for number in self._job[valley]]
        members = [
            Member(job.case, job.data[row], multiple)
            for job, row, multiple in zip(jobs, self._row[valley], multiples.tolist(), strict=True)
        ]
        return members, np.concatenate([[base_cycle], *(others[i] for i in range(len(valley)))])

    def _solve(self, number: int, valley: Indices, cycles: Floats) -> Minima:
        job = self._jobs[number]
        self.work += len(valley) * (1 if job.case.size == 1 else _IPOPT_POINT)
        held = fixing(Job(job.case, job.data[self._row[valley]]), {0: cycles})
        return minimize([held], self.ipopt)[0]

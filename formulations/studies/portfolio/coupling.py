"""Items as the members of a decomposition, and its plan as their results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.model import Item
from formulations.core.result import Result, numbers_of
from formulations.core.solving.formulation import Family, families
from formulations.core.solving.jobs import jobs_of
from formulations.core.solving.quadrature_check import check_quadrature
from formulations.core.solving.winners import pick_winners
from formulations.solver.search.decomposition import Plan, priced_terms
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.minima import Minima
from formulations.studies.portfolio.shared_limits import Limit


@dataclass
class Coupling:
    """`per_unit` has a row for each item and a column for each limit."""

    items: Sequence[Item]
    limits: Sequence[Limit]
    per_unit: Floats

    def __post_init__(self) -> None:
        self.families = list(families(self.items))
        self.groups = [self._jobs(family) for family in self.families]

    def _jobs(self, family: Family) -> list[Job]:
        per_unit, jobs = ca.SX.sym("per_unit", len(self.limits)), []
        data = np.hstack([family.data, self.per_unit[family.positions]])
        for case, job in zip(family.formulation.cases, jobs_of(family), strict=True):
            shared = [limit.use(case.terms, per_unit[k]) for k, limit in enumerate(self.limits)]
            terms = priced_terms(ca.vertcat(job.case.data, per_unit), job.case.objective, shared)
            jobs.append(replace(job, case=replace(job.case, **terms), data=data))
        return jobs

    def usage(self, results: Sequence[Result]) -> Floats:
        """What the policies take of each limit."""
        numbers = list(map(numbers_of, results))
        pairs = zip(self.limits, self.per_unit.T, strict=True)
        return np.array([sum(map(limit.use, numbers, units)) for limit, units in pairs])

    def results(self, plan: Plan) -> list[Result | None]:
        """None where the rule is too coarse."""
        found: dict[int, Result | None] = {}
        for g, family in enumerate(self.families):
            minima = [Minima.blank(c.compiled, len(family.items)) for c in family.formulation.cases]
            for _, case, _, copies, multipliers in (p for p in plan.pieces if p.group == g):
                minima[case].record(copies, copies.objective, multipliers)
            accuracy = check_quadrature(family, minima, all_cases=False)
            results = pick_winners(family, minima, accuracy, relaxed=minima)
            found.update(zip(family.positions, results, strict=True))
        return [found[i] for i in range(len(self.items))]

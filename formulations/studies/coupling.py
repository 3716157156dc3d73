"""Items as the members of a decomposition, and its plan as their results."""

from collections.abc import Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np

from formulations.core.conclusions import conclude
from formulations.core.formulation import SHORTEST, Family, families
from formulations.core.model import Item
from formulations.core.result import Result, figures_of
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.solver.decomposition import Members, Plan, priced_terms
from formulations.solver.evaluation import Array
from formulations.solver.solutions import Solutions
from formulations.studies.limits import Limit


@dataclass
class Coupling:
    """`per_unit` has a row for each item and a column for each limit."""

    items: Sequence[Item]
    limits: Sequence[Limit]
    per_unit: Array
    refinements: int = 0

    def __post_init__(self) -> None:
        self.families = list(families(self.items, self.refinements))
        self.members = [self._members(family) for family in self.families]
        self.sampling = max((f.formulation.sampling for f in self.families), key=lambda s: s.line)

    def _members(self, family: Family) -> Members:
        formulation = family.formulation
        translate, per_unit = formulation.program.translate, ca.SX.sym("per_unit", len(self.limits))
        ports = {
            name: translate(formulation.block.component(name))
            for name in formulation.case(0).results
        }
        shared = [limit.use(ports, per_unit[k]) for k, limit in enumerate(self.limits)]
        terms = priced_terms(
            ca.vertcat(translate.parameters, per_unit), formulation.objective, shared
        )
        cases = [
            formulation.compile_case(i, **terms).compiled for i in range(len(formulation.regions))
        ]
        data = family.data.copy()
        one_day = [item.values["whole_days"] / DAYS_PER_YEAR for item in family.items]
        data[:, SHORTEST] = np.maximum(data[:, SHORTEST], one_day)
        return Members(cases, np.hstack([data, self.per_unit[family.positions]]))

    def solutions(self, plan: Plan) -> list[list[Solutions]]:
        """For each family and case, the points that the plan gives its items."""
        solutions = [
            [Solutions.blank(case.compiled, len(family.items)) for case in family.formulation.cases]
            for family in self.families
        ]
        for g, c, blocks, multipliers in plan.pieces:
            solutions[g][c].record(blocks, blocks.objective, multipliers)
        return solutions

    def usage(self, results: Sequence[Result]) -> Array:
        """What each policy (row) takes of each limit (column)."""
        figures = [figures_of(result) for result in results]
        return np.array(
            [
                [limit.use(own, unit) for limit, unit in zip(self.limits, units, strict=True)]
                for own, units in zip(figures, self.per_unit, strict=True)
            ]
        ).reshape(len(results), len(self.limits))

    def results(self, solutions: list[list[Solutions]], is_finest: bool) -> list[Result] | None:
        """None if the quadrature is too coarse for some item."""
        found: dict[int, Result] = {}
        for family, own in zip(self.families, solutions, strict=True):
            found |= conclude(family, own, own, all_cases=False, is_finest=is_finest)
        return [found[i] for i in range(len(self.items))] if len(found) == len(self.items) else None

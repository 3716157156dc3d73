"""Items as the members of a decomposition, and its plan as their results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.model import Item
from formulations.core.result import Result, numbers_of
from formulations.core.solving.formulation import Family, families
from formulations.core.solving.winners import pick_winners
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.solver.search.decomposition import Members, Plan, priced_terms
from formulations.solver.stacking.minima import Minima
from formulations.studies.portfolio.shared_limits import Limit


@dataclass
class Coupling:
    """`per_unit` has a row for each item and a column for each limit."""

    items: Sequence[Item]
    limits: Sequence[Limit]
    per_unit: Floats
    refinements: int = 0

    def __post_init__(self) -> None:
        self.families = list(families(self.items, self.refinements))
        self.members = [self._members(family) for family in self.families]
        self.sampling = max((f.formulation.sampling for f in self.families), key=lambda s: s.line)

    def _members(self, family: Family) -> Members:
        formulation = family.formulation
        translate, per_unit = (
            formulation.compiled.translate,
            ca.SX.sym("per_unit", len(self.limits)),
        )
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
        one_day = [item.values["whole_days"] / DAYS_PER_YEAR for item in family.items]
        data = replace(family, shortest=np.maximum(family.shortest, one_day)).data
        return Members(cases, np.hstack([data, self.per_unit[family.positions]]))

    def minima(self, plan: Plan) -> list[list[Minima]]:
        """For each family and case, the points that the plan gives its items."""
        minima = [
            [Minima.blank(case.compiled, len(family.items)) for case in family.formulation.cases]
            for family in self.families
        ]
        for g, c, copies, multipliers in plan.pieces:
            minima[g][c].record(copies, copies.objective, multipliers)
        return minima

    def usage(self, results: Sequence[Result]) -> Floats:
        """What each policy (row) takes of each limit (column)."""
        numbers = [numbers_of(result) for result in results]
        return np.array(
            [
                [limit.use(own, unit) for limit, unit in zip(self.limits, units, strict=True)]
                for own, units in zip(numbers, self.per_unit, strict=True)
            ]
        ).reshape(len(results), len(self.limits))

    def results(self, minima: list[list[Minima]], is_finest: bool) -> list[Result] | None:
        """None if the quadrature is too coarse for some item."""
        found: dict[int, Result] = {}
        for family, own in zip(self.families, minima, strict=True):
            found |= pick_winners(family, own, own, all_cases=False, is_finest=is_finest)
        return [found[i] for i in range(len(self.items))] if len(found) == len(self.items) else None

"""Items as the members of a decomposition, and its plan as their results."""

from collections.abc import Sequence
from dataclasses import dataclass

import casadi as ca
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from formulations.core.conclusions import conclude
from formulations.core.formulation import Family, families
from formulations.core.model import Item
from formulations.core.policies import best_of, solve_cases
from formulations.core.result import Result
from formulations.solver.decomposition import Members, Plan, priced_terms
from formulations.solver.evaluation import Array
from formulations.solver.ipopt import Ipopt
from formulations.solver.master import quiet_milp
from formulations.solver.verdict import Solutions
from formulations.studies.limits import Limit

_WHOLE_NUMBERS_EACH_WAY = 8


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
        return Members(cases, np.hstack([family.data, self.per_unit[family.positions]]))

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
        figures = [
            {"cycle": r.cycle, "order_quantity": r.order_quantity, **r.outputs} for r in results
        ]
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

    def rounded(
        self, relaxed: list[list[Solutions]], amounts: Array, ipopt: Ipopt
    ) -> list[list[Solutions]] | None:
        """Whole days or orders near the relaxed plan that meet the limits, if there are any."""
        tried = [self._candidates(g, own, ipopt) for g, own in enumerate(relaxed)]
        owner, cost, usage = (
            np.concatenate([part[k] for part in tried]) for k in ("position", "cost", "usage")
        )
        cheapest = np.full(len(self.items), np.inf)
        np.minimum.at(cheapest, owner, cost)
        regret = cost - cheapest[owner]
        one_each = sparse.csr_array(
            (np.ones(len(owner)), (owner, np.arange(len(owner)))), (len(self.items), len(owner))
        )
        found = quiet_milp(
            1e3 * regret / (regret.mean() or 1),
            integrality=np.ones(len(owner)),
            bounds=Bounds(0, 1),
            constraints=[
                LinearConstraint(one_each, 1, 1),
                LinearConstraint(1e6 * usage.T / amounts[:, None], -np.inf, 1e6),
            ],
            options={"time_limit": 20, "mip_rel_gap": 1e-6},
        )
        if found.x is None:
            return None
        taken = np.split(found.x > 0.5, np.cumsum([len(part["cost"]) for part in tried])[:-1])
        chosen = []
        for family, part, mask in zip(self.families, tried, taken, strict=True):
            chosen.append(solve_cases(family, ipopt, {"cycle": part["cycle"][mask]}))
        return chosen

    def _candidates(self, g: int, relaxed: list[Solutions], ipopt: Ipopt) -> dict[str, Array]:
        family, (cases, _) = self.families[g], best_of(relaxed)
        options = []
        for i, item in enumerate(family.items):
            cycles = [relaxed[cases[i]].x[i, 0]]
            if lattice := item.model.search.lattice(item.values):
                nearest, reach = round(lattice.count_of(cycles[0])), _WHOLE_NUMBERS_EACH_WAY
                cycles = [
                    lattice.cycle_of(k) for k in range(max(nearest - reach, 1), nearest + reach + 1)
                ]
            options += [(i, cycle) for cycle in cycles]
        owner, cycle = np.array(options).T
        tried = family.take(owner.astype(int))
        solutions = solve_cases(tried, ipopt, {"cycle": cycle})
        winners, cost = best_of(solutions)
        usage = np.zeros((len(cost), len(self.limits)))
        for c, (case, own) in enumerate(zip(family.formulation.cases, solutions, strict=True)):
            rows = np.flatnonzero(winners == c)
            results, _ = case.columns(own.x[rows], tried.data[rows])
            units = self.per_unit[tried.positions][rows]
            for k, limit in enumerate(self.limits):
                usage[rows, k] = limit.use(results, units[:, k])
        found = {
            "position": np.array(tried.positions),
            "cycle": cycle,
            "cost": cost,
            "usage": usage,
        }
        return {name: column[winners >= 0] for name, column in found.items()}

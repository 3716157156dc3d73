"""The objective of one item along a grid of policies."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.case_names import case_name
from formulations.core.definition.model import Item
from formulations.core.result import CaseResult, Result, Status, winning_case
from formulations.core.solving.formulation import Family, families
from formulations.core.solving.policies import price_cases, unlimited, whole_jobs
from formulations.parameters.parameter import Kind
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import objective_table
from formulations.solver.stacking.minimize import minimize
from formulations.solver.stacking.rounding import round_to_lattices


def family_of(result: Result) -> Family:
    """The formulation that produced `result`."""
    item: Item = result._item
    return next(families([item], (result.solver.nodes // item.model.nodes).bit_length() - 1))


def further_decisions(result: Result) -> dict[str, Kind]:
    """What the policy chooses besides the cycle."""
    point = winning_case(result).point if result.has_policy else {}
    return {n: kind for n, kind in family_of(result).formulation.decisions.items() if n in point}


def cases_in_order(result: Result) -> list[CaseResult]:
    """One for each case of the formulation. A table's or a portfolio's result lists only some."""
    listed = {case.case: case for case in result.cases}
    named = [
        (case_name(r.name, result._item.values), r) for r in family_of(result).formulation.regions
    ]
    if len(result.cases) == len(named):
        return list(result.cases)
    return [listed.get(name, CaseResult(name, r.condition, Status.EMPTY)) for name, r in named]


def winning_index(result: Result) -> int:
    return [case.case for case in cases_in_order(result)].index(result.case or "")


def decision_range(result: Result, name: str) -> tuple[float, float]:
    """The bounds of a further decision at the policy."""
    family, point = family_of(result), winning_case(result).point
    case = family.formulation.case(winning_index(result))
    _, lower, upper = case.ranges(np.array([[point[v] for v in case.variables]]), family.data)[name]
    return float(lower[0]), float(upper[0])


def objective_along(result: Result, grid: Mapping[str, Floats]) -> Floats:
    """The objective to be minimised (case, point), or NaN where a point is outside a case.

    Decisions that `grid` leaves out are optimised at each point.
    """
    family = family_of(result).take(np.zeros(len(next(iter(grid.values()))), dtype=int))
    family = unlimited(family) if "cycle" in grid else family
    formulation = family.formulation
    free = formulation.decisions.keys() - grid.keys()
    if not any(free.intersection(case.variables) for case in formulation.cases):
        minima = price_cases(family, grid)
    else:
        jobs, ipopt = whole_jobs(family, grid), Ipopt(warm_start=True)
        # Whole numbers that the cycle implies would leave a curve with hardly any points.
        jobs = [
            replace(job, lattices=[n for n in job.lattices if case.variables[n.variable] in free])
            for job, case in zip(jobs, formulation.cases, strict=True)
        ]
        relaxed = minimize(jobs, ipopt, formulation.sampling)
        minima = round_to_lattices(jobs, relaxed, ipopt, formulation.sampling)
    return objective_table(minima, unsolved=np.nan)


def best_along(result: Result, grid: Mapping[str, Floats]) -> Floats:
    """The objective of the best case at each point, or NaN where a point is in no case."""
    return np.fmin.reduce(objective_along(result, grid))

"""The objective of one item along a grid of policies."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.case_names import case_name
from formulations.core.result import CaseResult, Result, Status, winning_case
from formulations.core.solving.formulation import Family, families
from formulations.core.solving.jobs import jobs_of, price_cases
from formulations.parameters.parameter import Kind
from formulations.solver.interrupts import one_at_a_time
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.minima import objective_table
from formulations.solver.stacking.minimize import minimize
from formulations.solver.stacking.rounding import round_to_lattices


def family_of(result: Result) -> Family:
    """The formulation that produced `result`."""
    return next(families([result.item]))


def further_decisions(result: Result) -> dict[str, Kind]:
    """What the policy chooses besides the cycle."""
    point = winning_case(result).point if result.has_policy else {}
    decisions = family_of(result).formulation.decisions
    return {n: kind for n, kind in decisions.items() if n in point and n not in result.item.held}


def cases_in_order(result: Result) -> list[CaseResult]:
    """One for each case of the formulation. A table's or a portfolio's result lists only some."""
    listed = {case.case: case for case in result.cases}
    named = [
        (case_name(r.name, result.item.values), r) for r in family_of(result).formulation.regions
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


@one_at_a_time()
def objective_along(result: Result, grid: Mapping[str, Floats]) -> Floats:
    """The objective to be minimised (case, point), or NaN where a point is outside a case.

    Decisions that `grid` leaves out are optimised at each point.
    """
    family = family_of(result).take(np.zeros(len(next(iter(grid.values()))), dtype=int))
    formulation = family.formulation
    free = formulation.decisions.keys() - grid.keys()
    if not any(free.intersection(case.variables) for case in formulation.cases):
        minima = price_cases(family, grid)
    else:
        # Whole numbers that the cycle implies would leave a curve with hardly any points.
        jobs = [
            replace(job, lattices=[n for n in job.lattices if case.variables[n.variable] in free])
            for job, case in zip(jobs_of(family, grid), formulation.cases, strict=True)
        ]
        ipopt = Ipopt(warm_start=True)
        minima = round_to_lattices(jobs, minimize(jobs, ipopt), ipopt)
    return objective_table(minima, unsolved=np.nan)


def best_along(result: Result, grid: Mapping[str, Floats]) -> Floats:
    """The objective of the best case at each point, or NaN where a point is in no case."""
    return np.fmin.reduce(objective_along(result, grid))

"""The objective of one item along a grid of policies."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.model import Item
from formulations.core.result import Result
from formulations.core.solving.formulation import Family, families
from formulations.core.solving.policies import price_cases, unlimited, whole_jobs
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import objective_table
from formulations.solver.stacking.minimize import minimize
from formulations.solver.stacking.rounding import round_to_lattices


def family_of(result: Result) -> Family:
    """The formulation that produced `result`."""
    item: Item = result._item
    return next(families([item], (result.solver.nodes // item.model.nodes).bit_length() - 1))


def objective_along(result: Result, grid: Mapping[str, Floats]) -> Floats:
    """The objective to be minimised (case, point), or NaN where a point is outside a case.

    Decisions that `grid` leaves out are optimised at each point.
    """
    family = unlimited(family_of(result).take(np.zeros(len(grid["cycle"]), dtype=int)))
    formulation = family.formulation
    free = set(formulation.model.decisions) - grid.keys()
    if not any(free.intersection(case.variables) for case in formulation.cases):
        minima = price_cases(family, grid)
    else:
        jobs, ipopt = whole_jobs(family, grid), Ipopt()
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

"""The objective of one item along a grid of policies."""

from collections.abc import Mapping

import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.model import Item
from formulations.core.result import Result
from formulations.core.solving.formulation import Family, families
from formulations.core.solving.policies import price_cases, solve_cases, unlimited
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import objective_table


def family_of(result: Result) -> Family:
    """The formulation that produced `result`."""
    item: Item = result._item
    return next(families([item], (result.solver.nodes // item.model.nodes).bit_length() - 1))


def objective_along(result: Result, grid: Mapping[str, Floats]) -> Floats:
    """The objective to be minimised (case, point), or NaN where a point is outside a case.

    Decisions that `grid` leaves out are optimised at each point.
    """
    family = unlimited(family_of(result).take(np.zeros(len(grid["cycle"]), dtype=int)))
    free = set(family.formulation.model.decisions) - grid.keys()
    if any(free.intersection(case.variables) for case in family.formulation.cases):
        minima = solve_cases(family, Ipopt(), grid)
    else:
        minima = price_cases(family, grid)
    return objective_table(minima, unsolved=np.nan)


def best_along(result: Result, grid: Mapping[str, Floats]) -> Floats:
    """The objective of the best case at each point, or NaN where a point is in no case."""
    return np.fmin.reduce(objective_along(result, grid))

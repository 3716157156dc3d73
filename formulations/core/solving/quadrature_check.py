"""Check the quadrature at a solution against a finer rule."""

import numpy as np

from formulations.arrays import Floats
from formulations.core.solving.formulation import Family
from formulations.solver.stacking.minima import Minima, objective_table

MAX_REFINEMENTS = 2
CHECKED_CASES = 6

# The quantity decides on which side of a border a policy lies, so the winner's must be known
# more closely than the margin that the solver keeps from borders.
_WINNER = {"cost": 1e-8, "order_quantity": 5e-10}
_LOSER = 1e-7


def quadrature_error(family: Family, minima: list[Minima]) -> Floats:
    """For each item, the largest error among its best cases, in multiples of the tolerance."""
    formulation = family.formulation
    table = objective_table(minima)
    rank = table.argsort(axis=0).argsort(axis=0)
    worst = np.zeros(len(family.data))
    for index, own in enumerate(minima):
        item = np.flatnonzero(np.isfinite(table[index]) & (rank[index] < CHECKED_CASES))
        if not item.size:
            continue
        coarse, fine = formulation.case(index), formulation.finer_case(index)
        x, data = own.x[item], family.data[item]
        results, components = coarse.columns(x, data)
        better, _ = fine.columns(x[:, [coarse.variables.index(v) for v in fine.variables]], data)
        # A cost near zero is a difference of larger amounts, and cannot be known to 8 digits.
        floors = {"cost": 1e-3 * np.abs(list(components.values())).sum(axis=0)}
        for name, tolerance in _WINNER.items():
            size = np.abs(better[name]) + floors.get(name, 0) + 1e-290
            allowed = np.where(rank[index, item] == 0, tolerance, _LOSER) * size
            error = np.nan_to_num(np.abs(results[name] - better[name]) / allowed, nan=np.inf)
            worst[item] = np.maximum(worst[item], error)
    return worst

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
_CLOSE = 1e-5


def quadrature_error(family: Family, minima: list[Minima], all_cases: bool) -> Floats:
    """For each item, the largest error among its best cases, in multiples of the tolerance.

    Without `all_cases` the losers are not shown, so only those close to the winner count.
    """
    formulation = family.formulation
    table = objective_table(minima)
    rank = table.argsort(axis=0).argsort(axis=0)
    worst = np.zeros(len(family.data))
    is_checked = np.isfinite(table) & (rank < CHECKED_CASES)
    if not all_cases:
        best = table.min(axis=0)
        is_checked &= table <= best + _CLOSE * np.abs(best)
    checked = np.flatnonzero(is_checked.any(axis=1)).tolist()
    for index, fine in zip(checked, formulation.with_finer_rule(checked), strict=True):
        item, coarse = np.flatnonzero(is_checked[index]), formulation.case(index)
        x, data = minima[index].x[item], family.data[item]
        reported, defined = coarse.compiled.report(x, data)
        results, components = coarse.named(reported)
        better = dict(
            zip(_WINNER, (column[:, 0] for column in fine(x, defined, data)), strict=True)
        )
        # A cost near zero is a difference of larger amounts, and cannot be known to 8 digits.
        floors = {"cost": 1e-3 * np.abs(list(components.values())).sum(axis=0)}
        for name, tolerance in _WINNER.items():
            size = np.abs(better[name]) + floors.get(name, 0) + 1e-290
            allowed = np.where(rank[index, item] == 0, tolerance, _LOSER) * size
            error = np.nan_to_num(np.abs(results[name] - better[name]) / allowed, nan=np.inf)
            worst[item] = np.maximum(worst[item], error)
    return worst

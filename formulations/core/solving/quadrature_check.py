"""Check the quadrature at a solution against a finer rule."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from formulations.arrays import Floats, Mask
from formulations.core.solving.formulation import Family
from formulations.solver.stacking.minima import Minima, objective_table
from formulations.solver.tolerances import (
    BORDER_MARGIN,
    FEASIBILITY,
    NEGLIGIBLE_GAIN,
    OPTIMALITY_GAP,
    TINY,
)

_FINEST = 4
"""The rule grows to this many times the model's own."""

_CHECKED_CASES = 6

_WINNER = {"cost": FEASIBILITY, "order_quantity": BORDER_MARGIN / 2}
"""The quantity decides on which side of a border a policy lies, so it must be known more closely
than the margin that the solver keeps from borders."""

_CLOSE = 10 * OPTIMALITY_GAP
"""A case this close to the winner might overtake it under a finer rule."""

_LEAST_COST = 1e-3
"""A cost near zero is a difference of larger amounts, and counts as this share of their sum."""


class Accuracy(NamedTuple):
    """For each item: the largest error, in multiples of its tolerance, and whether that is
    final."""

    error: Floats
    has_enough_nodes: Mask


@np.errstate(all="ignore")
def check_quadrature(family: Family, minima: Sequence[Minima], all_cases: bool) -> Accuracy:
    """Without `all_cases` the losers are not shown, so only those close to the winner count."""
    formulation = family.formulation
    table = objective_table(minima)
    rank = table.argsort(axis=0).argsort(axis=0)
    worst = np.zeros(len(family.data))
    is_checked = np.isfinite(table) & (rank < _CHECKED_CASES)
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
        floors = {"cost": _LEAST_COST * np.abs(list(components.values())).sum(axis=0)}
        for name, tolerance in _WINNER.items():
            size = np.abs(better[name]) + floors.get(name, 0) + TINY
            allowed = np.where(rank[index, item] == 0, tolerance, NEGLIGIBLE_GAIN) * size
            error = np.nan_to_num(np.abs(results[name] - better[name]) / allowed, nan=np.inf)
            worst[item] = np.maximum(worst[item], error)
    return Accuracy(worst, (worst <= 1) | (formulation.nodes >= _FINEST * formulation.model.nodes))

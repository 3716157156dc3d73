"""Spare IPOPT the cases that a short box search shows to be empty or beaten."""

from collections.abc import Sequence

import numpy as np

from formulations.arrays import Floats, Mask
from formulations.solver.proof.box_search import BoxSearch
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.minimize import Job, find_starts, run_starts
from formulations.solver.stacking.multistart import Sampling

_ROUNDS = 6
_MOST_OPEN = 4
_CLEARLY = 1e-8


@np.errstate(all="ignore")
def minimize_winners(jobs: Sequence[Job], ipopt: Ipopt, sampling: Sampling) -> list[Minima]:
    """Like `minimize`, for rival cases of the same items of which only the best is wanted."""
    minima, starts = find_starts(jobs, sampling)
    seen = {id(own): own.objective.copy() for own in minima}
    for own, copies in starts:
        np.minimum.at(seen[id(own)], copies.item, _feasible_values(copies))
    best = np.min(list(seen.values()), axis=0)
    for job, own in zip(jobs, minima, strict=True):
        is_rival = (own.status == Verdict.UNDEFINED) & (np.isinf(best) | (seen[id(own)] > best))
        if is_rival.any():
            is_beaten = _is_beaten(job, is_rival, best + _CLEARLY * np.abs(best))
            own.raise_status(np.flatnonzero(is_beaten), Verdict.PRUNED)
    left = [(own, copies.take(own.status[copies.item] != Verdict.PRUNED)) for own, copies in starts]
    run_starts(left, ipopt, sampling)
    return minima


def _feasible_values(copies: Copies) -> Floats:
    f, g = copies.case.values(copies.x, copies.constants)
    is_inside = np.all((g < 0) & ~copies.case.is_equality, axis=1) & np.isfinite(f[:, 0])
    return np.where(is_inside, f[:, 0], np.inf)


def _is_beaten(job: Job, wanted: Mask, ceiling: Floats) -> Mask:
    search = BoxSearch(job, wanted)
    search.narrow(_ROUNDS)
    for done in range(_ROUNDS):
        if not len(search.open):
            break
        boxes = search.split(np.ones(len(search.open), dtype=bool), min(done, 1))
        search.examine(boxes, ceiling, ceiling)
        search.close(np.bincount(search.open.item)[search.open.item] > _MOST_OPEN)
    return wanted & (search.bound >= ceiling)

"""Check by a short box search those results of local solves that are known to mislead."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from formulations.arrays import Floats, Mask
from formulations.solver.proof.prove import Budget, Proof
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.minima import Minima, Verdict, objective_table
from formulations.solver.stacking.rounding import descend_on_lattices
from formulations.solver.tolerances import ACTIVE

CHECK = Budget(boxes=20_000)
"""About a second for an item, at worst."""


@np.errstate(all="ignore")
def check_doubts(
    jobs: Sequence[Job],
    minima: Sequence[Minima],
    ipopt: Ipopt,
    budget: Budget = CHECK,
    *,
    winners_only: bool = False,
    wanted: Mask | bool = True,
) -> Floats:
    """`minima` gain any better point. Returns a bound for each doubted case of each `wanted` item.

    The jobs are cases of the same items. With `winners_only`, a case is cleared once it is beaten.
    """
    before = objective_table(minima)
    best = before.min(axis=0)
    is_doubted = np.array([_is_doubted(job, own) for job, own in zip(jobs, minima, strict=True)])
    winners = zip(jobs, minima, before == best, strict=True)
    may_miss_corner = np.any([_may_miss_corner(*each) for each in winners], axis=0)
    proof = Proof(jobs, minima, ipopt, budget, rivals=winners_only | ~is_doubted)
    bounds = proof.bounds(wanted & (is_doubted | may_miss_corner))

    for job, own, value, bound in zip(jobs, minima, before, bounds, strict=True):
        own.status[bound == np.inf] = Verdict.EMPTY
        # The box search is content within its gap, but the next whole number may be better.
        has_moved = own.objective < value
        descend_on_lattices(job, own, has_moved | (wanted & (len(job.lattices) > 1)), ipopt)
    return bounds


def _is_doubted(job: Job, minima: Minima) -> Mask:
    """Over several variables the violation has local minima, at which a case only seems empty.

    Where the scan follows only the first variable, the best count of another need not
    lie next to the fractional minimum.
    """
    box = job.box or job.case.box(job.data)
    freedom = job.case.freedom - (box.lower == box.upper).sum(axis=1)
    seems_empty = (minima.status == Verdict.EMPTY) & (freedom > 1)
    counts = {lattice.variable for lattice in job.lattices}
    has_counts = any(counts) and (0 in counts or not job.sampling.follows_counts)
    return minima.is_unsolved | minima.is_undercut() | seems_empty | has_counts


def _may_miss_corner(job: Job, minima: Minima, is_best: Mask) -> Mask:
    """See `Sampling.blind_above`. Such a corner is on a search limit, so a point there is in it."""
    is_above = (
        is_best & (minima.objective > job.sampling.blind_above) & np.isfinite(minima.objective)
    )
    if is_above.any():
        points = replace(job, initial=minima.x).take(np.flatnonzero(is_above)).copies()
        is_limit = np.array([row.is_search_limit for row in job.case.general], dtype=bool)
        is_on_limit = (points.without_hessian().violation[:, is_limit] > -ACTIVE).any(axis=1)
        is_above[np.flatnonzero(is_above)[points.item[is_on_limit]]] = False
    return is_above

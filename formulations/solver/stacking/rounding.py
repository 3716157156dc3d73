"""Move local minima to the whole numbers next to them."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.minimize import minimize
from formulations.solver.stacking.starts.scan import project


@np.errstate(all="ignore")
def round_to_lattices(jobs: Sequence[Job], relaxed: Sequence[Minima], ipopt: Ipopt) -> list[Minima]:
    """With one lattice the best whole number lies next to a local minimum, so those are tried."""
    rounded, whole = list(relaxed), [c for c, job in enumerate(jobs) if job.lattices]
    owners, tries = [], []
    for c in whole:
        owner, counts = _neighbours(jobs[c], relaxed[c])
        values = {
            lattice.variable: lattice.value_of(count, owner)
            for lattice, count in zip(jobs[c].lattices, counts.T, strict=True)
        }
        owners.append(owner)
        # What is left to choose also starts where it was, as the case may be thin there.
        has_choice = jobs[c].case.freedom > len(values)
        near = replace(jobs[c], initial=relaxed[c].x if has_choice else None)
        tries.append(near.take(owner).fixing(values))
    for c, owner, tried in zip(whole, owners, minimize(tries, ipopt), strict=True):
        rounded[c] = tried.gathered(owner, len(jobs[c].data))
        was_unsolved = relaxed[c].status != Verdict.SOLVED
        rounded[c].status[was_unsolved] = relaxed[c].status[was_unsolved]
    return rounded


def _neighbours(job: Job, minima: Minima) -> tuple[Indices, Floats]:
    """Each distinct choice of whole numbers within a step of a local minimum, and its item."""
    rows = [np.empty((0, 1 + len(job.lattices)))]
    for copies in minima.local_minima:
        counts = [each.count_of(copies.x[:, each.variable], copies.item) for each in job.lattices]
        nearest = np.round(np.column_stack(counts))
        for steps in itertools.product((-1, 0, 1), repeat=len(job.lattices)):
            rows.append(np.column_stack([copies.item, nearest + steps]))
    distinct = np.unique(np.vstack(rows), axis=0)
    return distinct[:, 0].astype(int), distinct[:, 1:]


def descend_on_lattices(job: Job, minima: Minima, wanted: Mask, ipopt: Ipopt) -> None:
    """Choose each whole number anew in turn, with the others held at their best values.

    Where a constraint ties them and no box search went before, the others also take a step.
    """
    best = np.flatnonzero(wanted & (minima.status == Verdict.SOLVED))
    is_tied = any(not (row.is_equality or row.is_search_limit) for row in job.case.general)
    steps = (-1, 0, 1) if job.sampling.follows_counts and is_tied else (0,)
    item, step = np.repeat(best, len(steps)), np.tile(steps, len(best))
    for lattice in job.lattices if item.size else ():
        held = {
            each.variable: each.value_of(
                np.round(each.count_of(minima.x[item, each.variable], item)) + step, item
            )
            for each in job.lattices
            if each is not lattice
        }
        line = replace(job.take(item).fixing(held), initial=minima.x[item])
        (found,) = round_to_lattices([line], minimize([line], ipopt), ipopt)
        minima.absorb(found.gathered(item, len(job.data)))


def snapped_to_whole(copies: Copies, variables: Sequence[int]) -> Copies:
    """Make each variable whole where the equalities can make up for that, and else leave it."""
    for i in variables:
        for side in (np.floor, np.ceil):
            x, lower, upper = copies.x.copy(), copies.lower.copy(), copies.upper.copy()
            x[:, i] = lower[:, i] = upper[:, i] = np.clip(side(x[:, i]), lower[:, i], upper[:, i])
            tried = project(replace(copies, x=x, lower=lower, upper=upper), 6)
            keeps = tried.is_feasible()[:, None]
            copies = replace(
                copies,
                x=np.where(keeps, tried.x, copies.x),
                lower=np.where(keeps, lower, copies.lower),
                upper=np.where(keeps, upper, copies.upper),
            )
    return copies

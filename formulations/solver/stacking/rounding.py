"""Fix variables, and move local minima to the whole numbers next to them."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from formulations.arrays import Floats, Indices
from formulations.solver.compile.compiled_case import Box
from formulations.solver.compile.rows import ROUNDING
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.minimize import Job, minimize
from formulations.solver.stacking.multistart import Sampling, project


def fixing(job: Job, values: Mapping[int, Floats]) -> Job:
    """The job with these variables fixed. A value may lie right on a closed border."""
    if not values:
        return job
    box = job.box or job.case.box(job.data)
    wide = job.box or job.case.box(job.data, margin=2 * ROUNDING, slack=ROUNDING)
    lower, upper, possible = box.lower.copy(), box.upper.copy(), wide.possible.copy()
    for i, value in values.items():
        slack = ROUNDING * np.abs(value) * bool(job.box)
        possible &= (wide.lower[:, i] - slack <= value) & (value <= wide.upper[:, i] + slack)
        lower[:, i] = upper[:, i] = value
    free = [lattice for lattice in job.lattices if lattice.variable not in values]
    return replace(job, box=Box(lower, upper, possible), lattices=free)


def _take(job: Job, item: Indices) -> Job:
    box = job.box and Box(job.box.lower[item], job.box.upper[item], job.box.possible[item])
    return Job(job.case, job.data[item], box)


@np.errstate(all="ignore")
def round_to_lattices(
    jobs: Sequence[Job], relaxed: Sequence[Minima], ipopt: Ipopt, sampling: Sampling
) -> list[Minima]:
    """With one lattice the best whole number lies next to a local minimum, so those are tried."""
    tries, owners = [], []
    for job, minima in zip(jobs, relaxed, strict=True):
        owner, counts = _neighbours(job, minima)
        values = {
            lattice.variable: lattice.value_of(count, owner)
            for lattice, count in zip(job.lattices, counts.T, strict=True)
        }
        tries.append(fixing(_take(job, owner), values))
        owners.append(owner)

    rounded = []
    found = minimize(tries, ipopt, sampling)
    for job, before, owner, tried in zip(jobs, relaxed, owners, found, strict=True):
        after = Minima.blank(before.case, len(before.status))
        after.status[:] = np.where(before.status == Verdict.SOLVED, Verdict.EMPTY, before.status)
        np.maximum.at(after.status, owner, tried.status)
        np.minimum.at(after.unconverged, owner, tried.unconverged)
        for copies in tried.local_minima:
            owned = replace(copies, item=owner[copies.item]).priced()
            after.record(owned, owned.objective, np.zeros_like(owned.rows))
        rounded.append(after if job.lattices else before)
    return rounded


def _neighbours(job: Job, minima: Minima) -> tuple[Indices, Floats]:
    """Each distinct choice of whole numbers within a step of a local minimum, and its item."""
    rows = [np.empty((0, 1 + len(job.lattices)))]
    for copies in minima.local_minima if job.lattices else ():
        counts = [each.count_of(copies.x[:, each.variable], copies.item) for each in job.lattices]
        nearest = np.round(np.column_stack(counts))
        for steps in itertools.product((-1, 0, 1), repeat=len(job.lattices)):
            rows.append(np.column_stack([copies.item, nearest + steps]))
    distinct = np.unique(np.vstack(rows), axis=0)
    return distinct[:, 0].astype(int), distinct[:, 1:]


def snapped_to_whole(copies: Copies, variables: Sequence[int]) -> Copies:
    """Make each variable whole where the equalities can make up for that, and else leave it."""
    for i in variables:
        for side in (np.floor, np.ceil):
            x, lower, upper = copies.x.copy(), copies.lower.copy(), copies.upper.copy()
            x[:, i] = lower[:, i] = upper[:, i] = np.clip(side(x[:, i]), lower[:, i], upper[:, i])
            tried = project(replace(copies, x=x, lower=lower, upper=upper), 6)
            holds = tried.holds()[:, None]
            moved = {
                name: np.where(holds, getattr(tried, name), getattr(copies, name))
                for name in ("x", "lower", "upper")
            }
            copies = replace(copies, x=moved["x"], lower=moved["lower"], upper=moved["upper"])
    return copies

"""Find the best point of every case of every item: scan, stack, and run IPOPT."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.local_solver import LocalSolver, Starts
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.starts.borrowing import with_borrowed_starts
from formulations.solver.stacking.starts.brackets import narrowed
from formulations.solver.stacking.starts.scan import scan

_MOST_SAMPLES = 60_000
"""Scanned at once. Each holds a copy of its item's constants, so more would only take memory."""


@np.errstate(all="ignore")
def minimize(
    jobs: Sequence[Job], ipopt: Ipopt, *, rivals: bool = False, winners_only: bool = False
) -> list[Minima]:
    """`rivals` are cases of one model, for the same items. Of those, `winners_only` lets a warm
    start spare IPOPT the cases that cannot win."""
    minima, starts = find_starts(jobs, ipopt)
    if rivals and starts:
        borrowed = with_borrowed_starts([copies for _, copies in starts], len(jobs[0].data))
        starts = [Starts(own, copies) for (own, _), copies in zip(starts, borrowed, strict=True)]
    if starts:
        closest = max((job.sampling for job in jobs), key=lambda sampling: sampling.line)
        LocalSolver(ipopt, closest).solve(starts, rivals=minima if winners_only else ())
    return minima


def find_starts(jobs: Sequence[Job], ipopt: Ipopt) -> tuple[list[Minima], list[Starts]]:
    """Each job's record, and its starts. A case with nothing to choose is settled at once."""
    minima = [Minima.blank(job.case, len(job.data)) for job in jobs]
    starts: list[Starts] = []
    for job, own in zip(jobs, minima, strict=True):
        ipopt.deadline.check()
        items = job.copies()
        if items.is_fixed.any():
            own.record_fixed(items.take(items.is_fixed))
            items = items.take(~items.is_fixed)
        if not len(items):
            continue
        own.status[items.item] = Verdict.UNDEFINED
        both_ways = job.sampling.also_linear and not job.case.is_linear
        for logarithmic in (True, False) if both_ways else (True,):
            found = _scanned(job, items, logarithmic, is_warm=ipopt.warm_start)
            starts += [Starts(own, Copies.join(found))] if found else []
        if job.initial is not None and not job.case.is_linear:
            own.record_unconverged(items)
            starts.append(Starts(own, replace(items, elastic=np.ones(len(items), dtype=bool))))
    return minima, starts


def _scanned(job: Job, items: Copies, logarithmic: bool, is_warm: bool) -> list[Copies]:
    """Newton's steps gain more than a second round of brackets would."""
    rounds = (1 if is_warm else 2) if job.case.size == job.case.freedom == 1 else 0
    parts = -(-len(items) * job.sampling.points(job.case.size) // _MOST_SAMPLES)
    found = []
    for part in np.array_split(np.arange(len(items)), parts):
        samples, copy, point = scan(items.take(part), job.sampling, logarithmic)
        if len(copy):
            found.append(narrowed(samples, copy, point, rounds))
    return found

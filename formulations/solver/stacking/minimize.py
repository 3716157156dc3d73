"""Find the best point of every case of every item: scan, stack, run once, judge."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from formulations.arrays import Floats
from formulations.solver.compile.compiled_case import Box, CompiledCase
from formulations.solver.stacking.borrowed_starts import with_borrowed_starts
from formulations.solver.stacking.brackets import narrowed
from formulations.solver.stacking.convergence import Convergence, Entry
from formulations.solver.stacking.copies import Copies, least_scale_within
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.lattice import Lattice
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.multistart import Sampling, scan

# Copies in one run. The slowest copy sets the iterations of all, so many items from rough starts
# do better in small stacks.
_STACK, _ROUGH_STACK = 2000, 150

QUICK = Sampling()
THOROUGH = Sampling(
    line=257, per_dimension=96, starts=4, also_linear=True, barrier=1e-5, horizon=np.inf
)


@dataclass(frozen=True, eq=False)
class Job:
    """One case, to be solved for each row of `data`. `initial` is the user's own start.

    IPOPT relaxes the `lattices`, and a proof keeps to them.
    """

    case: CompiledCase
    data: Floats
    box: Box | None = None
    initial: Floats | None = None
    lattices: Sequence[Lattice] = ()


def copies_of(job: Job) -> Copies:
    """One copy for each item whose bounds leave any room."""
    case, box = job.case, job.box or job.case.box(job.data)
    lower, upper = case.ordered_bounds(box.lower, box.upper)
    item = np.flatnonzero(box.possible & (lower <= upper).all(axis=1))
    lower, upper = box.lower[item], box.upper[item]
    x = np.zeros_like(lower) if job.initial is None else np.nan_to_num(job.initial[item])
    least_scale = least_scale_within(lower, upper)
    elastic = np.zeros(len(item), dtype=bool)
    constants = case.constants(job.data[item]) if len(item) else np.empty((0, 0))
    return Copies(
        case, item, constants, np.clip(x, lower, upper), lower, upper, least_scale, elastic
    )


@np.errstate(all="ignore")
def minimize(
    jobs: Sequence[Job], ipopt: Ipopt, sampling: Sampling = QUICK, rivals: bool = False
) -> list[Minima]:
    """`rivals` are cases of one model, for the same items."""
    minima, starts = find_starts(jobs, sampling, ipopt, rivals)
    Convergence(ipopt, sampling).solve(starts, stack_size(starts))
    return minima


@np.errstate(all="ignore")
def find_starts(
    jobs: Sequence[Job], sampling: Sampling, ipopt: Ipopt, rivals: bool = False
) -> tuple[list[Minima], list[Entry]]:
    """Each job's record, and its starts. A case with nothing to choose is settled at once."""
    minima = [Minima.blank(job.case, len(job.data)) for job in jobs]
    starts: list[Entry] = []
    for job, own in zip(jobs, minima, strict=True):
        ipopt.deadline.check()
        items = copies_of(job)
        if (fixed := (items.lower == items.upper).all(axis=1)).any():
            own.record_fixed(items.take(fixed))
            items = items.take(~fixed)
        if not len(items):
            continue
        own.status[items.item] = Verdict.UNDEFINED
        both_ways = sampling.also_linear and not job.case.is_linear
        for logarithmic in (True, False) if both_ways else (True,):
            samples, copy, point = scan(items, sampling, logarithmic)
            if not len(copy):
                continue
            rounds = (1 if ipopt.warm_start else 2) if _is_line(job.case) else 0
            found = narrowed(samples, copy, point, rounds)
            starts.append((own, found))
        if job.initial is not None and not job.case.is_linear:
            own.record_unconverged(items)
            starts.append((own, replace(items, elastic=np.ones(len(items), dtype=bool))))
    if rivals and starts:
        owners, groups = zip(*starts, strict=True)
        starts = list(zip(owners, with_borrowed_starts(groups, len(jobs[0].data)), strict=True))
    return minima, starts


def stack_size(starts: Sequence[Entry]) -> int:
    is_rough = any(len(own.status) > 1 and not _is_line(own.case) for own, _ in starts)
    return _ROUGH_STACK if is_rough else _STACK


def _is_line(case: CompiledCase) -> bool:
    return case.size == 1 and not case.is_equality.any()

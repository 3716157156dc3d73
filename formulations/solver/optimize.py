"""Find the best point of every case of every item: scan, stack, run once, judge."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from formulations.solver.blocks import Blocks
from formulations.solver.compiled_case import Box, CompiledCase
from formulations.solver.evaluation import Array
from formulations.solver.ipopt import Ipopt
from formulations.solver.scan import Sampling, ordered_bounds, scan
from formulations.solver.verdict import Judge, Solutions, Status

STACK_SIZE = 1500
"""Blocks in one run. Larger stacks take more iterations, and smaller ones more overhead."""


@dataclass(frozen=True, eq=False)
class Job:
    """One case, to be solved for each row of `data`. `initial` is the user's own start."""

    case: CompiledCase
    data: Array
    box: Box | None = None
    initial: Array | None = field(default=None)


def items_of(job: Job) -> Blocks:
    """One block for each item whose bounds leave any room."""
    case, box = job.case, job.box or job.case.box(job.data)
    lower, upper = ordered_bounds(case, box.lower, box.upper)
    item = np.flatnonzero(box.possible & (lower <= upper).all(axis=1))
    lower, upper = box.lower[item], box.upper[item]
    x = np.zeros_like(lower) if job.initial is None else np.nan_to_num(job.initial[item])
    reach = np.where(lower > 0, 0, 0.1 * np.where(upper > lower, np.minimum(upper - lower, 10), 1))
    # A block with a fixed variable may be unable to keep its distance from a border.
    elastic = (lower == upper).any(axis=1)
    constants = case.constants(job.data[item]) if len(item) else np.empty((0, 0))
    return Blocks(case, item, constants, np.clip(x, lower, upper), lower, upper, reach, elastic)


def optimize(
    jobs: Sequence[Job],
    ipopt: Ipopt,
    sampling: Sampling = Sampling(),  # noqa: B008
    *,
    only_winners: bool = False,
) -> list[Solutions]:
    """Solve every job. With `only_winners`, the jobs are rival cases of the same items, and a case
    is left out where the scan shows it to be empty or beaten."""
    with np.errstate(all="ignore"):
        judge = Judge(ipopt)
        solutions = [Solutions.blank(job.case, len(job.data)) for job in jobs]
        starts, estimates = [], []
        best_seen = np.full(len(jobs[0].data) if only_winners else 0, np.inf)
        for job, solution in zip(jobs, solutions, strict=True):
            items = items_of(job)
            pinned = (items.lower == items.upper).all(axis=1)
            if pinned.any():
                solution.record_pinned(items.take(pinned))
                items = items.take(~pinned)
            if not len(items):
                continue
            solution.status[items.item] = Status.UNDEFINED
            found = scan(items, sampling)
            optimistic = np.full(len(job.data), np.inf)
            optimistic[items.item] = found.optimistic
            if only_winners:
                best_seen[items.item] = np.minimum(best_seen[items.item], found.best_seen)
            groups = [found.starts]
            if sampling.also_linear:
                groups.append(scan(items, sampling, logarithmic=False).starts)
            if job.initial is not None:
                groups.append(replace(items, elastic=np.ones(len(items), dtype=bool)))
            starts += [(solution, group) for group in groups]
            estimates += [optimistic] * len(groups)

        if only_winners:
            for i, ((solution, group), optimistic) in enumerate(
                zip(starts, estimates, strict=True)
            ):
                beaten = optimistic[group.item] > best_seen[group.item]
                solution.status[group.item[beaten]] = Status.PRUNED
                starts[i] = (solution, group.take(~beaten))
        judge.solve(starts, STACK_SIZE)
    return solutions

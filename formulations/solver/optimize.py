"""Find the best point of every case of every item: scan, stack, run once, judge."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from formulations.solver.blocks import Blocks
from formulations.solver.brackets import Brackets
from formulations.solver.compiled_case import Box, CompiledCase
from formulations.solver.evaluation import Array
from formulations.solver.ipopt import Ipopt
from formulations.solver.judge import Entry, Judge
from formulations.solver.scan import Sampling, scan
from formulations.solver.solutions import Solutions, Verdict

# Blocks in one run. The slowest block sets the iterations of all, so many items from rough starts
# do better in small stacks.
_STACK, _ROUGH_STACK = 2000, 150

QUICK = Sampling()
THOROUGH = Sampling(
    line=257, per_dimension=96, starts=4, also_linear=True, barrier=1e-5, horizon=np.inf
)
_NARROWINGS = 2
_WORTH_NARROWING = 8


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
    lower, upper = case.ordered_bounds(box.lower, box.upper)
    item = np.flatnonzero(box.possible & (lower <= upper).all(axis=1))
    lower, upper = box.lower[item], box.upper[item]
    x = np.zeros_like(lower) if job.initial is None else np.nan_to_num(job.initial[item])
    reach = np.where(lower > 0, 0, 0.1 * np.where(upper > lower, np.minimum(upper - lower, 10), 1))
    elastic = np.zeros(len(item), dtype=bool)
    constants = case.constants(job.data[item]) if len(item) else np.empty((0, 0))
    return Blocks(case, item, constants, np.clip(x, lower, upper), lower, upper, reach, elastic)


@np.errstate(all="ignore")
def optimize(
    jobs: Sequence[Job], ipopt: Ipopt, sampling: Sampling = QUICK, *, only_winners: bool = False
) -> list[Solutions]:
    """Solve every job. With `only_winners`, the jobs are rival cases of the same items, and a case
    is left out where the scan shows it to be empty or beaten."""
    solutions = [Solutions.blank(job.case, len(job.data)) for job in jobs]
    starts: list[Entry] = []
    lines: list[tuple[Solutions, Brackets]] = []
    for job, solution in zip(jobs, solutions, strict=True):
        items = items_of(job)
        if (pinned := (items.lower == items.upper).all(axis=1)).any():
            solution.record_pinned(items.take(pinned))
            items = items.take(~pinned)
        if not len(items):
            continue
        solution.status[items.item] = Verdict.UNDEFINED
        is_line = job.case.size == 1 and not job.case.is_equality.any()
        for logarithmic in (
            (True, False) if sampling.also_linear and not job.case.is_linear else (True,)
        ):
            samples, *dips = scan(items, sampling, logarithmic)
            if is_line and (only_winners or len(items) > _WORTH_NARROWING):
                lines.append((solution, Brackets.around(samples, *dips)))
            else:
                starts.append((solution, samples.pick(*dips)))
        if job.initial is not None and not job.case.is_linear:
            starts.append((solution, replace(items, elastic=np.ones(len(items), dtype=bool))))

    for _ in range(_NARROWINGS):
        lines = [
            (s, brackets.narrowed()) for s, brackets in (_prune(lines) if only_winners else lines)
        ]
    close = [(s, brackets.starts) for s, brackets in (_prune(lines) if only_winners else lines)]
    is_rough = starts and max(len(job.data) for job in jobs) > 1
    Judge(ipopt, sampling).solve(starts + close, _ROUGH_STACK if is_rough else _STACK)
    return solutions


def _prune(lines: list[tuple[Solutions, Brackets]]) -> list[tuple[Solutions, Brackets]]:
    best = np.full(len(lines[0][0].status) if lines else 0, np.finfo(float).max)
    for _, brackets in lines:
        np.minimum.at(best, brackets.starts.item, brackets.seen)
    kept = []
    for solutions, brackets in lines:
        beaten = brackets.floor > best[brackets.starts.item]
        solutions.raise_status(brackets.starts.item[beaten], Verdict.PRUNED)
        kept.append((solutions, brackets.take(~beaten)))
    return kept

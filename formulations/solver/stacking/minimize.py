"""Find the best point of every case of every item: scan, stack, run once, judge."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from formulations.arrays import Floats
from formulations.solver.compile.compiled_case import Box, CompiledCase
from formulations.solver.stacking.brackets import Brackets
from formulations.solver.stacking.convergence import Convergence, Entry
from formulations.solver.stacking.copies import Copies, least_scale_within
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.multistart import Sampling, scan

# Copies in one run. The slowest copy sets the iterations of all, so many items from rough starts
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
    data: Floats
    box: Box | None = None
    initial: Floats | None = field(default=None)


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
    jobs: Sequence[Job], ipopt: Ipopt, sampling: Sampling = QUICK, *, only_winners: bool = False
) -> list[Minima]:
    """Solve every job. With `only_winners`, the jobs are rival cases of the same items, and a case
    is left out where the scan shows it to be empty or beaten."""
    minima = [Minima.blank(job.case, len(job.data)) for job in jobs]
    starts: list[Entry] = []
    lines: list[tuple[Minima, Brackets]] = []
    for job, own in zip(jobs, minima, strict=True):
        items = copies_of(job)
        if (fixed := (items.lower == items.upper).all(axis=1)).any():
            own.record_fixed(items.take(fixed))
            items = items.take(~fixed)
        if not len(items):
            continue
        own.status[items.item] = Verdict.UNDEFINED
        is_line = job.case.size == 1 and not job.case.is_equality.any()
        for logarithmic in (
            (True, False) if sampling.also_linear and not job.case.is_linear else (True,)
        ):
            samples, *local_minima = scan(items, sampling, logarithmic)
            if is_line and (only_winners or len(items) > _WORTH_NARROWING):
                lines.append((own, Brackets.around(samples, *local_minima)))
            else:
                starts.append((own, samples.pick(*local_minima)))
        if job.initial is not None and not job.case.is_linear:
            starts.append((own, replace(items, elastic=np.ones(len(items), dtype=bool))))

    for _ in range(_NARROWINGS):
        lines = [
            (s, brackets.narrowed()) for s, brackets in (_prune(lines) if only_winners else lines)
        ]
    close = [(s, brackets.starts) for s, brackets in (_prune(lines) if only_winners else lines)]
    is_rough = starts and max(len(job.data) for job in jobs) > 1
    Convergence(ipopt, sampling).solve(starts + close, _ROUGH_STACK if is_rough else _STACK)
    return minima


def _prune(lines: list[tuple[Minima, Brackets]]) -> list[tuple[Minima, Brackets]]:
    best = np.full(len(lines[0][0].status) if lines else 0, np.finfo(float).max)
    for _, brackets in lines:
        np.minimum.at(best, brackets.starts.item, brackets.seen)
    kept = []
    for minima, brackets in lines:
        beaten = brackets.floor > best[brackets.starts.item]
        minima.raise_status(brackets.starts.item[beaten], Verdict.PRUNED)
        kept.append((minima, brackets.take(~beaten)))
    return kept

"""Spare IPOPT the cases that cannot win.

A start is left out only if polishing has taken it all the way to a local minimum that is clearly
beaten. IPOPT would begin there and stay there, so the winner is the one that solving every case
would give.
"""

from collections.abc import Sequence

import numpy as np

from formulations.solver.stacking.convergence import Convergence
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.minimize import Job, find_starts, minimize, stack_size
from formulations.solver.stacking.multistart import Sampling
from formulations.solver.stacking.polish import can_polish, polish


@np.errstate(all="ignore")
def minimize_winners(jobs: Sequence[Job], ipopt: Ipopt, sampling: Sampling) -> list[Minima]:
    """Like `minimize`, for rival cases of the same items of which only the best is wanted."""
    if not (ipopt.warm_start and can_polish(job.case for job in jobs)):
        return minimize(jobs, ipopt, sampling, rivals=True)
    minima, starts = find_starts(jobs, sampling, ipopt, rivals=True)
    polished = polish([copies for _, copies in starts], sampling.horizon)
    best = np.min([own.objective for own in minima], axis=0)
    for ends in polished:
        np.minimum.at(best, ends.copies.item, ends.at_most)

    for own, copies in starts:
        own.raise_status(copies.item, Verdict.PRUNED)

    waiting = [np.ones(len(ends.is_close), dtype=bool) for ends in polished]
    # The second pass has work only where IPOPT did not confirm the expected winner.
    for _ in range(2):
        entries, chosen = [], []
        for (own, copies), ends, is_waiting in zip(starts, polished, waiting, strict=True):
            may_win = is_waiting & ~(ends.at_least > best[copies.item])
            is_waiting &= ~may_win
            item = copies.item[may_win]
            own.status[item[own.status[item] == Verdict.PRUNED]] = Verdict.UNDEFINED
            entries.append((own, copies.take(may_win)))
            chosen.append(ends.take(may_win))
        Convergence(ipopt, sampling).solve_polished(entries, chosen, stack_size(starts))
        best = np.min([own.objective for own in minima], axis=0)
    return minima

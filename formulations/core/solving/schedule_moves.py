"""Look for better schedules by adding an order to one, or dropping an order from one.

A schedule's cost has a local minimum for each way to share the orders among the peaks of demand,
and these are too many for a scan to see.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from formulations.arrays import Floats
from formulations.core.solving.formulation import Family
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.local_solver import LocalSolver
from formulations.solver.stacking.minima import Minima, objective_table
from formulations.solver.tolerances import beats

_ROUNDS = 8


@np.errstate(all="ignore")
def move_orders(family: Family, jobs: Sequence[Job], minima: list[Minima], ipopt: Ipopt) -> None:
    """`minima` gain what IPOPT finds from the schedules with one order more or less."""
    formulation = family.formulation
    columns = [
        [
            i
            for i, name in enumerate(case.variables)
            if name.startswith("order_") and name.endswith("_time")
        ]
        for case in formulation.cases
    ]
    horizons = [item.values["horizon"] for item in family.items]
    is_new = np.isfinite(objective_table(minima))
    for _ in range(_ROUNDS):
        before = objective_table(minima)
        for case, (job, own) in enumerate(zip(jobs, minima, strict=True)):
            tries = [
                (item, times)
                for other, item in np.argwhere(is_new).tolist()
                if np.isfinite(before[case, item])
                for times in _changed(
                    minima[other].x[item, columns[other]], horizons[item], len(columns[case])
                )
            ]
            if tries and columns[case]:
                owner = np.array([item for item, _ in tries])
                x = own.x[owner]
                x[:, columns[case]] = [times for _, times in tries]
                starts = Job(job.case, job.data[owner], initial=x).copies()
                starts = replace(starts, item=owner[starts.item])
                LocalSolver(ipopt, formulation.sampling).improve(own, starts)
        if not (is_new := beats(objective_table(minima), before)).any():
            return


def _changed(times: Floats, horizon: float, count: int) -> Iterator[Floats]:
    """The schedules of `count` later orders that differ from `times` by one order."""
    if len(times) == count + 1:
        yield from (np.delete(times, k) for k in range(len(times)))
    elif len(times) == count - 1:
        for k, (start, end) in enumerate(pairwise([0, *times, horizon])):
            yield from (np.insert(times, k, start + s * (end - start)) for s in (0.25, 0.75))

"""The master problem of the decomposition: give each member a case, subject to the cuts."""

import ctypes
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.common.tee import capture_output
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from formulations.arrays import Floats, Indices


@dataclass(frozen=True)
class Cut:
    """A choice's value is the sum of its entries in `table` (member, case), plus `constant`.

    That is at most its cost. For a feasibility cut, it is at most zero if the choice is feasible.
    """

    table: Floats
    constant: float
    is_feasibility: bool = False

    @property
    def least(self) -> float:
        return float(self.table.min(axis=1).sum() + self.constant)

    @property
    def regret(self) -> Floats:
        return np.asarray(self.table - self.table.min(axis=1, keepdims=True))


def quiet_milp(costs: Floats, **problem: Any) -> Any:
    """HiGHS prints stray lines to the process's output, where they would spoil a JSON result."""
    with capture_output(io.StringIO(), capture_fd=True):
        found = milp(costs, **problem)
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
    return found


def choose_cases(
    cuts: Sequence[Cut], excluded: Sequence[Indices], ceiling: float, slack: float, seconds: float
) -> tuple[Indices | None, float]:
    """The choice with the lowest bound under `ceiling`, and a bound on all choices not `excluded`.

    The choice may be worse than the best by `slack`.
    """
    allowed = np.all(
        [cut.least + cut.regret <= (0 if cut.is_feasibility else ceiling) for cut in cuts], axis=0
    )
    allowed &= np.isfinite(cuts[0].table)
    if not allowed.any(axis=1).all():
        return None, ceiling
    member, case = np.nonzero(allowed)
    floor = max(cut.least for cut in cuts if not cut.is_feasibility)
    # The last variable is the bound's rise above `floor`, in units that keep HiGHS accurate.
    unit = max(
        1e-3 * (ceiling - floor) if np.isfinite(ceiling) else 1e-6 * abs(floor), slack, 1e-200
    )
    rows, upper = [], []
    for cut in cuts:
        regret = cut.regret[member, case]
        size = max(abs(cut.least), 1e-9 * regret.max(), 1e-200) if cut.is_feasibility else unit
        rows.append(np.append(np.minimum(regret / size, 1e9), 0 if cut.is_feasibility else -1))
        upper.append(((0 if cut.is_feasibility else floor) - cut.least) / size)
    for choice in excluded:
        rows.append(np.append(choice[member] == case, 0))
        upper.append(len(choice) - 1)
    count = len(member)
    one_each = sparse.csr_array(
        (np.ones(count), (member, np.arange(count))), (len(allowed), count + 1)
    )
    highest = (ceiling - floor) / unit
    found = quiet_milp(
        np.append(np.zeros(count), 1),
        integrality=np.append(np.ones(count), 0),
        bounds=Bounds(0, np.append(np.ones(count), highest)),
        constraints=[
            LinearConstraint(one_each, 1, 1),
            LinearConstraint(sparse.csr_array(np.array(rows, dtype=float)), -np.inf, upper),
        ],
        options={
            "time_limit": seconds,
            "mip_rel_gap": min(max(0.3 * slack / unit / max(highest, 1e-9), 1e-4), 0.5),
        },
    )
    if found.x is None:
        is_infeasible = found.status == 2
        return None, ceiling if is_infeasible else floor
    taken = found.x[:count] > 0.5
    return case[taken], floor + unit * max(found.mip_dual_bound, 0)

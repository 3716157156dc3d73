"""The master problem of the decomposition: give each member an option, subject to the cuts."""

import ctypes
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.tee import capture_output
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.tolerances import BORDER_MARGIN, OPTIMALITY_GAP, ROUNDING, TINY

_LARGEST_CORE = 300
"""With more members undecided, the linear relaxation settles all but the most doubtful so many."""

_ROW_SIZE = 1e3
"""A row's range in HiGHS, whose absolute tolerance of 1e-6 then means the border margin."""

_LARGEST_COEFFICIENT = 1e9
"""HiGHS refuses much larger ones, and no option with such a regret is chosen."""

_MILP_GAPS = (1e-4, 0.5)
"""The range of HiGHS's relative gap, which is on the rise above the best cut alone."""


class Cut(NamedTuple):
    """`weights` are on the objective and the shared terms. A choice's value in the cut is the sum
    of its options' least values under them, plus `constant`.

    That is at most its cost. For a feasibility cut, it is at most zero if the choice is feasible.
    """

    weights: Floats
    constant: float
    is_feasibility: bool


@dataclass(frozen=True, eq=False)
class Master:
    """`values` has a row for each option, whose `member` it names, and a column for each cut.

    Only choices below `ceiling` are of interest.
    """

    member: Indices
    members: int
    cuts: Sequence[Cut]
    values: Floats
    ceiling: float

    @cached_property
    def _lowest(self) -> Floats:
        lowest = np.full((self.members, len(self.cuts)), np.inf)
        np.minimum.at(lowest, self.member, self.values)
        return lowest

    @cached_property
    def least(self) -> Floats:
        """For each cut, the lowest value of any choice."""
        return self._lowest.sum(axis=0) + [cut.constant for cut in self.cuts]

    @cached_property
    def _regret(self) -> Floats:
        return self.values - self._lowest[self.member]

    @cached_property
    def _is_feasibility(self) -> Mask:
        return np.array([cut.is_feasibility for cut in self.cuts])

    @property
    def _room(self) -> Floats:
        """For each cut, the regret that a choice of interest can have in all."""
        allowed = np.where(self._is_feasibility, 0, self.ceiling)
        return allowed - self.least + ROUNDING * np.abs(self._lowest).sum(axis=0)

    @property
    def may_win(self) -> Mask:
        return np.all((self._regret <= self._room) & np.isfinite(self.values), axis=1)

    @property
    def strongest_first(self) -> list[int]:
        return np.argsort(np.where(self._is_feasibility, np.inf, -self.least)).tolist()

    def enough(self, cut: int) -> Floats:
        """For each member, the value in this cut that rules an option out, by more than the gap."""
        enough = self._lowest[:, cut] + max(self._room[cut], 0)
        return np.nan_to_num(enough + OPTIMALITY_GAP * np.abs(enough), nan=np.inf, posinf=np.inf)

    def cheapest_by(self, cut: int) -> Indices:
        order = np.lexsort((self.values[:, cut], self.member))
        return np.sort(order[np.unique(self.member[order], return_index=True)[1]])

    def solve(
        self, excluded: Sequence[Indices], slack: float, seconds: float
    ) -> tuple[Indices | None, float]:
        """The choice with the lowest bound, and a bound on all choices that are not `excluded`.

        The choice may be worse than the best by `slack`.
        """
        option = np.flatnonzero(self.may_win)
        member, count = self.member[option], len(option)
        if len(np.unique(member)) < self.members:
            return None, self.ceiling
        # The last variable is the bound's rise above the best cut, in units that suit HiGHS.
        floor = self.least[self.strongest_first[0]]
        rise = self.ceiling - floor if self.ceiling < np.inf else abs(floor) / _ROW_SIZE
        unit = max(rise / _ROW_SIZE, slack, TINY)
        highest, gap = (self.ceiling - floor) / unit, 0.3 * slack / max(rise, TINY)
        one_each = sparse.csr_array(
            (np.ones(count), (member, np.arange(count))), (self.members, count + 1)
        )
        problem = {
            "c": np.append(np.zeros(count), 1),
            "constraints": [
                LinearConstraint(one_each, 1, 1),
                self._rows(option, excluded, floor, unit),
            ],
            "options": {"time_limit": seconds, "mip_rel_gap": np.clip(gap, *_MILP_GAPS)},
        }
        upper, whole = np.append(np.ones(count), max(highest, 0)), np.append(np.ones(count), 0)
        if is_large := (np.bincount(member) > 1).sum() > _LARGEST_CORE:
            relaxed = _quiet_milp(bounds=Bounds(0, upper), **problem | {"options": {}})
            if relaxed.x is None:
                return None, self.ceiling if relaxed.status == 2 else floor
            upper[:-1] = self._in_core(option, relaxed.x[:-1])
        found = _quiet_milp(bounds=Bounds(0, upper), integrality=whole, **problem)
        choice = None if found.x is None else option[found.x[:-1] > 0.5]
        if is_large:
            return choice, floor + unit * relaxed.fun
        if choice is None:
            return None, self.ceiling if found.status == 2 else floor
        return choice, floor + unit * max(found.mip_dual_bound, 0)

    def _rows(
        self, option: Indices, excluded: Sequence[Indices], floor: float, unit: float
    ) -> LinearConstraint:
        rows, upper = [], []
        for cut, regret, least in zip(self.cuts, self._regret[option].T, self.least, strict=True):
            size = max(abs(least), BORDER_MARGIN * regret.max(), TINY) / _ROW_SIZE
            size = size if cut.is_feasibility else unit
            scaled = np.minimum(regret / size, _LARGEST_COEFFICIENT)
            rows.append(np.append(scaled, 0 if cut.is_feasibility else -1))
            upper.append(((0 if cut.is_feasibility else floor) - least) / size)
        for choice in excluded:
            rows.append(np.append(np.isin(option, choice), 0))
            upper.append(len(choice) - 1)
        return LinearConstraint(sparse.csr_array(np.array(rows, dtype=float)), -np.inf, upper)

    def _in_core(self, option: Indices, share: Floats) -> Mask:
        """The options that the relaxation takes, and the others with the least regret."""
        is_taken = share > 0
        regret = np.where(is_taken, np.inf, self._regret[option, self.strongest_first[0]])
        return is_taken | (np.argsort(np.argsort(regret)) < _LARGEST_CORE)


def _quiet_milp(**problem: Any) -> Any:
    """HiGHS prints stray lines to the process's output, where they would spoil a JSON result."""
    with capture_output(io.StringIO(), capture_fd=True):
        found = milp(**problem)
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
    return found

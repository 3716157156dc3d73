"""What is known of one case, for each item."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.stacking.copies import Copies
from formulations.solver.tolerances import beats


class Verdict(IntEnum):
    """What is known of one case of one item. A later member overrules an earlier one."""

    UNDEFINED = 0
    PRUNED = 1
    EMPTY = 2
    FAILED = 3
    SOLVED = 4
    UNBOUNDED = 5


@dataclass
class Minima:
    """The outcome of one case, with a row for each item.

    `unconverged` is the best value at a feasible point that IPOPT did not converge on.
    `local_minima` holds every local minimum that was found, the best ones included.
    """

    case: CompiledCase
    status: Indices
    objective: Floats
    x: Floats
    multipliers: Floats
    unconverged: Floats
    unconverged_x: Floats
    local_minima: list[Copies] = field(default_factory=list)

    @classmethod
    def blank(cls, case: CompiledCase, count: int) -> "Minima":
        return cls(
            case,
            np.full(count, Verdict.EMPTY),
            np.full(count, np.inf),
            np.full((count, case.size), np.nan),
            np.zeros((count, len(case.general))),
            np.full(count, np.inf),
            np.full((count, case.size), np.nan),
        )

    @property
    def best_known(self) -> Floats:
        """The lowest value at any feasible point."""
        return np.minimum(self.objective, self.unconverged)

    @property
    def is_unsolved(self) -> Mask:
        return np.isin(self.status, (Verdict.UNDEFINED, Verdict.FAILED, Verdict.UNBOUNDED))

    def is_undercut(self, least_size: float = 0.0) -> Mask:
        """Whether a point that IPOPT did not converge on beats all that it did."""
        return beats(self.unconverged, self.objective, least_size=least_size)

    def raise_status(self, item: Indices, status: Verdict) -> None:
        self.status[item] = np.maximum(self.status[item], status)

    def record(self, copies: Copies, objective: Floats, multipliers: Floats) -> None:
        self.local_minima.append(copies.at(copies.x))
        self.raise_status(copies.item, Verdict.SOLVED)
        np.minimum.at(self.objective, copies.item, objective)
        best = objective == self.objective[copies.item]
        self.x[copies.item[best]] = copies.x[best]
        self.multipliers[copies.item[best]] = multipliers[best]

    def record_unconverged(self, copies: Copies) -> None:
        values = np.where(copies.is_feasible(), copies.objective, np.inf)
        np.minimum.at(self.unconverged, copies.item, values)
        best = np.isfinite(values) & (values == self.unconverged[copies.item])
        self.unconverged_x[copies.item[best]] = copies.x[best]

    def absorb(self, other: "Minima") -> None:
        """Take over the better points of a further attempt. Its failures show nothing."""
        solved, lower = other.objective < self.objective, other.unconverged < self.unconverged
        self.local_minima += other.local_minima
        self.raise_status(np.flatnonzero(solved), Verdict.SOLVED)
        self.raise_status(np.flatnonzero(other.status == Verdict.UNBOUNDED), Verdict.UNBOUNDED)
        self.objective[solved], self.x[solved] = other.objective[solved], other.x[solved]
        self.multipliers[solved] = other.multipliers[solved]
        self.unconverged[lower] = other.unconverged[lower]
        self.unconverged_x[lower] = other.unconverged_x[lower]
        self.raise_status(np.flatnonzero(np.isfinite(self.unconverged)), Verdict.FAILED)

    def gathered(self, owner: Indices, count: int) -> "Minima":
        """For each of `count` items, the best of the rows that it is the `owner` of."""
        best = Minima.blank(self.case, count)
        best.local_minima = [replace(each, item=owner[each.item]) for each in self.local_minima]
        np.maximum.at(best.status, owner, self.status)
        np.minimum.at(best.objective, owner, self.objective)
        np.minimum.at(best.unconverged, owner, self.unconverged)
        won = np.flatnonzero(self.objective == best.objective[owner])
        best.x[owner[won]], best.multipliers[owner[won]] = self.x[won], self.multipliers[won]
        won = np.flatnonzero(self.unconverged == best.unconverged[owner])
        best.unconverged_x[owner[won]] = self.unconverged_x[won]
        return best

    def record_fixed(self, copies: Copies) -> None:
        """A case with nothing left to choose is its one point, if that point lies in it."""
        copies = copies.without_hessian()
        copies = copies.take(copies.is_feasible())
        self.record(copies, copies.objective, np.zeros_like(copies.rows))


def objective_table(minima: Sequence[Minima], unsolved: float = np.inf) -> Floats:
    """The objective of each case (row) for each item (column)."""
    return np.array([np.where(s.status == Verdict.SOLVED, s.objective, unsolved) for s in minima])


def best_of(minima: Sequence[Minima]) -> tuple[Indices, Floats]:
    """For each item the winning case, or -1 if there is none, and its objective."""
    table = objective_table(minima)
    best = table.min(axis=0)
    return np.where(np.isfinite(best), table.argmin(axis=0), -1), best

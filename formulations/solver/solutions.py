"""What is known of one case, for each item."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from formulations.solver.blocks import Blocks
from formulations.solver.compiled_case import CompiledCase
from formulations.solver.evaluation import Array


class Verdict(IntEnum):
    """What is known of one case of one item. A later member overrules an earlier one."""

    UNDEFINED = 0
    PRUNED = 1
    EMPTY = 2
    FAILED = 3
    SOLVED = 4
    UNBOUNDED = 5


@dataclass
class Solutions:
    """The outcome of one case, with a row for each item.

    `unconverged` is the best value at a feasible point that IPOPT did not converge on. `minima`
    holds every local minimum that was found, the best ones included.
    """

    case: CompiledCase
    status: Array
    objective: Array
    x: Array
    multipliers: Array
    unconverged: Array
    minima: list[Blocks] = field(default_factory=list)

    @classmethod
    def blank(cls, case: CompiledCase, count: int) -> "Solutions":
        return cls(
            case,
            np.full(count, Verdict.EMPTY),
            np.full(count, np.inf),
            np.full((count, case.size), np.nan),
            np.zeros((count, len(case.general))),
            np.full(count, np.inf),
        )

    def raise_status(self, item: Array, status: Verdict) -> None:
        self.status[item] = np.maximum(self.status[item], status)

    def record(self, blocks: Blocks, objective: Array, multipliers: Array) -> None:
        self.minima.append(blocks)
        self.raise_status(blocks.item, Verdict.SOLVED)
        np.minimum.at(self.objective, blocks.item, objective)
        best = objective == self.objective[blocks.item]
        self.x[blocks.item[best]] = blocks.x[best]
        self.multipliers[blocks.item[best]] = multipliers[best]

    def record_pinned(self, blocks: Blocks) -> None:
        """A case with nothing left to choose is its one point, if that point lies in it."""
        blocks = blocks.take(blocks.holds())
        self.record(blocks, blocks.objective, np.zeros_like(blocks.rows))


def objective_table(solutions: list[Solutions], unsolved: float = np.inf) -> Array:
    """The objective of each case (row) for each item (column)."""
    return np.array(
        [np.where(s.status == Verdict.SOLVED, s.objective, unsolved) for s in solutions]
    )

"""A combination of disjuncts as a node of a search: how it is solved, and what is known of it."""

from dataclasses import dataclass, field, replace

import casadi as ca
import numpy as np

from formulations.arrays import Floats
from formulations.solver.compile.combinations import Combination
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.compile.translate import Condition
from formulations.solver.search.domain import Domain
from formulations.solver.search.incumbent import Incumbent, Part
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.lattice import Lattice
from formulations.solver.stacking.minima import Minima, Verdict

NO_DATA = np.empty((1, 0))
_FAR_AWAY = 1e6
"""An unbounded variable beyond this, at a point that did not converge, is running away."""


def start_of(compiled: CompiledModel, case: CompiledCase) -> Floats:
    """The values that the user gave the variables, as one row."""
    return np.array([[compiled.translate.variables[i].value for i in case.free]], dtype=float)


@dataclass(frozen=True)
class Minimand:
    """What is minimised, and where that is defined."""

    term: ca.SX
    conditions: list[Condition]


@dataclass(eq=False)
class Node:
    """`limits` narrows integer variables. `bound` rests on local solves, and `proved` does not.

    A node `is_settled` once IPOPT has solved it or found it empty.
    """

    combination: Combination
    bound: float = -np.inf
    depth: int = 0
    limits: dict[int, tuple[float, float]] = field(default_factory=dict)
    start: Floats | None = None
    proved: float = -np.inf
    is_settled: bool = False
    solve: "NodeSolve | None" = None


@dataclass(eq=False)
class NodeSolve:
    """A node's compiled case, and what IPOPT has found in it."""

    domain: Domain
    job: Job
    minima: Minima

    @classmethod
    def of(cls, node: Node, compiled: CompiledModel, objective: Minimand) -> "NodeSolve":
        domain = node.solve.domain if node.solve else None
        domain = domain or Domain.compile(
            compiled, node.combination, objective.conditions, objective=objective.term
        )
        case, box = domain.case, domain.case.box(NO_DATA)
        for i, (lower, upper) in node.limits.items():
            box.lower[0, i] = max(box.lower[0, i], lower)
            box.upper[0, i] = min(box.upper[0, i], upper)
        if box.possible[0]:
            _ = case.derivatives  # Compile now, while the clock is being watched.
        variables = [compiled.translate.variables[i] for i in case.free]
        start = start_of(compiled, case) if node.start is None else node.start
        is_leaf = not node.combination.undecided
        whole = [Lattice(i, np.ones(1)) for i, v in enumerate(variables) if not v.is_continuous()]
        job = Job(case, NO_DATA, box if node.limits else None, start, whole if is_leaf else [])
        return cls(domain, job, Minima.blank(case, 1))

    @property
    def part(self) -> Part:
        """At the best point that IPOPT converged on."""
        return Part(self.job.case, NO_DATA[0], self.minima.x[0], self.minima.multipliers[0])

    @property
    def is_clear(self) -> bool:
        """Whether IPOPT converged on the best point that was seen."""
        if self.minima.status[0] != Verdict.SOLVED:
            return False
        return not (
            self.minima.is_undercut()[0] and self.minima.is_undercut(min(self.part.scale, 1))[0]
        )

    def fractional(self, x: Floats) -> list[int]:
        return [each.variable for each in self.job.lattices if x[each.variable] % 1]

    def offer_to(self, incumbent: Incumbent) -> None:
        """Offer the points of a node in which nothing is undecided."""
        minima = self.minima
        is_solved = minima.status[0] == Verdict.SOLVED
        if minima.status[0] == Verdict.UNBOUNDED or (
            is_solved and self.domain.falls_without_bound(self.part)
        ):
            incumbent.unbounded = True
        if is_solved and not self.fractional(minima.x[0]):
            incumbent.offer([self.part], float(minima.objective[0]), is_converged=True)
        if not self.is_clear and np.isfinite(minima.unconverged[0]):
            part = replace(self.part, x=minima.unconverged_x[0])
            incumbent.unbounded |= self.domain.falls_without_bound(part)
            # A point that is running away is of no use, unless it stands in for the user's start.
            has_start = self.job.initial is not None and np.isfinite(self.job.initial).any()
            if not self.fractional(part.x) and (
                has_start or not self.domain.is_beyond(part, _FAR_AWAY)
            ):
                incumbent.offer([part], float(minima.unconverged[0]), is_converged=False)

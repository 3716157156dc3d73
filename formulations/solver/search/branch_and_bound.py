"""Stack every combination of cases if they are few, and branch and bound if they are not."""

import math
import time
from dataclasses import dataclass, field, replace

import casadi as ca
import numpy as np

from formulations.arrays import Floats
from formulations.solver.compile.combinations import Combination
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.search.incumbent import Incumbent, Part
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.minimize import THOROUGH, Job, minimize
from formulations.solver.stacking.multistart import Sampling

_NEAR_PARENT = Sampling(starts=1, horizon=np.inf)
_LEAVES_AT_ONCE = 16
_NO_DATA = np.empty((1, 0))


@dataclass(frozen=True, eq=False)
class _Node:
    """`limits` narrows integer variables. `bound` is the value of the parent's relaxation."""

    combination: Combination
    bound: float = -np.inf
    depth: int = 0
    limits: dict[int, tuple[float, float]] = field(default_factory=dict)
    case: CompiledCase | None = None
    start: Floats | None = None


def start_of(compiled: CompiledModel, case: CompiledCase) -> Floats:
    """The values that the user gave the variables, as one row."""
    return np.array([[compiled.translate.variables[i].value for i in case.free]], dtype=float)


@dataclass
class BranchAndBound:
    """A relaxation leaves out the undecided disjunctions, and the integrality of variables."""

    compiled: CompiledModel
    objective: ca.SX
    ipopt: Ipopt
    max_stack: int
    gap: float

    def solve(self) -> Incumbent:
        disjunctions = self.compiled.disjunctions
        is_small = disjunctions.count(disjunctions.root) <= self.max_stack
        self.incumbent = Incumbent("one stack" if is_small else "branch and bound")
        self._open: list[_Node] = []
        root = _Node(disjunctions.root)
        batch = self._children(root, self.max_stack if is_small else _LEAVES_AT_ONCE)
        while (batch or self._open) and not (self.ipopt.out_of_time or self.incumbent.unbounded):
            batch = self._solve_some(batch)
            if self.ipopt.stopped_by is not None:
                break
            while self._open and not batch:
                # The deepest first, so that there is a feasible point to return early on.
                self._open.sort(key=lambda node: (node.depth, -node.bound))
                if self._promises(node := self._open.pop()):
                    batch = self._children(node, _LEAVES_AT_ONCE)
        left = [node.bound for node in batch + self._open if self._promises(node)]
        self.incumbent.finished = not left
        self.incumbent.bound = min([*left, self.incumbent.objective])
        return self.incumbent

    def _promises(self, node: _Node) -> bool:
        best = self.incumbent.objective
        return best == np.inf or node.bound < best - self.gap * abs(best)

    def _children(self, node: _Node, at_once: int) -> list[_Node]:
        disjunctions, combination = self.compiled.disjunctions, node.combination
        if node.case:
            return [node]
        is_small = disjunctions.count(combination) <= at_once
        expand = disjunctions.combinations if is_small else disjunctions.branches
        return [_Node(child, node.bound, node.depth + 1) for child in expand(combination)]

    def _solve_some(self, batch: list[_Node]) -> list[_Node]:
        """Solve as many nodes as can be compiled in a third of the time left. Returns the rest."""
        now, deadline = time.monotonic(), self.ipopt.deadline or np.inf
        jobs: list[Job] = []
        for node in batch:
            if jobs and time.monotonic() > now + (deadline - now) / 3:
                break
            jobs.append(self._job(node))
        sampling = _NEAR_PARENT if batch[0].limits else THOROUGH
        for node, minima in zip(batch, minimize(jobs, self.ipopt, sampling), strict=False):
            self._digest(replace(node, case=minima.case), minima)
        self.incumbent.cases += len(jobs)
        return batch[len(jobs) :]

    def _job(self, node: _Node) -> Job:
        case = node.case or self.compiled.compile(node.combination, self.objective)
        box = case.box(_NO_DATA)
        for i, (lower, upper) in node.limits.items():
            box.lower[0, i], box.upper[0, i] = (
                max(box.lower[0, i], lower),
                min(box.upper[0, i], upper),
            )
        if box.possible[0] and self.ipopt.deadline:
            _ = case.derivatives  # Compile now, while the clock is being watched.
        return Job(
            case, _NO_DATA, box, start_of(self.compiled, case) if node.start is None else node.start
        )

    def _digest(self, node: _Node, minima: Minima) -> None:
        status, value, incumbent = minima.status[0], float(minima.objective[0]), self.incumbent
        is_clear = status == Verdict.SOLVED and minima.unconverged[0] >= value - 1e-7 * abs(value)
        if status == Verdict.EMPTY:
            return
        if node.combination.undecided:
            self._open.append(
                _Node(node.combination, value if is_clear else node.bound, node.depth)
            )
            return
        if status == Verdict.UNBOUNDED:
            incumbent.unbounded = True
        elif not is_clear:
            (incumbent.undefined if status == Verdict.UNDEFINED else incumbent.unsolved).append(
                node.combination.name
            )
        if status != Verdict.SOLVED:
            return
        x, variables = minima.x[0], self.compiled.translate.variables
        whole = [i for i, at in enumerate(minima.case.free) if not variables[at].is_continuous()]
        loose = [i for i in whole if x[i] != round(x[i])]
        if loose:
            i = max(loose, key=lambda i: abs(x[i] - round(x[i])))
            lower, upper = node.limits.get(i, (-np.inf, np.inf))
            sides = [(lower, math.floor(x[i])), (math.ceil(x[i]), upper)]
            # The nearer side goes last, and so is tried first.
            sides = sides[::-1] if x[i] % 1 < 0.5 else sides
            self._open += [
                replace(
                    node,
                    bound=value,
                    depth=node.depth + 1,
                    limits=node.limits | {i: side},
                    start=x[None],
                )
                for side in sides
            ]
        elif value < incumbent.objective:
            incumbent.objective = value
            incumbent.parts = [Part(minima.case, _NO_DATA[0], x, minima.multipliers[0])]

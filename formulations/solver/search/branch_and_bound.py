"""Stack every combination of cases if they are few, and branch and bound if they are not."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from formulations.solver.compile.combinations import Combination
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.compile.deadline import Deadline, OutOfTimeError
from formulations.solver.proof.box_search import MOST_VARIABLES
from formulations.solver.proof.prove import Budget, Proof
from formulations.solver.search.incumbent import Incumbent
from formulations.solver.search.nodes import Minimand, Node, NodeSolve
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.jobs import THOROUGH, Sampling
from formulations.solver.stacking.local_solver import LocalSolver, Starts
from formulations.solver.stacking.minima import Verdict
from formulations.solver.stacking.minimize import minimize
from formulations.solver.stacking.starts.scan import scattered
from formulations.solver.tolerances import OPTIMALITY_GAP

_NEAR_PARENT = Sampling(starts=1, reach=np.inf)
_LEAVES_AT_ONCE = 16

# Without a proof, a short box search and scattered starts still check what the scan found.
SHORT_CHECK = Budget(seconds=2, boxes=2000)
_MOST_SCATTERED, _SCATTERED_EACH = 96, 32
_LARGEST_CHECKED = 40


@dataclass
class BranchAndBound:
    """A relaxation leaves out the undecided disjunctions, and the integrality of variables.

    The open and the closed nodes between them cover every combination.
    """

    compiled: CompiledModel
    objective: Minimand
    ipopt: Ipopt
    incumbent: Incumbent
    gap: float
    budget: Budget | None = None

    def __post_init__(self) -> None:
        self._open: list[Node] = []
        self._closed: list[Node] = []
        self._proof_seconds = (self.budget or SHORT_CHECK).seconds
        self._scattered = 0

    def try_leaves(self, leaves: Iterable[Combination]) -> None:
        """Only offer these combinations' points to the incumbent."""
        self._solve([Node(leaf) for leaf in leaves])
        self._open, self._closed = [], []

    def dive(self, until: Deadline) -> None:
        """Search only until there is some point."""
        self._open = [Node(self.compiled.disjunctions.root)]
        self._search(_LEAVES_AT_ONCE, lambda: bool(self.incumbent.parts) or until.has_passed)
        self._open, self._closed = [], []

    def solve(self, at_once: int) -> None:
        """Up to `at_once` combinations go into one stack."""
        self._open, checked = [Node(self.compiled.disjunctions.root)], 0
        with suppress(OutOfTimeError):
            while self._open and not self._must_stop:
                self._search(at_once)
                if not (self._open or self._must_stop):
                    unchecked, self._closed = self._closed[checked:], self._closed[:checked]
                    self._check(unchecked)
                    checked = len(self._closed)
        self._conclude()

    @property
    def _must_stop(self) -> bool:
        return self.ipopt.must_stop or self.incumbent.unbounded

    def _search(self, at_once: int, is_done: Callable[[], bool] = lambda: False) -> None:
        while self._open and not (self._must_stop or is_done()):
            # The deepest first, so that there is a feasible point to return early on.
            self._open.sort(key=lambda node: (node.depth, -node.bound))
            node = self._open[-1]
            if not self.incumbent.is_beaten_by(node.bound, self.gap):
                self._close(self._open.pop())
                continue
            # The node stays open until its children stand in its place, in case time runs out.
            self._solve(self._children(node, _LEAVES_AT_ONCE if node.depth else at_once))
            self._open.remove(node)

    def _children(self, node: Node, at_once: int) -> list[Node]:
        disjunctions = self.compiled.disjunctions
        if node.limits:
            return [replace(node)]
        is_small = disjunctions.count(node.combination) <= max(at_once, 1)
        expand = disjunctions.combinations if is_small else disjunctions.branches
        return [
            Node(child, node.bound, node.depth + 1, proved=node.proved)
            for child in expand(node.combination)
        ]

    def _solve(self, nodes: list[Node]) -> None:
        """In one stack, but for what cannot be compiled in a third of the time left."""
        while nodes:
            share, solves = self.ipopt.deadline.seconds_left * 2 / 3, list[NodeSolve]()
            for node in nodes:
                if solves and self.ipopt.deadline.seconds_left < share:
                    break
                self.ipopt.deadline.check()
                node.solve = NodeSolve.of(node, self.compiled, self.objective)
                solves.append(node.solve)
            sampling = _NEAR_PARENT if nodes[0].limits else THOROUGH
            found = minimize([replace(s.job, sampling=sampling) for s in solves], self.ipopt)
            for node, solve, minima in zip(nodes, solves, found, strict=False):
                solve.minima = minima
                if minima.status[0] == Verdict.UNDEFINED:
                    solve.domain.enter(solve.job, minima, self.ipopt)
                self._branch_or_close(node, solve)
            self.incumbent.cases += len(solves)
            nodes = nodes[len(solves) :]

    def _branch_or_close(self, node: Node, solve: NodeSolve) -> None:
        minima = solve.minima
        is_empty = minima.status[0] == Verdict.EMPTY and np.isinf(minima.unconverged[0])
        node.is_settled = is_empty or solve.is_clear
        node.bound = (
            float(minima.objective[0]) if node.is_settled else min(node.bound, minima.best_known[0])
        )
        if node.combination.undecided:
            self._open.append(node)
            return
        solve.offer_to(self.incumbent)
        x = minima.x[0]
        fractional = solve.fractional(x) if minima.status[0] == Verdict.SOLVED else []
        if not fractional:
            self._close(node)
            return
        i = max(fractional, key=lambda i: abs(x[i] - round(x[i])))
        lower, upper = node.limits.get(i, (-np.inf, np.inf))
        sides = [(lower, math.floor(x[i])), (math.ceil(x[i]), upper)]
        # The nearer side goes last, and so is tried first.
        for side in sides[::-1] if x[i] % 1 < 0.5 else sides:
            child = replace(
                node, depth=node.depth + 1, limits=node.limits | {i: side}, start=x[None]
            )
            child.solve = NodeSolve.of(child, self.compiled, self.objective)
            self._open.append(child)

    def _close(self, node: Node) -> None:
        if node.solve and node.solve.job.case.size > _LARGEST_CHECKED:
            node.solve = None
        self._closed.append(node)

    def _check(self, nodes: list[Node]) -> None:
        """Look in the closed nodes for what the local solves missed, and reopen them if need be."""
        pairs = [(node, node.solve) for node in sorted(nodes, key=lambda n: n.bound) if node.solve]
        self._closed += nodes
        before = [solve.minima.best_known[0] for _, solve in pairs]
        # Short of a proof, IPOPT's word on a linear case is enough.
        doubted = [
            (n, s) for n, s in pairs if self.budget or not (n.is_settled and s.job.case.is_linear)
        ]
        self._bound([(n, s) for n, s in doubted if s.job.case.size <= MOST_VARIABLES])
        self._scatter([s for n, s in doubted if self._is_in_doubt(n) and not s.job.case.is_linear])
        for (node, solve), known in zip(pairs, before, strict=True):
            is_lower = solve.minima.best_known[0] < known and self.incumbent.is_beaten_by(
                solve.minima.best_known[0], self.gap
            )
            # A proof cannot rest on the local solve of a relaxation.
            needs_branching = self.budget and node.combination.undecided and self._is_in_doubt(node)
            if is_lower or (needs_branching and self._proof_seconds > 0):
                self._closed.remove(node)
                self._branch_or_close(node, solve)
                node.bound = node.proved if needs_branching else node.bound

    def _is_in_doubt(self, node: Node) -> bool:
        return self.incumbent.is_beaten_by(node.proved, OPTIMALITY_GAP)

    def _bound(self, pairs: list[tuple[Node, NodeSolve]]) -> None:
        if not pairs or self._proof_seconds <= 0:
            return
        proof = Proof(
            [solve.job for _, solve in pairs],
            [solve.minima for _, solve in pairs],
            self.ipopt,
            replace(self.budget or SHORT_CHECK, seconds=self._proof_seconds),
            rivals=not any(node.combination.undecided for node, _ in pairs),
            ceiling=self.incumbent.objective,
            least_size=self.incumbent.least_size,
        )
        for (node, _), (bound,) in zip(pairs, proof.bounds(), strict=True):
            node.proved = max(node.proved, bound)
        self._proof_seconds -= proof.seconds[0]

    @np.errstate(all="ignore")
    def _scatter(self, solves: list[NodeSolve]) -> None:
        left = _MOST_SCATTERED - self._scattered
        each = min(max(left // max(len(solves), 1), 8), _SCATTERED_EACH)
        solves = [s for s in solves[: left // each] if len(s.job.copies())]
        if solves and not self._must_stop:
            self._scattered += each * len(solves)
            starts = [Starts(solve.minima, scattered(solve.job.copies(), each)) for solve in solves]
            LocalSolver(self.ipopt).explore(starts)

    def _conclude(self) -> None:
        incumbent, nodes = self.incumbent, self._open + self._closed
        bounds = [max(node.bound, node.proved) for node in nodes]
        incumbent.finished = not any(incumbent.is_beaten_by(n.bound, self.gap) for n in self._open)
        incumbent.bound = min([incumbent.objective, *bounds])
        incumbent.proved_bound = min([incumbent.objective, *(node.proved for node in nodes)])
        incumbent.unsolved = [
            node.combination.name
            for node in self._closed
            if not node.is_settled
            and incumbent.is_beaten_by(node.bound, self.gap)
            and self._is_in_doubt(node)
        ]

"""Members that are independent but for limits on the sums of their shared terms.

Pricing the limits leaves the members independent, so one stacked run gives every case of every
member a value, and these bound every combination of cases from below (generalised Benders). A
small integer program picks the combination with the lowest bound, IPOPT solves it with the limits
in force, and its multipliers are the next prices.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import casadi as ca
import numpy as np

from formulations.arrays import Floats, Indices
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.deadline import NEVER, Deadline, OutOfTimeError
from formulations.solver.compile.rows import FEASIBILITY
from formulations.solver.compile.translate import column
from formulations.solver.proof.prove import TOLERANCE, Budget, Proof
from formulations.solver.search.master_problem import Cut, choose_cases
from formulations.solver.stacking.convergence import interior
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt import ACCEPTABLE, CONVERGED, Ipopt, Run
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.minimize import QUICK, Job, copies_of, minimize
from formulations.solver.stacking.multistart import Sampling, project
from formulations.solver.stacking.stack import Links, link_scale

_FAR = 1e6


def priced_terms(
    data: ca.SX, objective: ca.SX, shared: Sequence[ca.SX]
) -> dict[str, ca.SX | Sequence[ca.SX]]:
    """For `CompiledModel.compile`: the data gain a weight for the objective, and the prices."""
    weights = ca.SX.sym("weight", 1 + len(shared))
    weighted = ca.dot(weights, column([objective, *shared]))
    return {"objective": weighted, "shared": shared, "data": ca.vertcat(data, weights)}


@dataclass(frozen=True, eq=False)
class Members:
    """Members with the same cases, compiled with `priced_terms`, and a row of data for each."""

    cases: Sequence[CompiledCase]
    data: Floats

    @cached_property
    def unlinked(self) -> list[CompiledCase]:
        return [replace(case, shared=column([])) for case in self.cases]

    def weighted(self, weights: Floats) -> Floats:
        return np.hstack([self.data, np.tile(weights, (len(self.data), 1))])


@dataclass(frozen=True)
class Plan:
    """A point for every member. Each piece is (which members, which case, points, multipliers)."""

    pieces: list[tuple[int, int, Copies, Floats]]
    prices: Floats

    @property
    def objective(self) -> float:
        return float(sum(copies.objective.sum() for _, _, copies, _ in self.pieces))

    @property
    def usage(self) -> Floats:
        return np.sum([copies.shared.sum(axis=0) for _, _, copies, _ in self.pieces], axis=0)

    def meets(self, links: Links) -> bool:
        scale = link_scale([copies for _, _, copies, _ in self.pieces])
        slack = scale * np.where(links.lower == links.upper, FEASIBILITY, 1e-14)
        inside = (links.lower - slack <= self.usage) & (self.usage <= links.upper + slack)
        return bool(inside.all()) and all(copies.holds().all() for _, _, copies, _ in self.pieces)


class Decomposition:
    """After `solve`: `best` is the plan, and `bound` holds if every pricing found global minima.

    `finished` says that no combination is left that could gain more than the relative `gap`.
    """

    def __init__(
        self,
        groups: Sequence[Members],
        links: Links,
        ipopt: Ipopt,
        gap: float,
        deadline: float,
        sampling: Sampling = QUICK,
        weights: Floats | None = None,
    ) -> None:
        self.groups, self.links, self.ipopt, self.gap = groups, links, ipopt, gap
        self.deadline, self.sampling = deadline, sampling
        self.weights = np.eye(1 + len(links.lower))[0] if weights is None else weights
        self.best: Plan | None = None
        self.bound = -np.inf
        self.finished = False
        self.all_converged = True
        self.has_empty_member = False
        self.starts_bounded = True
        self.combinations = 0
        self._has_missed = False
        self._hints: dict[tuple[int, int], Floats] = {}
        self._cuts: list[Cut] = []
        self._pricings: list[tuple[list[Job], list[Minima]]] = []
        self._starts: dict[tuple[int, int], Minima] = {}
        self._offsets = np.cumsum([0, *(len(group.data) for group in groups)])

    def solve(self) -> "Decomposition":
        with np.errstate(all="ignore"), suppress(OutOfTimeError):
            self._price(np.zeros(len(self.links.lower)))
            self.bound = self._cuts[0].least
            self.has_empty_member = self.bound == np.inf
            if self.has_empty_member:
                self.finished = self.all_converged and self.ipopt.stopped_by is None
                return self
            choice = self._cuts[0].table.argmin(axis=1)
            free = self._plan(choice)
            if free.meets(self.links):
                self.best, self.finished = free, True
                self.bound = free.objective
            else:
                self._search(choice)
        return self

    def start_from(self, group: int, case: int, x: Floats) -> None:
        """A further start for each member, whenever this case is priced."""
        self._hints[group, case] = x

    def prove(self, budget: Budget, until: Deadline = NEVER) -> float:
        """A bound that rests on proofs. If they find minima that the scans missed, the search is
        run again from those."""
        self._proof_deadline = until
        bound = self._proved_bound(budget)
        if self._has_missed:
            self._cuts, self._pricings, self._starts, self.finished = [], [], {}, False
            bound = max(bound, self.solve()._proved_bound(budget))
        return bound

    def _proved_bound(self, budget: Budget) -> float:
        """The bound again, with a proved bound in place of each value in the cuts.

        The strongest cuts come first, and the rest are spared once the gap is closed.
        """
        ceiling = self.best.objective if self.best else np.inf
        slack, bound = TOLERANCE * abs(ceiling) if self.best else 0, -np.inf
        proved: list[Cut] = []
        strongest = np.argsort([np.inf if cut.is_feasibility else -cut.least for cut in self._cuts])
        for k in strongest.tolist():
            cut = replace(self._cuts[k], table=self._proved_table(k, ceiling, budget))
            if cut.least == np.inf:
                return np.inf
            if np.isfinite(cut.least) and (proved or not cut.is_feasibility):
                proved.append(cut)
                bound = max(bound, choose_cases(proved, [], ceiling, slack / 10, 10)[1])
            if bound >= ceiling - slack:
                break
        return min(bound, ceiling)

    def _proved_table(self, k: int, ceiling: float, budget: Budget) -> Floats:
        cut, (jobs, priced) = self._cuts[k], self._pricings[k]
        # A case that is worse than its member's best by this much is in no better combination.
        enough = cut.table.min(axis=1) + max((0 if cut.is_feasibility else ceiling) - cut.least, 0)
        enough = np.nan_to_num(enough + TOLERANCE * np.abs(enough), nan=np.inf, posinf=np.inf)
        table, first = np.full_like(cut.table, np.inf), 0
        for g, group in enumerate(self.groups):
            members, own = slice(*self._offsets[g : g + 2]), slice(first, first + len(group.cases))
            if self._proof_deadline.has_passed:
                return np.full_like(table, -np.inf)
            whole = [Job(job.case, job.data) for job in jobs[own]]
            proof = Proof(
                whole,
                priced[own],
                self.ipopt,
                budget,
                rivals=False,
                ceiling=enough[members],
                tolerance=TOLERANCE / 10,
            )
            table[members, : len(whole)], first = proof.bounds().T, own.stop
            for c, minima in enumerate(priced[own]):
                seen = cut.table[members, c]
                self._has_missed |= bool(
                    (minima.objective < seen * (1 - np.copysign(TOLERANCE, seen))).any()
                )
                self._hints[g, c] = np.where(
                    minima.objective[:, None] < seen[:, None],
                    minima.x,
                    self._hints.get((g, c), minima.x),
                )
        return table

    def _search(self, choice: Indices | None) -> None:
        tried: list[Indices] = []
        excluded: list[Indices] = []
        while choice is not None and self.ipopt.stopped_by is None:
            if tried and time.monotonic() > self.deadline:
                return
            if any((choice == earlier).all() for earlier in tried):
                # Its cut did not close its gap, so from here on the bound can rise no further.
                excluded.append(choice)
            else:
                tried.append(choice)
                self._try(choice)
            ceiling = self.best.objective if self.best else np.inf
            slack = self.gap * abs(ceiling if self.best else self.bound)
            seconds = max(self.deadline - time.monotonic(), 0.01)
            choice, bound = choose_cases(self._cuts, excluded, ceiling, slack, min(seconds, 10))
            if not excluded:
                self.bound = min(max(self.bound, bound), ceiling)
            if bound >= ceiling - slack:
                self.finished = True
                return

    def _try(self, choice: Indices) -> None:
        self.combinations += 1
        plan = self._plan(choice)
        for _ in range(4):
            before = _variation(plan)
            plan, run = self._run(plan)
            if not plan.meets(self.links):
                # Either the penalty was too cheap, or these cases cannot meet the limits.
                plan, run = self._run(plan, seek_feasibility=True)
                if not plan.meets(self.links):
                    if run.status in (CONVERGED, ACCEPTABLE):
                        return self._price(plan.prices, is_feasibility=True)
                    break
            elif run.status in (CONVERGED, ACCEPTABLE) and _variation(plan) > before / 100:
                if not self.best or plan.objective < self.best.objective:
                    self.best = plan
                return self._price(plan.prices)
        self.all_converged = False
        return None

    def _plan(self, choice: Indices) -> Plan:
        """Each member at the best point that the latest prices gave its chosen case."""
        pieces = []
        for (g, c), minima in self._starts.items():
            group, chosen = self.groups[g], choice[self._offsets[g] : self._offsets[g + 1]] == c
            if chosen.any():
                copies = copies_of(
                    Job(group.cases[c], group.weighted(self.weights), None, minima.x)
                )
                copies = project(copies.take(chosen[copies.item]), steps=1)
                copies.elastic[:] |= group.cases[c].is_equality.any()
                pieces.append((g, c, copies, minima.multipliers[copies.item]))
        return Plan(pieces, np.zeros(len(self.links.lower)))

    def _run(self, plan: Plan, seek_feasibility: bool = False) -> tuple[Plan, Run]:
        starts = [interior(copies, 1e-4) for _, _, copies, _ in plan.pieces]
        run = self.ipopt.run(
            starts, links=self.links, barrier=1e-4, seek_feasibility=seek_feasibility
        )
        ends = zip(plan.pieces, run.ends, run.multipliers, strict=True)
        pieces = [(g, c, end, own[:, : end.rows.shape[1]]) for (g, c, _, _), end, own in ends]
        scaled = run.prices * link_scale(starts) / _variation(plan)
        return Plan(pieces, np.where(np.abs(scaled) > 1e-8, run.prices, 0)), run

    def _price(self, prices: Floats, is_feasibility: bool = False) -> None:
        if self._cuts and time.monotonic() > self.deadline:
            return
        limits = np.where(prices > 0, self.links.upper, self.links.lower)
        prices = np.where(np.isfinite(limits), prices, 0)
        weights = np.append(0, prices) + (0 if is_feasibility else self.weights)
        keys = [(g, c) for g, group in enumerate(self.groups) for c in range(len(group.cases))]
        jobs = [self._job(g, c, weights) for g, c in keys]
        table = np.full((self._offsets[-1], max(c for _, c in keys) + 1), np.inf)
        unsolved = np.zeros(table.shape, dtype=bool)
        priced = minimize(jobs, self.ipopt, self.sampling)
        for (g, c), minima in zip(keys, priced, strict=True):
            members = slice(self._offsets[g], self._offsets[g + 1])
            solved = minima.status == Verdict.SOLVED
            table[members, c] = np.where(solved, minima.objective, np.inf)
            is_undercut = minima.unconverged < minima.objective - TOLERANCE * np.maximum(
                np.abs(minima.objective), 1e-3
            )
            unsolved[members, c] = np.where(solved, is_undercut, minima.status != Verdict.EMPTY)
            start = self._starts.setdefault(
                (g, c), replace(minima, x=minima.x.copy(), multipliers=minima.multipliers.copy())
            )
            if not is_feasibility:
                start.x[solved], start.multipliers[solved] = (
                    minima.x[solved],
                    minima.multipliers[solved],
                )
        if not self._cuts:
            self.all_converged = self.starts_bounded = not unsolved.any()
        elif (unsolved & np.isfinite(table)).any() or (
            np.isinf(table) & np.isfinite(self._cuts[0].table)
        ).any():
            return  # A case without a value would make the cut wrong.
        constant = -float(prices @ np.where(prices, limits, 0))
        self._cuts.append(Cut(table, constant, is_feasibility))
        self._pricings.append((jobs, priced))

    def _job(self, g: int, c: int, weights: Floats) -> Job:
        self.ipopt.deadline.check()
        case, data = self.groups[g].unlinked[c], self.groups[g].weighted(weights)
        _ = case.derivatives  # Compile now, while the clock is being watched.
        box = case.box(data)
        # Prices that balance a linear variable only to rounding must not send it to infinity.
        if (g, c) in self._starts and self.best:
            far = _FAR * max(1, *(np.abs(b.x).max(initial=0) for _, _, b, _ in self.best.pieces))
            box.lower[np.isinf(box.lower)], box.upper[np.isinf(box.upper)] = -far, far
        return Job(case, data, box, self._hints.get((g, c)))


def _variation(plan: Plan) -> float:
    return float(np.linalg.norm(np.concatenate([b.objective_scale for _, _, b, _ in plan.pieces])))

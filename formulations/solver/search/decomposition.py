"""Members that are independent but for limits on the sums of their shared terms.

Pricing the limits leaves the members independent, so one stacked run gives every option of every
member a value, and these bound every choice of options from below (generalised Benders). The
master problem picks the choice with the lowest bound, IPOPT solves it with the limits in force, and
its multipliers are the next prices. An option whose counts come out fractional is branched on.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import casadi as ca
import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.compile.deadline import NEVER, Deadline, OutOfTimeError
from formulations.solver.compile.translate import column
from formulations.solver.proof.doubts import check_doubts
from formulations.solver.proof.prove import Budget, Proof
from formulations.solver.search.master_problem import Cut, Master
from formulations.solver.search.options import Options
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt.run import ACCEPTABLE, CONVERGED, Ipopt
from formulations.solver.stacking.ipopt.stack import Links, link_scale
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.minimize import minimize
from formulations.solver.stacking.starts.scan import project
from formulations.solver.tolerances import (
    FEASIBILITY,
    OPTIMALITY_GAP,
    ROUNDING,
    SIZE_OF_ZERO,
    beats,
)

_FAR = 1e6
"""Prices that balance a linear variable only to rounding must not send it beyond this many times
the largest variable of the best plan."""

_COUPLED_BARRIER = 1e-4
"""The first barrier parameter, and the push off the bounds, when the limits are in force."""

_TRIES_IN_OVERTIME = 6
"""Without any plan, the search may go on for so many choices after its deadline."""


def priced_terms(data: ca.SX, objective: ca.SX, shared: Sequence[ca.SX]) -> dict[str, ca.SX]:
    """For a compiled case: the data gain a weight for the objective, and the prices."""
    weights = ca.SX.sym("weight", 1 + len(shared))
    weighted = ca.dot(weights, column([objective, *shared]))
    return {"objective": weighted, "shared": column(shared), "data": ca.vertcat(data, weights)}


class Piece(NamedTuple):
    """The members of one group that chose one case. Each copy's `item` is its row in the group."""

    group: int
    case: int
    options: Indices
    copies: Copies
    multipliers: Floats


@dataclass(frozen=True)
class Plan:
    """A point for every member, and the multipliers of the limits."""

    pieces: list[Piece]
    prices: Floats

    @property
    def copies(self) -> list[Copies]:
        return [piece.copies for piece in self.pieces]

    @property
    def objective(self) -> float:
        return float(sum(copies.objective.sum() for copies in self.copies))

    @property
    def scale(self) -> float:
        return float(np.linalg.norm(np.concatenate([c.objective_scale for c in self.copies])))

    def meets(self, links: Links) -> bool:
        usage = np.sum([copies.shared.sum(axis=0) for copies in self.copies], axis=0)
        slack = link_scale(self.copies) * np.where(
            links.lower == links.upper, FEASIBILITY, ROUNDING
        )
        inside = (links.lower - slack <= usage) & (usage <= links.upper + slack)
        return bool(inside.all()) and all(copies.is_feasible().all() for copies in self.copies)


@dataclass
class Decomposition:
    """`groups` holds, for members with the same cases, a job for each case with `priced_terms`.

    After `solve`, `best` is the plan, and `bound` holds if every pricing found global minima. With
    a `check`, their doubts are checked. `finished` says that no choice is left that could gain
    more than the relative `gap`. `aim` weights the objective and the shared terms.
    """

    groups: Sequence[Sequence[Job]]
    links: Links
    ipopt: Ipopt
    gap: float
    deadline: Deadline
    aim: Floats
    check: Budget | None = None

    def __post_init__(self) -> None:
        self.options = Options(self.groups)
        self.unlinked = [replace(job.case, shared=column([])) for job in self.options.jobs]
        self.best: Plan | None = None
        self.bound, self.finished, self.choices_tried = -np.inf, False, 0
        self.all_converged = self.starts_bounded = True
        self._cuts: list[Cut] = []
        self._infeasible: set[bytes] = set()

    @property
    def prices(self) -> Floats:
        """With whole numbers a plan has no slope, so then they are those of the best bound."""
        if self.best and not self.options.least.size:
            return self.best.prices
        return (self._cuts[self._master().strongest_first[0]].weights - self.aim)[1:]

    def solve(self) -> "Decomposition":
        with np.errstate(all="ignore"), suppress(OutOfTimeError):
            self._add_cut(np.zeros(len(self.links.lower)))
            if self.bound == np.inf:
                self.finished = self.all_converged and self.ipopt.stopped_by is None
                return self
            choice = self._master().cheapest_by(0)
            free = self._plan(choice)
            if free.meets(self.links) and not self._fractional(free)[0].size:
                self.best, self.bound, self.finished = free, free.objective, True
            else:
                self._search(choice)
        return self

    def prove(self, budget: Budget, until: Deadline = NEVER) -> float:
        """A bound that rests on proofs. If they find minima that the scans missed, the search is
        run again from those."""
        bound, has_missed = self._proved_bound(budget, until)
        if has_missed:
            self._cuts, self.options.values, self.finished = [], self.options.values[:, :0], False
            self.bound = -np.inf
            bound = max(bound, self.solve()._proved_bound(budget, until)[0])
        return bound

    @property
    def _ceiling(self) -> float:
        return self.best.objective if self.best else np.inf

    def _master(self, allowed: Mask | bool = True) -> Master:
        options = self.options
        values = np.where((options.are_leaves & allowed)[:, None], options.values, np.inf)
        return Master(options.member, options.members, self._cuts, values, self._ceiling)

    def _search(self, choice: Indices | None) -> None:
        tried: set[bytes] = set()
        excluded: list[Indices] = []
        needs_whole_plan, bound_may_rise, overtime = False, True, 0
        while choice is not None and self.ipopt.stopped_by is None:
            overtime += self.deadline.has_passed
            if overtime > (0 if self.best else _TRIES_IN_OVERTIME):
                return
            if choice.tobytes() in tried:
                # Its cut did not close its gap, and so its own bound is as far as all can rise.
                excluded.append(choice)
                bound_may_rise &= choice.tobytes() in self._infeasible
            else:
                tried.add(choice.tobytes())
                before, was_branched = self.best, self._try(choice)
                needs_whole_plan = (was_branched or needs_whole_plan) and self.best is before
            if self.best and self.deadline.has_passed:
                return
            slack = self.gap * abs(self._ceiling if self.best else self.bound)
            limits = excluded, slack, np.clip(self.deadline.seconds_left, 1, 10)
            # The master likes ranges, whose bounds are weak. So after branching it must do without.
            if needs_whole_plan:
                choice, _ = self._master(self._whole_where_possible()).solve(*limits)
                if needs_whole_plan := choice is not None and choice.tobytes() not in tried:
                    continue
            choice, bound = self._master().solve(*limits)
            if bound_may_rise:
                self.bound = min(max(self.bound, bound), self._ceiling)
            if bound >= self._ceiling - slack:
                self.finished = True
                return

    def _whole_where_possible(self) -> Mask:
        options = self.options
        is_whole = options.are_whole & options.are_leaves & np.isfinite(options.values[:, 0])
        return is_whole | ~np.isin(options.member, options.member[is_whole])

    def _try(self, choice: Indices) -> bool:
        """Solve a choice with the limits in force, and add its cut. True if it was branched on."""
        self.choices_tried += 1
        plan = self._plan(choice)
        for _ in range(4):
            scale = plan.scale
            plan, has_converged = self._run(plan)
            if not plan.meets(self.links):
                # Either the penalty was too small, or these options cannot meet the limits.
                plan, has_converged = self._run(plan, seek_feasibility=True)
                if not plan.meets(self.links):
                    if not has_converged:
                        break
                    self._infeasible.add(choice.tobytes())
                    self._add_cut(plan.prices, is_feasibility=True)
                    return False
            elif has_converged and plan.scale > scale / 100:
                parents, counts = self._fractional(plan)
                if parents.size:
                    self._branch(parents, counts)
                elif plan.objective < self._ceiling:
                    self.best = plan
                self._add_cut(plan.prices)
                return bool(parents.size)
        self.all_converged = False
        return False

    def _plan(self, choice: Indices) -> Plan:
        """Each member at the best point that the latest prices gave its option."""
        options, pieces = self.options, []
        for number, own, job in options.by_job(choice, self.aim):
            job = replace(
                options.at_known_points(own, job), initial=options.x[own, : job.case.size]
            )
            copies = project(replace(job.copies(), item=options.row[own]), steps=1)
            copies.elastic[:] = job.case.is_equality.any() | bool(job.lattices)
            multipliers = options.multipliers[own, : len(job.case.general)]
            pieces.append(Piece(*options.origins[number], own, copies, multipliers))
        return Plan(pieces, np.zeros(len(self.links.lower)))

    def _run(self, plan: Plan, seek_feasibility: bool = False) -> tuple[Plan, bool]:
        starts = [copies.inside_bounds(_COUPLED_BARRIER) for copies in plan.copies]
        run = self.ipopt.run(
            starts, links=self.links, barrier=_COUPLED_BARRIER, seek_feasibility=seek_feasibility
        )
        pieces = [
            piece._replace(copies=ending.end, multipliers=ending.multipliers)
            for piece, ending in zip(plan.pieces, run.endings, strict=True)
        ]
        binds = np.abs(run.prices) * link_scale(starts) > FEASIBILITY * plan.scale
        return Plan(pieces, np.where(binds, run.prices, 0)), run.status in (CONVERGED, ACCEPTABLE)

    def _fractional(self, plan: Plan) -> tuple[Indices, Floats]:
        """The plan's options that leave a count to choose, and the counts that they have."""
        options = self.options
        chosen = np.concatenate([piece.options for piece in plan.pieces])
        counts = np.zeros(options.least.shape)
        for group, case, own, copies, _ in plan.pieces:
            for k, lattice in enumerate(self.groups[group][case].lattices):
                counts[own, k] = lattice.count_of(copies.x[:, lattice.variable], copies.item)
        chosen = chosen[~options.are_whole[chosen]]
        return chosen, counts[chosen]

    def _branch(self, parents: Indices, counts: Floats) -> None:
        """The whole children get exact values in the cuts so far. The ranges wait for the next."""
        options = self.options
        children = options.split(parents, counts)
        children = children[options.are_whole[children]]
        for k, cut in enumerate(self._cuts):
            values, is_unsolved = self._price(children, cut)
            options.values[children[~is_unsolved], k] = values[~is_unsolved]
            children = children[np.isfinite(options.values[children, k])]

    def _add_cut(self, prices: Floats, is_feasibility: bool = False) -> None:
        if self.best and self._cuts and self.deadline.has_passed:
            return
        limits = np.where(prices > 0, self.links.upper, self.links.lower)
        prices = np.where(np.isfinite(limits), prices, 0)
        weights = np.append(0, prices) + (0 if is_feasibility else self.aim)
        cut = Cut(weights, -float(prices @ np.where(prices, limits, 0)), is_feasibility)
        options = self.options
        live = np.flatnonzero(self._master().may_win if self._cuts else options.are_leaves)
        values, is_unsolved = self._price(live, cut)
        if not self._cuts:
            self.all_converged = self.starts_bounded = not is_unsolved.any()
        elif (is_unsolved | (np.isinf(values) & np.isfinite(options.x[live]).any(axis=1))).any():
            return  # An option without a value would make the cut wrong.
        options.values = np.column_stack([options.values, np.full(len(options.job), np.inf)])
        options.values[live, -1] = values
        self._cuts.append(cut)
        if not is_feasibility:
            self.bound = min(max(self.bound, self._master().least[-1]), self._ceiling)

    def _price(self, which: Indices, cut: Cut) -> tuple[Floats, Mask]:
        """Each option's least value under the cut's weights, and whether that is in doubt."""
        options = self.options
        values, is_unsolved = np.zeros(len(options.job)), np.zeros(len(options.job), dtype=bool)
        for own, job, minima in self._minimized(which, cut):
            if self.check:
                check_doubts([job], [minima], self.ipopt, self.check)
            solved = minima.status == Verdict.SOLVED
            values[own] = np.where(solved, minima.objective, np.inf)
            is_unsolved[own] = minima.is_unsolved | minima.is_undercut(SIZE_OF_ZERO)
            moves = solved & (not cut.is_feasibility or np.isnan(options.x[own]).all(axis=1))
            options.x[own[moves], : job.case.size] = minima.x[moves]
            options.multipliers[own[moves], : len(job.case.general)] = minima.multipliers[moves]
        return values[which], is_unsolved[which]

    def _minimized(
        self, which: Indices, cut: Cut, is_for_proof: bool = False
    ) -> list[tuple[Indices, Job, Minima]]:
        owners, jobs = [], []
        for number, own, job in self.options.by_job(which, cut.weights):
            self.ipopt.deadline.check()
            _ = self.unlinked[number].derivatives  # Compile now, while the clock is being watched.
            job = job if is_for_proof else self.options.at_known_points(own, job)
            box = job.box or job.case.box(job.data)
            if self.best and not is_for_proof:
                far = _FAR * max(1, *(np.abs(c.x).max(initial=0) for c in self.best.copies))
                box.lower[np.isinf(box.lower)], box.upper[np.isinf(box.upper)] = -far, far
            owners.append(own)
            jobs.append(replace(job, case=self.unlinked[number], box=box, lattices=()))
        return list(zip(owners, jobs, minimize(jobs, self.ipopt), strict=True))

    @np.errstate(all="ignore")
    def _proved_bound(self, budget: Budget, until: Deadline) -> tuple[float, bool]:
        """The bound again, with a proved bound in place of each value in the cuts, and whether the
        proofs found lower values. The weaker cuts are spared once the gap is closed."""
        master, ceiling, bound, has_missed = self._master(), self._ceiling, -np.inf, False
        slack = OPTIMALITY_GAP * abs(ceiling) if self.best else 0
        cuts, columns = list[Cut](), list[Floats]()
        for k in master.strongest_first:
            if until.has_passed or bound >= ceiling - slack:
                break
            proved, missed = self._proved_values(self._cuts[k], master.enough(k), budget, until)
            alone = replace(master, cuts=[self._cuts[k]], values=proved[:, None])
            has_missed |= missed
            if alone.least[0] == np.inf:
                return np.inf, has_missed
            if np.isfinite(alone.least[0]) and (cuts or not self._cuts[k].is_feasibility):
                cuts, columns = [*cuts, self._cuts[k]], [*columns, proved]
                together = replace(master, cuts=cuts, values=np.column_stack(columns))
                bound = max(bound, together.solve([], slack / 10, 10)[1])
        return min(bound, ceiling), has_missed

    def _proved_values(
        self, cut: Cut, enough: Floats, budget: Budget, until: Deadline
    ) -> tuple[Floats, bool]:
        """No option is searched beyond the value that is `enough` for its member."""
        options, has_missed = self.options, False
        proved = np.where(options.are_leaves, -np.inf, np.inf)
        leaves = np.flatnonzero(options.are_leaves)
        for own, job, minima in self._minimized(leaves, cut, is_for_proof=True):
            if until.has_passed:
                break
            seen, ceiling = minima.objective.copy(), enough[options.member[own]]
            whole = replace(job, box=job.box if options.least.size else None)
            proof = Proof(
                [whole], [minima], self.ipopt, budget, False, ceiling, OPTIMALITY_GAP / 10
            )
            proved[own] = proof.bounds()[0]
            if (is_better := beats(minima.objective, seen, OPTIMALITY_GAP)).any():
                has_missed = True
                options.start_from(own[is_better], minima.x[is_better])
        return proved, has_missed

"""Plan the items of one supplier."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.model import Item
from formulations.core.result import Result, Status, gap_of, loss_of, without_policy
from formulations.core.solving.adviser import adviser_of
from formulations.core.solving.case_results import limit_reached
from formulations.core.solving.formulation import families
from formulations.core.solving.settle import Groups, finer, settle
from formulations.core.solving.solve import Question, advise, solve_items
from formulations.solver.compile.deadline import Deadline
from formulations.solver.compile.tied_cases import Member, tied
from formulations.solver.proof.prove import Budget
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.local_solver import LocalSolver
from formulations.solver.stacking.minima import Minima
from formulations.solver.tolerances import ACTIVE, OPTIMALITY_GAP, beats
from formulations.studies.joint.base_cycle import BaseCycleSearch, Schedule
from formulations.studies.joint.envelope import Envelope
from formulations.studies.joint.plan import JointPlan

_WORTH_DIVISORS = 0.01
"""A plan that is closer to its bound has little left over."""

_AT_LIMIT = "An item's cycle ends on its search limit: this is the best plan within the limits."
_BETTER_ALONE = "Do not order these items together: each on its own costs less, as shown beside it."
_NO_FIT = (
    "No base cycle was found that suits every item's limits on its lot and its cycle. Try without "
    "whole_days, or without the item that keeps for the shortest time."
)


@dataclass(frozen=True)
class GroupPlanner:
    shared_cost: float
    deadline: Deadline
    budget: Budget | None

    def plan(self, items: Sequence[Item]) -> JointPlan:
        """Lots that must be whole are planned as fractions, and then put on the calendar."""
        alone = solve_items(items, prices={"orders_per_year": self.shared_cost}, all_cases=False)
        if not all(result.has_policy for result in alone):
            has_failed = any(result.status is Status.FAILED for result in alone)
            status = Status.FAILED if has_failed else Status.INFEASIBLE
            return _no_plan(items, "An item has no policy even on its own.", status)
        relaxed, planned = zip(*map(adviser_of(items[0].model).for_calendar, items), strict=True)
        plan = self._settled(planned)
        bounding = plan if relaxed == planned else self._settled(relaxed)
        if bounding.cost is None or bounding.bound is None:
            return bounding
        plans = self._in_whole_lots(items, plan)
        if not plans or (gap_of(plans[0].cost, bounding.bound) or 0) > _WORTH_DIVISORS:
            for divided in self._on_divisors(relaxed, alone, bounding):
                plans += self._in_whole_lots(items, divided)
        if not plans:
            return _no_plan(items, _NO_FIT, Status.FAILED)
        best = min(plans, key=lambda each: each.cost or 0)
        return self._compared(best, bounding.bound, alone)

    def _in_whole_lots(self, items: Sequence[Item], plan: JointPlan) -> list[JointPlan]:
        """The plan for the items themselves, if they all fit it."""
        if plan.base_cycle is None:
            return []
        results = adviser_of(items[0].model).on_calendar(items, plan.items, plan.base_cycle)
        cost = self._total(results, [plan.base_cycle])
        return [] if np.isnan(cost) else [replace(plan, cost=cost, items=results)]

    def _on_divisors(
        self, relaxed: Sequence[Item], alone: Sequence[Result], plan: JointPlan
    ) -> Iterator[JointPlan]:
        """Plans whose base cycle divides the time that a whole lot lasts, so none is left over."""
        if any(item.lattice for item in relaxed):
            return
        cycles = np.array([result.cycle for result in alone])
        own = [result.cycle or np.nan for result in solve_items(relaxed, all_cases=False)]
        is_whole = [item.given != r.item.given for item, r in zip(relaxed, alone, strict=True)]
        for base_cycle in np.outer(np.unique(cycles[is_whole])[:3], (1, 1 / 2, 1 / 3)).flat:
            multiples = np.maximum(np.floor(np.fmin(cycles, own) / base_cycle + ACTIVE), 1)
            results = solve_items(relaxed, fixed={"cycle": base_cycle * multiples}, all_cases=False)
            if all(result.has_policy for result in results):
                items = _with_multiples(results, multiples, base_cycle)
                yield replace(plan, base_cycle=float(base_cycle), items=items)
            if self.deadline.has_passed:
                return

    def _compared(self, plan: JointPlan, bound: float, alone: Sequence[Result]) -> JointPlan:
        assert plan.cost is not None
        cost, apart = plan.cost, self._total(alone, [r.cycle or np.nan for r in alone])
        plan = replace(plan, bound=min(bound, cost), cost_alone=apart)
        if plan.status is Status.OPTIMAL and (plan.gap or 0) > OPTIMALITY_GAP:
            reason = f"With whole packs the plan is {cost - bound:,.2f} a year above the bound."
            plan = _doubted(plan, Status.FEASIBLE, reason)
        if not beats(apart, cost, OPTIMALITY_GAP):
            return plan
        lots = [{"cycle_alone": r.cycle or 0, "lot_alone": r.order_quantity or 0} for r in alone]
        items = [replace(r, outputs=r.outputs | x) for r, x in zip(plan.items, lots, strict=True)]
        return replace(plan, items=items, warnings=[_BETTER_ALONE, *plan.warnings])

    def _total(self, results: Sequence[Result], cycles: Sequence[float]) -> float:
        own = sum(loss_of(result, result) if result.has_policy else np.nan for result in results)
        return float(own + sum(self.shared_cost / cycle for cycle in cycles))

    def _settled(self, items: Sequence[Item]) -> JointPlan:
        """Each item first gets the rule and the limits that it needs alone."""
        alone = solve_items(items, all_cases=False)
        if not all(result.has_policy for result in alone):
            return _no_plan(items, _NO_FIT, Status.FAILED)
        (plan,) = settle([[result.item for result in alone]], self._attempt)
        # The plan may have such an item just short of its limit, at its last multiple.
        is_cut_off = any(
            limit_reached(result.item, result.cycle or 0) == 1
            and result.item.values["max_cycle"] is None
            for result in alone
        )
        return _doubted(plan, Status.AT_LIMIT, _AT_LIMIT) if is_cut_off and plan.cost else plan

    def _attempt(self, groups: Groups) -> dict[int, JointPlan | list[Item]]:
        return {i: self._plan(items) for i, items in groups.items()}

    def _plan(self, items: list[Item]) -> JointPlan | list[Item]:
        ipopt, whole_days = Ipopt(warm_start=True), any(item.lattice for item in items)
        envelope = Envelope(list(families(items)), ipopt, self.budget)
        search = BaseCycleSearch(envelope, len(items), self.shared_cost, whole_days)
        if (best := search.run(min(item.limits[1] for item in items), self.deadline).best) is None:
            status = Status.INFEASIBLE if search.bound == np.inf else Status.FAILED
            return _no_plan(items, _NO_FIT, status)
        base_cycle = None
        if whole_days or not self.deadline.has_passed:
            base_cycle = best.base_cycle if whole_days else self._best_base_cycle(best, envelope)
        has_converged, base_cycle = base_cycle is not None, base_cycle or best.base_cycle

        question = Question(ipopt, {"cycle": base_cycle * best.multiples}, all_cases=False)
        found = list(question.results(dict(enumerate(items))).values())
        if len(results := list(filter(None, found))) < len(found):
            return finer(items, found)
        if not all(result.has_policy for result in results):
            return _no_plan(items, "IPOPT did not converge on the plan.", Status.FAILED)
        results = _with_multiples(results, best.multiples, base_cycle)
        cost = self._total(results, [base_cycle])
        plan = JointPlan(Status.OPTIMAL, base_cycle, cost, min(search.bound, cost), None, results)
        return self._judged(replace(plan, has_proved_bound=bool(self.budget)), has_converged)

    def _judged(self, plan: JointPlan, has_converged: bool) -> JointPlan:
        if any(result.status is Status.AT_LIMIT for result in plan.items):
            return _doubted(plan, Status.AT_LIMIT, _AT_LIMIT)
        if has_converged and (plan.gap or 0) <= OPTIMALITY_GAP:
            return plan
        if self.deadline.has_passed:
            return _doubted(plan, Status.FEASIBLE, "The time ran out before the gap closed.")
        return _doubted(plan, Status.FEASIBLE, "IPOPT did not converge everywhere.")

    @np.errstate(all="ignore")
    def _best_base_cycle(self, schedule: Schedule, envelope: Envelope) -> float | None:
        """IPOPT's, for these multiples, cases and whole numbers. None if it does not converge."""
        members, start, counts = [], [schedule.base_cycle], []
        cycles = schedule.multiples * schedule.base_cycle
        for own, job, minima in envelope.solved_at(schedule.cells, cycles):
            for multiple, data, x in zip(schedule.multiples[own], job.data, minima.x, strict=True):
                members.append(Member(job.case, data, multiple))
                counts += [len(start) + lattice.variable - 1 for lattice in job.lattices]
                start += x[1:].tolist()
        case, x = tied(members, lambda base_cycle: self.shared_cost / base_cycle), np.array([start])
        starts = (
            Job(case, np.empty((1, 0)), initial=x).fixing({i: x[:, i] for i in counts}).copies()
        )
        minima = Minima.blank(case, 1)
        if len(starts):
            LocalSolver(Ipopt()).improve(minima, starts)
        is_worse = beats(schedule.cost, minima.objective[0]) or np.isinf(minima.objective[0])
        return None if is_worse else float(minima.x[0, 0])


def _with_multiples(results: Sequence[Result], multiples: Floats, base: float) -> list[Result]:
    return [
        replace(result, outputs={"multiple": int(k), "base_cycle": float(base)} | result.outputs)
        for result, k in zip(results, multiples, strict=True)
    ]


def _doubted(plan: JointPlan, status: Status, reason: str) -> JointPlan:
    """No item's policy is better founded than the plan that it is part of."""
    items = [replace(result, status=status) for result in plan.items]
    return replace(plan, status=status, items=items, warnings=[reason])


def _no_plan(items: Sequence[Item], reason: str, status: Status) -> JointPlan:
    """An item that has no policy on its own keeps the warning that says why."""
    results = [
        replace(without_policy(result), status=status, warnings=[]) if result.has_policy else result
        for result in advise(items, all_cases=False)
    ]
    return JointPlan(status, items=results, warnings=[reason])

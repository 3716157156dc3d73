"""Plan the items of one supplier."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from formulations.core.definition.model import Item
from formulations.core.result import Result, Status, loss_of, without_policy
from formulations.core.solving.adviser import adviser_of
from formulations.core.solving.case_results import limit_reached
from formulations.core.solving.formulation import families
from formulations.core.solving.settle import Groups, finer, settle
from formulations.core.solving.solve import Question, solve_items
from formulations.solver.compile.deadline import Deadline
from formulations.solver.compile.tied_cases import Member, tied
from formulations.solver.proof.prove import Budget
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.local_solver import LocalSolver
from formulations.solver.stacking.minima import Minima
from formulations.solver.tolerances import OPTIMALITY_GAP, beats
from formulations.studies.joint.base_cycle import BaseCycleSearch, Schedule
from formulations.studies.joint.envelope import Envelope
from formulations.studies.joint.plan import JointPlan


@dataclass(frozen=True)
class GroupPlanner:
    shared_cost: float
    deadline: Deadline
    budget: Budget | None

    def plan(self, items: Sequence[Item]) -> JointPlan:
        """Lots that must be whole are planned as fractions, and then put on the calendar."""
        adviser, charge = adviser_of(items[0].model), {"orders_per_year": self.shared_cost}
        relaxed, planned = zip(*map(adviser.for_calendar, items), strict=True)
        plan = self._settled(planned)
        if plan.base_cycle is None or plan.cost is None:
            return plan
        is_same = all(a is b for a, b in zip(relaxed, planned, strict=True))
        bound = plan.bound if is_same else self._settled(relaxed).bound
        results = adviser.on_calendar(items, plan.items, plan.base_cycle)
        if not all(result.has_policy for result in results):
            return _no_plan(items, "An item's whole lots do not fit the base cycle.", Status.FAILED)
        alone = solve_items(items, prices=charge, all_cases=False)
        cost = self._total(results, [plan.base_cycle])
        apart = self._total(alone, [r.cycle or np.nan for r in alone])
        bound = -np.inf if bound is None else min(bound, cost)
        whole = replace(
            plan,
            cost=cost,
            bound=bound,
            cost_alone=None if np.isnan(apart) else apart,
            items=results,
        )
        if plan.status is Status.OPTIMAL and (whole.gap or 0) > OPTIMALITY_GAP:
            reason = f"Whole packs cost {cost - bound:,.2f} a year over the bound for fractions."
            return _doubted(whole, Status.FEASIBLE, reason)
        return whole

    def _total(self, results: Sequence[Result], cycles: Sequence[float]) -> float:
        own = sum(loss_of(result, result) if result.has_policy else np.nan for result in results)
        return float(own + sum(self.shared_cost / cycle for cycle in cycles))

    def _settled(self, items: Sequence[Item]) -> JointPlan:
        """Each item first gets the rule and the limits that it needs alone."""
        alone = solve_items(items, all_cases=False)
        if not all(result.has_policy for result in alone):
            worst = (
                Status.FAILED
                if any(r.status is Status.FAILED for r in alone)
                else Status.INFEASIBLE
            )
            return _no_plan(items, "An item has no policy even on its own.", worst)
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
            return _no_plan(items, "No base cycle was found that suits every item.", status)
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
        results = [
            replace(result, outputs={"multiple": int(k), "base_cycle": base_cycle} | result.outputs)
            for result, k in zip(results, best.multiples, strict=True)
        ]
        cost = self._total(results, [base_cycle])
        plan = JointPlan(Status.OPTIMAL, base_cycle, cost, min(search.bound, cost), None, results)
        return self._judged(replace(plan, has_proved_bound=bool(self.budget)), has_converged)

    def _judged(self, plan: JointPlan, has_converged: bool) -> JointPlan:
        if any(result.status is Status.AT_LIMIT for result in plan.items):
            return _doubted(plan, Status.AT_LIMIT, _AT_LIMIT)
        if has_converged and (plan.gap or 0) <= OPTIMALITY_GAP:
            return plan
        if self.deadline.has_passed:
            return _doubted(plan, Status.FEASIBLE, f"The time ran out at a gap of {plan.gap:.1e}.")
        reason = f"IPOPT did not converge everywhere: the gap is {plan.gap:.1e}."
        return _doubted(plan, Status.FEASIBLE, reason)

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


_AT_LIMIT = "An item's cycle ends on its search limit: this is the best plan within the limits."


def _doubted(plan: JointPlan, status: Status, reason: str) -> JointPlan:
    """No item's policy is better founded than the plan that it is part of."""
    items = [replace(result, status=status) for result in plan.items]
    return replace(plan, status=status, items=items, warnings=[reason])


def _no_plan(items: Sequence[Item], reason: str, status: Status) -> JointPlan:
    results = [
        replace(without_policy(result), status=status, warnings=[reason])
        if result.has_policy
        else result
        for result in solve_items(items, all_cases=False)
    ]
    return JointPlan(status, items=results, warnings=[reason])

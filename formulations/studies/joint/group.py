"""Plan the items of one supplier."""

import time
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np

from formulations.core.definition.model import Item
from formulations.core.definition.search_limits import HOUR
from formulations.core.result import Result, Status, loss_of, without_policy
from formulations.core.solving.adviser import adviser_of
from formulations.core.solving.case_results import limit_reached
from formulations.core.solving.formulation import Family, families
from formulations.core.solving.policies import best_of, solve_cases, whole_jobs
from formulations.core.solving.quadrature_check import MAX_REFINEMENTS
from formulations.core.solving.solve import solve_items
from formulations.core.solving.widening import WIDENINGS, with_room
from formulations.core.solving.winners import pick_winners
from formulations.solver.compile.deadline import Deadline
from formulations.solver.compile.tied_cases import tied
from formulations.solver.proof.prove import TOLERANCE
from formulations.solver.stacking.convergence import Convergence
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import Minima, objective_table
from formulations.solver.stacking.minimize import THOROUGH, Job, copies_of, minimize
from formulations.solver.stacking.rounding import round_to_lattices
from formulations.studies.joint.base_cycle import GOOD_GAP, BaseCycleSearch, Proposal
from formulations.studies.joint.plan import JointPlan
from formulations.studies.joint.valleys import Valleys


def plan_group(items: Sequence[Item], shared_cost: float, seconds: float) -> JointPlan:
    deadline = Deadline(time.monotonic() + seconds)

    def plan_for(items: Sequence[Item]) -> JointPlan:
        plans = (_plan(items, shared_cost, k, deadline) for k in range(MAX_REFINEMENTS + 1))
        return next(plan for plan in plans if plan)

    plan = first = plan_for(items)
    for factor in WIDENINGS:
        if plan.status not in (Status.AT_LIMIT, Status.INFEASIBLE):
            break
        if any(wider := [with_room(item, 1, factor) for item in items]):
            plan = plan_for([new or old for new, old in zip(wider, items, strict=True)])
    plan = first if plan.status is not Status.OPTIMAL and first.cost is not None else plan
    return replace(plan, items=adviser_of(items[0].model).with_outputs(plan.items))


def _plan(
    items: Sequence[Item], shared_cost: float, refinements: int, deadline: Deadline
) -> JointPlan | None:
    """None if the integrals need a finer rule."""
    ipopt, kin = Ipopt(warm_start=True), list(families(items, refinements))
    valleys = Valleys(kin, ipopt)
    search = BaseCycleSearch(valleys, shared_cost, whole_days=items[0].lattice is not None)
    if len(set(valleys.item)) < len(items):
        return _no_plan(items, "An item has no policy even on its own.", valleys.is_unsettled)
    longest = min(item.limits[1] for item in items)
    bound = search.run(min(HOUR, longest / 2), longest, deadline)
    if not search.proposals:
        return _no_plan(items, "No base cycle was found that suits every item.", bound < np.inf)
    best, has_converged = search.proposals[0], search.whole_days
    if not search.whole_days:
        polished = min(
            (_polished(p, valleys, shared_cost) for p in search.proposals), key=attrgetter("cost")
        )
        has_converged = polished.cost <= best.cost + TOLERANCE * abs(best.cost)
        best = polished if has_converged else best

    found: dict[int, Result] = {}
    for family in kin:
        minima = solve_cases(
            family, ipopt, {"cycle": best.base_cycle * best.multiples[family.positions]}
        )
        is_finest = refinements == MAX_REFINEMENTS
        found |= pick_winners(family, minima, None, all_cases=True, is_finest=is_finest)
    if len(found) < len(items):
        return None
    if not all(result.has_policy for result in found.values()):
        return _no_plan(items, "IPOPT did not converge on the plan.", is_unsettled=True)
    results = [
        replace(
            found[i], outputs={"multiple": int(k), "base_cycle": best.base_cycle} | found[i].outputs
        )
        for i, k in enumerate(best.multiples)
    ]
    cost = shared_cost / best.base_cycle + sum(loss_of(result, result) for result in results)
    alone = sum(_cost_alone(family, shared_cost, ipopt) for family in kin)
    plan = JointPlan(
        Status.OPTIMAL,
        best.base_cycle,
        cost,
        min(bound, cost),
        alone if alone < np.inf else None,
        results,
    )
    # A valley that ends at the longest cycle searched might go on beyond it.
    is_cut_off = any(
        limit_reached(item, cycle) == 1 and item.values["max_cycle"] is None
        for item, cycle in zip(items, valleys.cycle[best.valley].tolist(), strict=True)
    )
    return _judged(plan, has_converged and not valleys.is_unsettled, is_cut_off)


def _judged(plan: JointPlan, has_converged: bool, is_cut_off: bool) -> JointPlan:
    if is_cut_off or any(result.status is Status.AT_LIMIT for result in plan.items):
        status = Status.AT_LIMIT
        doubt = "An item's cycle ends on its search limit: this is the best plan within the limits."
    elif not has_converged:
        status, doubt = Status.FEASIBLE, "IPOPT did not converge everywhere: a plan may be better."
    elif (plan.gap or 0) > GOOD_GAP:
        status, doubt = Status.FEASIBLE, f"The time ran out at a gap of {plan.gap:.1e}."
    else:
        return plan
    # No item's policy is better founded than the plan that it is part of.
    items = [replace(result, status=status) for result in plan.items]
    return replace(plan, status=status, items=items, warnings=[doubt])


def _no_plan(items: Sequence[Item], reason: str, is_unsettled: bool) -> JointPlan:
    status = Status.FAILED if is_unsettled else Status.INFEASIBLE
    results = [
        replace(without_policy(result), status=status, warnings=[reason])
        if result.has_policy
        else result
        for result in solve_items(items, all_cases=False)
    ]
    return JointPlan(status, items=results, warnings=[reason])


def _polished(proposal: Proposal, valleys: Valleys, shared_cost: float) -> Proposal:
    """IPOPT's best base cycle and further decisions for these multiples and cases."""
    members, start = valleys.members(proposal.valley, proposal.multiples, proposal.base_cycle)
    case = tied(members, lambda base_cycle: shared_cost / base_cycle)
    minima, starts = (
        Minima.blank(case, 1),
        copies_of(Job(case, np.empty((1, 0)), initial=start[None])),
    )
    if len(starts):
        with np.errstate(all="ignore"):
            Convergence(valleys.ipopt, THOROUGH).improve(minima, starts)
    return proposal._replace(
        cost=objective_table([minima]).item(), base_cycle=float(minima.x[0, 0])
    )


def _cost_alone(family: Family, shared_cost: float, ipopt: Ipopt) -> float:
    formulation = family.formulation
    cycle = formulation.compiled.translate(formulation.block.cycle)
    objective = formulation.objective + shared_cost / cycle
    # Alone, the shared cost may call for a longer cycle than the item's own costs suggest.
    roomy = [with_room(item, 1, WIDENINGS[0]) or item for item in family.items]
    family = replace(family, longest=np.array([item.limits[1] for item in roomy]))
    jobs = [
        replace(job, case=formulation.compile_case(index, objective=objective).compiled)
        for index, job in enumerate(whole_jobs(family))
    ]
    relaxed = minimize(jobs, ipopt, formulation.sampling)
    return float(best_of(round_to_lattices(jobs, relaxed, ipopt, formulation.sampling))[1].sum())

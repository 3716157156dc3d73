"""Pick each item's winner from its solved cases, and say how far it can be trusted."""

from dataclasses import replace

import numpy as np

from formulations.arrays import Floats, Mask
from formulations.core.result import CaseResult, Certificate, Effort, Result, Status, loss_of
from formulations.core.solving.case_results import case_results
from formulations.core.solving.formulation import Family
from formulations.core.solving.policies import best_of
from formulations.core.solving.policy_warnings import (
    decision_warnings,
    jump_warnings,
    limit_warnings,
)
from formulations.core.solving.quadrature_check import quadrature_error
from formulations.parameters.parameter import Kind
from formulations.solver.proof.prove import TOLERANCE
from formulations.solver.stacking.minima import Minima, Verdict

UNSOLVED = (Verdict.UNDEFINED, Verdict.FAILED, Verdict.UNBOUNDED)


def is_in_doubt(minima: list[Minima]) -> Mask:
    """The items with a case that IPOPT did not settle, or with no policy at all."""
    winners, values = best_of(minima)
    is_unsolved = np.isin([own.status for own in minima], UNSOLVED).any(axis=0)
    return is_unsolved | (winners < 0) | _is_undercut(minima, values)


def may_sell_too_much(family: Family, minima: list[Minima]) -> Mask:
    """The items that lose money at a price of their own choice, short of any search limit.

    Selling next to nothing may lose less, and that corner is too small for a scan to see.
    """
    formulation, (winners, losses) = family.formulation, best_of(minima)
    if not (formulation.maximize_profit and Kind.NUMBER in formulation.decisions.values()):
        return np.zeros(len(losses), dtype=bool)
    found = (losses > 0) & (winners >= 0)
    for index in np.unique(winners[found]).tolist():
        item = np.flatnonzero(found & (winners == index))
        on_limits = formulation.case(index).on_limits(minima[index].x[item], family.data[item])
        found[item] = ~on_limits.any(axis=0)
    return found


def _is_undercut(minima: list[Minima], values: Floats) -> Mask:
    lowest = np.min([own.unconverged for own in minima], axis=0)
    return lowest < values * (1 - np.copysign(TOLERANCE / 2, values))


@np.errstate(all="ignore")
def pick_winners(
    family: Family,
    minima: list[Minima],
    relaxed: list[Minima] | None,
    *,
    all_cases: bool,
    is_finest: bool,
    bounds: Floats | None = None,
    certify: bool = False,
) -> dict[int, Result]:
    """The results that need no finer quadrature, by position.

    `relaxed` are the minima before rounding, or None where the policy was given, not searched.
    `bounds` are a proof's, for each case and item. With `certify` the results show them.
    """
    error = quadrature_error(family, minima, all_cases)
    accepted = (error <= 1) | is_finest
    winners, values = best_of(minima)
    statuses = np.array([s.status for s in minima])
    undercut = _is_undercut(minima, values)
    unsettled = np.isin(statuses, UNSOLVED)
    if bounds is not None:
        is_beaten = bounds >= np.where(winners < 0, np.inf, values - TOLERANCE * np.abs(values))
        unsettled = (unsettled | (winners < 0)) & ~is_beaten
        for own, bound in zip(minima, bounds, strict=True):
            own.status[bound == np.inf] = Verdict.EMPTY
    winners[~accepted | (statuses == Verdict.UNBOUNDED).any(axis=0)] = -1
    is_winner = np.arange(len(minima))[:, None] == winners
    listed = accepted & (all_cases | is_winner | np.isin(statuses, UNSOLVED))
    tables = [case_results(family, c, s, np.flatnonzero(listed[c])) for c, s in enumerate(minima)]
    best = {i: tables[c][i] for i, c in enumerate(winners.tolist()) if c >= 0}
    jumps = (
        jump_warnings(family, relaxed, winners, best)
        if relaxed and not family.formulation.has_integers
        else {}
    )
    on_bounds = decision_warnings(family, minima, winners) if relaxed else {}

    results = {}
    for i in np.flatnonzero(accepted).tolist():
        notes = [*([jumps[i]] if i in jumps else []), *on_bounds.get(i, [])]
        if relaxed and i in best and best[i].status is Status.AT_LIMIT:
            notes += limit_warnings(family.items[i], best[i], family.formulation.maximize_profit)
        if error[i] > 1:
            notes.append(
                f"The integrals did not settle with {family.formulation.nodes} nodes: a cost may "
                f"be off by {min(error[i] * 1e-7, 1):.0e} of its size. Look for extreme inputs."
            )
        cases = [table[i] for table in tables if i in table]
        is_unsettled = bool(undercut[i] or unsettled[:, i].any())
        result = _result(family, i, best.get(i), cases, notes, is_unsettled)
        if certify and bounds is not None:
            result = replace(result, _certificate=_certificate(result, float(bounds[:, i].min())))
        results[family.positions[i]] = result
    return results


def _certificate(result: Result, bound: float) -> Certificate:
    sign = -1 if result.objective == "profit" else 1
    if not result.has_policy:
        return Certificate(result.status is Status.INFEASIBLE, sign * bound)
    loss = loss_of(result, result)
    bound = min(bound, loss)
    gap = (loss - bound) / abs(loss) if loss else 0.0 if bound == loss else np.inf
    return Certificate(gap <= TOLERANCE, sign * bound, gap)


def _result(
    family: Family,
    i: int,
    best: CaseResult | None,
    cases: list[CaseResult],
    notes: list[str],
    is_unsettled: bool,
) -> Result:
    item, for_profit = family.items[i], family.formulation.maximize_profit
    warnings = [*item.warnings, *notes]
    status = best.status if best else Status.FAILED if is_unsettled else Status.INFEASIBLE
    if is_unsettled:
        failed = "; ".join(case.case for case in cases if case.status is Status.FAILED)
        status = Status.FEASIBLE if status is Status.OPTIMAL else status
        warnings.append(
            f"IPOPT did not converge{f' in case {failed}' if failed else ''}, so the best policy "
            "may have been missed. Look for extreme inputs, or narrow the search limits."
        )
        if not item.model.few_valleys:
            warnings.append("If a formula has a kink, such as abs(), write it with case.larger.")
    elif best is None:
        warnings.append("No policy satisfies the model within the search limits.")
    best = best or CaseResult("", "", status)
    if (best.order_quantity or 0) < 0:
        warnings.append("The order quantity is negative: look for a demand that falls below zero.")
    if for_profit and best.outputs.get("profit", 0) < 0:
        warnings.append("This policy loses money: not stocking the item would be better.")
    return Result(
        model=item.model.name,
        status=status,
        case=best.case or None,
        cycle=best.cycle,
        order_quantity=best.order_quantity,
        cost=best.cost,
        outputs=best.outputs,
        components=best.components,
        warnings=warnings,
        solver=Effort(0, 0, 0.0, family.formulation.nodes),
        cases=cases,
        _item=item,
        _maximizes_profit=for_profit,
    )

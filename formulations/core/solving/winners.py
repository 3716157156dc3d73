"""Pick each item's winner from its solved cases, and say how far it can be trusted."""

from dataclasses import replace

import numpy as np

from formulations.arrays import Floats
from formulations.core.result import CaseResult, Certificate, Effort, Result, Status, loss_of
from formulations.core.solving.case_results import case_results
from formulations.core.solving.formulation import Family
from formulations.core.solving.policy_warnings import policy_warnings
from formulations.core.solving.quadrature_check import Accuracy
from formulations.errors import InputError
from formulations.solver.stacking.minima import Minima, Verdict, best_of
from formulations.solver.tolerances import NEGLIGIBLE_GAIN, OPTIMALITY_GAP, beats


@np.errstate(all="ignore")
def pick_winners(
    family: Family,
    minima: list[Minima],
    accuracy: Accuracy,
    *,
    relaxed: list[Minima] | None,
    bounds: Floats | None = None,
    all_cases: bool = False,
    certify: bool = False,
) -> list[Result | None]:
    """A result for each item that has enough nodes.

    `relaxed` are the minima before rounding, or None where the policy was given, not searched.
    `bounds` are a box search's, for each case and item. With `certify` the results show them.
    """
    winners, values = best_of(minima)
    is_unsolved = np.array([own.is_unsolved for own in minima])
    is_open = is_unsolved
    if bounds is not None:
        is_open = (is_unsolved | (winners < 0)) & beats(bounds, values, OPTIMALITY_GAP)
        is_unsolved = is_unsolved & (bounds < np.inf)
        for own, bound in zip(minima, bounds, strict=True):
            own.status[bound == np.inf] = Verdict.EMPTY
    is_undercut = beats(np.array([own.unconverged for own in minima]), values)
    is_unsettled = np.any(is_open | is_undercut, axis=0)
    is_unbounded = np.any([own.status == Verdict.UNBOUNDED for own in minima], axis=0)
    winners[~accuracy.has_enough_nodes | is_unbounded] = -1

    for c in np.unique(winners[winners >= 0]).tolist():
        x, data = minima[c].x[winners == c], family.data[winners == c]
        if broken := family.formulation.broken_assumption(c, x, data):
            raise InputError(f"the model assumes that {broken}, which is false for these values")
    is_winner = np.arange(len(minima))[:, None] == winners
    listed = accuracy.has_enough_nodes & (all_cases | is_winner | is_unsolved)
    tables = [case_results(family, c, s, np.flatnonzero(listed[c])) for c, s in enumerate(minima)]
    best = {i: tables[c][i] for i, c in enumerate(winners.tolist()) if c >= 0}
    notes = policy_warnings(family, minima, relaxed, winners, best) if relaxed else {}

    results: list[Result | None] = [None] * len(winners)
    for i in np.flatnonzero(accuracy.has_enough_nodes).tolist():
        own_notes = notes.get(i, [])
        if (error := accuracy.error[i]) > 1:
            own_notes.append(
                f"The integrals did not settle with {family.formulation.nodes} nodes: a cost may "
                f"be off by {min(error * NEGLIGIBLE_GAIN, 1):.0e} of its size. Look for extreme "
                "inputs."
            )
        cases = [table[i] for table in tables if i in table]
        results[i] = result = _result(family, i, best.get(i), cases, own_notes, is_unsettled[i])
        if certify and bounds is not None:
            results[i] = replace(
                result, certificate=_certificate(result, float(bounds[:, i].min()))
            )
    return results


def _certificate(result: Result, bound: float) -> Certificate:
    sign = -1 if result.objective == "profit" else 1
    if not result.has_policy:
        return Certificate(result.status is Status.INFEASIBLE, sign * bound)
    loss = loss_of(result, result)
    bound = min(bound, loss)
    gap = (loss - bound) / abs(loss) if loss else 0.0 if bound == loss else np.inf
    return Certificate(gap <= OPTIMALITY_GAP, sign * bound, gap)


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
        held = f", with {' and '.join(item.held)} held" * bool(item.held)
        warnings.append(f"No policy satisfies the model within the search limits{held}.")
    best = best or CaseResult("", "", status)
    if (best.order_quantity or 0) < 0:
        warnings.append("The order quantity is negative: look for a demand that falls below zero.")
    if best.outputs.get("profit", 0) < 0:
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
        item=item,
        _maximizes_profit=for_profit,
    )

"""Pick each item's winner from its solved cases, and say how far it can be trusted."""

import numpy as np

from formulations.core.result import CaseResult, Effort, Result, Status
from formulations.core.solving.case_results import case_results
from formulations.core.solving.formulation import Family
from formulations.core.solving.policies import best_of
from formulations.core.solving.policy_warnings import jump_warnings, limit_warning
from formulations.core.solving.quadrature_check import quadrature_error
from formulations.solver.stacking.minima import Minima, Verdict

_UNSOLVED = (Verdict.UNDEFINED, Verdict.FAILED, Verdict.UNBOUNDED)


@np.errstate(all="ignore")
def pick_winners(
    family: Family,
    minima: list[Minima],
    relaxed: list[Minima] | None,
    *,
    all_cases: bool,
    is_finest: bool,
) -> dict[int, Result]:
    """The results that need no finer quadrature, by position.

    `relaxed` are the minima before rounding, or None where the policy was given, not searched.
    """
    error = quadrature_error(family, minima)
    accepted = (error <= 1) | is_finest
    winners, values = best_of(minima)
    statuses = np.array([s.status for s in minima])
    undercut = np.min([s.unconverged for s in minima], axis=0) < values - 1e-9 * abs(values)
    winners[~accepted | undercut | (statuses == Verdict.UNBOUNDED).any(axis=0)] = -1
    is_winner = np.arange(len(minima))[:, None] == winners
    listed = accepted & (all_cases | is_winner | np.isin(statuses, _UNSOLVED))
    tables = [case_results(family, c, s, np.flatnonzero(listed[c])) for c, s in enumerate(minima)]
    best = {i: tables[c][i] for i, c in enumerate(winners.tolist()) if c >= 0}
    jumps = jump_warnings(family, relaxed, winners, best) if relaxed else {}

    results = {}
    for i in np.flatnonzero(accepted).tolist():
        notes = [jumps[i]] if i in jumps else []
        if relaxed and i in best and best[i].status is Status.AT_LIMIT:
            notes.append(
                limit_warning(family.items[i], best[i], family.formulation.maximize_profit)
            )
        if error[i] > 1:
            notes.append(
                f"The integrals did not settle with {family.formulation.nodes} nodes: a cost may "
                f"be off by {min(error[i] * 1e-7, 1):.0e} of its size. Look for extreme inputs."
            )
        cases = [table[i] for table in tables if i in table]
        results[family.positions[i]] = _result(
            family, i, best.get(i), cases, notes, bool(undercut[i])
        )
    return results


def _result(
    family: Family,
    i: int,
    best: CaseResult | None,
    cases: list[CaseResult],
    notes: list[str],
    undercut: bool,
) -> Result:
    item, for_profit = family.items[i], family.formulation.maximize_profit
    warnings = [*item.warnings, *notes]
    failed = "; ".join(case.case for case in cases if case.status is Status.FAILED)
    if failed or undercut:
        warnings.append(
            f"IPOPT did not converge{f' in case {failed}' if failed else ''}, so the best policy "
            "may have been missed. Look for extreme inputs, or narrow the search limits."
        )
    elif best is None:
        warnings.append("No policy satisfies the model within the search limits.")
    best = best or CaseResult("", "", Status.FAILED if failed or undercut else Status.INFEASIBLE)
    if for_profit and best.outputs.get("profit", 0) < 0:
        warnings.append("This policy loses money: not stocking the item would be better.")
    return Result(
        model=item.model.name,
        status=best.status,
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

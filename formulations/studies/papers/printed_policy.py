"""What a printed policy really costs, where it lies, and how far it is from the optimum."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from formulations.core.result import CaseResult, Result, loss_of
from formulations.core.solving.objective_grid import family_of
from formulations.errors import InputError
from formulations.io.problem_files.printed import number_and_unit
from formulations.parameters.amounts import amount
from formulations.parameters.parameter import Kind
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.studies.item.evaluate import evaluate_item

_LEADING = ("orders", "cycle", "days", "order_quantity")


@dataclass(frozen=True)
class PolicyCheck:
    """Amounts are of the `objective`. `shortfall` is what the policy loses against the optimum."""

    objective: str
    optimum: float | None
    optimum_case: str | None
    proved: bool
    claimed_case: str | None
    policy_value: float | None = None
    policy_case: str | None = None
    in_claimed_case: bool | None = None
    shortfall: float | None = None
    note: str = ""


def check_policy(best: Result, texts: Mapping[str, str], claimed: str | None) -> PolicyCheck | None:
    """None if the figures state no policy."""
    leading = next((name for name in _LEADING if name in texts), None)
    if leading is None:
        return None
    formulation = family_of(best).formulation
    decisions = [name for name in formulation.decisions if name in texts]
    is_optimum = best.status == "optimal" and best.proved
    value = getattr(best, best.objective) if best.has_policy else None
    check = PolicyCheck(best.objective, value, best.case, is_optimum, claimed)
    if best.item.model.decides == "lot" and "order_quantity" in texts:
        leading = "order_quantity"
    whole = {"orders", *(n for n in decisions if formulation.decisions[n] is Kind.COUNT)}
    # A whole day is taken as meant, where the search itself keeps to whole days.
    whole |= {"days"} if best.item.lattice else set()
    printed, *rounded = _readings({name: texts[name] for name in (leading, *decisions)}, whole)

    notes = [f"{words} was not printed, so the best is used" for words in _left_out(best, texts)]
    found, why = _priced(best, printed, claimed)
    # A row that claims no case claims the optimum, which may lie right beside a jump.
    meant = claimed or best.case
    if (found is None or found.case != meant) and all(
        printed[name] > 0 for name in printed.keys() & _LEADING
    ):
        nearby = (_priced(best, policy, claimed)[0] for policy in rounded)
        inside = next((own for own in nearby if own and own.case == meant), None)
        if inside and (claimed or not found or loss_of(best, inside) < loss_of(best, found)):
            as_printed = "not allowed"
            if found:
                value = amount(getattr(found, best.objective))
                as_printed = f"in case {found.case}, with a {best.objective} of {value}"
            notes.append(f"as printed it is {as_printed}, but a policy that rounds to it is used")
            found = inside
    if found is None:
        return replace(check, in_claimed_case=False if claimed else None, note=why)
    shortfall = loss_of(best, found) - loss_of(best, best) if best.has_policy else None
    return replace(
        check,
        policy_value=getattr(found, best.objective),
        policy_case=found.case,
        in_claimed_case=found.case == claimed if claimed else None,
        shortfall=shortfall,
        note="; ".join(notes),
    )


def _left_out(best: Result, texts: Mapping[str, str]) -> list[str]:
    decisions = family_of(best).formulation.decisions.keys() & best.outputs.keys()
    return sorted(decisions - texts.keys() - best.item.held.keys())


def _readings(texts: Mapping[str, str], whole: set[str]) -> Iterator[dict[str, float]]:
    """The policy as printed, and then the corners of what may have been rounded to it."""
    figures = {name: number_and_unit(text) for name, text in texts.items()}
    sides = [(0,) if name in whole else (-0.499, 0.499) for name in figures]
    for shifts in [(0,) * len(figures), *itertools.islice(itertools.product(*sides), 16)]:
        policy = {
            name: number + shift * unit
            for (name, (number, unit)), shift in zip(figures.items(), shifts, strict=True)
        }
        if "days" in policy:
            policy["cycle"] = policy.pop("days") / DAYS_PER_YEAR
        yield policy


def _priced(
    best: Result, policy: Mapping[str, float], claimed: str | None
) -> tuple[CaseResult | None, str]:
    """Several cases hold a policy where they differ by a free choice, such as the day to pay."""
    try:
        evaluation = evaluate_item(best.item, policy, best)
    except InputError as error:
        return None, "; ".join(error.faults)
    if not evaluation.policy.has_policy:
        return None, evaluation.warnings[-1]
    holding = {case.case: case for case in evaluation.policy.cases if case.cycle is not None}
    return holding.get(claimed or "") or holding[evaluation.policy.case or ""], ""

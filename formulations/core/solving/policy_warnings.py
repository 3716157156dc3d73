"""Warnings about a solution: search limits, decisions on their bounds, and jumps in the cost."""

from collections import defaultdict
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.core.definition.case_names import case_name
from formulations.core.definition.model import Item
from formulations.core.result import CaseResult, Status, gross_cost
from formulations.core.solving.case_results import limit_reached
from formulations.core.solving.formulation import Family
from formulations.core.solving.jobs import price_cases
from formulations.core.solving.named_case import NamedCase
from formulations.parameters.amounts import amount
from formulations.parameters.parameter import Kind
from formulations.parameters.units import DAY, DAYS_PER_YEAR
from formulations.solver.stacking.minima import Minima, best_of
from formulations.solver.tolerances import ACTIVE, BORDER_MARGIN, OPTIMALITY_GAP

_ACROSS = 100 * BORDER_MARGIN
"""The step to each side of a border: beyond the margin, yet too short for the slope to count."""

_SMALLEST_JUMP = 3 * OPTIMALITY_GAP
"""A smaller difference over that step may be a steep slope."""

_TRIAL_STEP = 0.0137
"""A share of a decision's range. It is not round, lest it land on a point of equal profit."""

_CANCELLED = 1e-9
"""The firms' gains and losses cancel if their sum is below this share of their sizes."""


def policy_warnings(
    family: Family,
    minima: list[Minima],
    relaxed: list[Minima],
    winners: Indices,
    best: dict[int, CaseResult],
) -> dict[int, list[str]]:
    """For the items that have any. A day more or less means nothing where packs set the cycle."""
    formulation, warnings = family.formulation, _decision_warnings(family, minima, winners)
    if not (family.held or any(case.integers for case in formulation.cases)):
        for i, sentence in _jump_warnings(family, relaxed, winners, best).items():
            warnings[i].insert(0, sentence)
    for i in (i for i, case in best.items() if case.status is Status.AT_LIMIT):
        warnings[i] += _limit_warnings(family.items[i], best[i], formulation.maximize_profit)
    return warnings


def _limit_warnings(item: Item, best: CaseResult, for_profit: bool) -> list[str]:
    assert best.cycle is not None
    if (side := limit_reached(item, best.cycle)) is None:
        return []
    name = item.model.search.limit_names[side]
    if item.model.decides == "schedule":
        return [f"This is not an optimum: more orders than {name} may be better, so raise it."]
    trend = "profit keeps rising" if for_profit else "cost keeps falling"
    if item.values[name] is not None:
        origin, meaning = (
            "as given",
            "If that limit is a real one, this is the best policy within it.",
        )
    else:
        extreme = ("ordering all the time", "never ordering")[side]
        origin, meaning = (
            "derived from the data",
            f"A wider search found no optimum either, so {extreme} may be best: check the inputs.",
        )
    return [
        f"This is not an optimum: the {trend} as the cycle gets {('shorter', 'longer')[side]}, and "
        f"the search stopped at {name} ({origin}), a cycle of "
        f"{amount(best.cycle * DAYS_PER_YEAR)} days. {meaning} To search further, change {name}."
    ]


def _decision_warnings(
    family: Family, minima: list[Minima], winners: Indices
) -> dict[int, list[str]]:
    """For each item, the bounds and search limits, other than the cycle's, that it ends on."""
    warnings: dict[int, list[str]] = defaultdict(list)
    for index in np.unique(winners[winners >= 0]).tolist():
        item, case = np.flatnonzero(winners == index), family.formulation.case(index)
        x, data = minima[index].x[item], family.data[item]
        for meaning, is_on in zip(case.limits, case.on_limits(x, data), strict=True):
            for i in item[is_on].tolist():
                warnings[i].append(f"This is not an optimum: the search stopped where {meaning}.")
        ranges = {n: own for n, own in case.ranges(x, data).items() if n not in family.held}
        for name, (value, lower, upper) in ranges.items():
            if family.formulation.regions[index].returned.profits:
                moved = x.copy()
                moved[:, case.variables.index(name)] += _TRIAL_STEP * (upper - lower)
                for i in item[_is_transfer(case, x, moved, data)].tolist():
                    warnings[i].append(
                        f"{name} only moves money between the firms, so its value and their shares "
                        "are arbitrary: hold it at the agreed value."
                    )
            for side, limit in (("lower", lower), ("upper", upper)):
                near = ACTIVE * np.abs(limit) + BORDER_MARGIN * (upper - lower)
                for k in np.flatnonzero((np.abs(value - limit) <= near) & (lower < upper)):
                    warnings[int(item[k])].append(
                        f"{name} ends on its {side} bound, {limit[k]:.6g}: that bound decides it."
                    )
    return warnings


def _is_transfer(case: NamedCase, x: Floats, moved: Floats, data: Floats) -> Mask:
    before, after = (np.array([*case.columns(at, data)[1].values()]) for at in (x, moved))
    changes = after - before
    return np.abs(changes.sum(axis=0)) < _CANCELLED * np.abs(changes).sum(axis=0)


def _on_border(family: Family, index: int, minima: Minima, wanted: Mask) -> Mask:
    compiled = family.formulation.case(index).compiled
    found = np.zeros(len(family.data), dtype=bool)
    for local in minima.local_minima:
        copies = local.take(wanted[local.item] & (local.x == minima.x[local.item]).all(axis=1))
        if len(copies):
            (limits, _) = compiled.limits(family.data[copies.item])
            near = np.zeros(len(copies), dtype=bool)
            if compiled.is_border.any():
                near |= (copies.without_hessian().violation[:, compiled.is_border] > -ACTIVE).any(
                    axis=1
                )
            for bound, limit in zip(compiled.bounds, limits.T, strict=True):
                if bound.row.border:
                    near |= np.abs(copies.x[:, bound.variable] - limit) <= ACTIVE * np.abs(limit)
            found[copies.item[near]] = True
    return found


def _jump_warnings(
    family: Family, relaxed: list[Minima], winners: Indices, best: dict[int, CaseResult]
) -> dict[int, str]:
    """For each item whose policy lies beside a jump, what a day more or less would cost."""
    formulation = family.formulation
    times = ["cycle", *(n for n, kind in formulation.decisions.items() if kind is Kind.DURATION)]
    items: list[int] = []
    points: list[dict[str, float]] = []
    for index, minima in enumerate(relaxed):
        if not (winners == index).any():
            continue
        names = formulation.case(index).variables
        for i in np.flatnonzero(_on_border(family, index, minima, winners == index)).tolist():
            border, policy = dict(zip(names, minima.x[i], strict=True)), best[i].point
            if abs(border["cycle"] - policy["cycle"]) <= DAY:
                items.append(i)
                points += [_stretched(border, times, 1 + side * _ACROSS) for side in (-1, 1)]
                points += [
                    _stretched(policy, times, 1 + side * DAY / policy["cycle"]) for side in (-1, 1)
                ]
    if not items:
        return {}

    decisions = [name for name in ("cycle", *formulation.decisions) if name in points[0]]
    policies = {name: np.array([point[name] for point in points]) for name in decisions}
    priced = price_cases(family.take(np.repeat(items, 4)), policies)
    cases, values = best_of(priced)
    warnings = {}
    for i, case, value in zip(items, cases.reshape(-1, 4), values.reshape(-1, 4), strict=True):
        size = gross_cost(best[i])
        if case[0] != case[1] and _SMALLEST_JUMP * size < abs(value[0] - value[1]) < np.inf:
            warnings[i] = _jump_sentence(family, i, best[i], case, value)
    return warnings


def _stretched(point: dict[str, float], times: list[str], factor: float) -> dict[str, float]:
    return {name: x * factor if name in times else x for name, x in point.items()}


def _jump_sentence(family: Family, i: int, best: CaseResult, case: Indices, value: Floats) -> str:
    formulation = family.formulation
    sign, word, verb = (
        (-1, "profit", "earn") if formulation.maximize_profit else (1, "cost", "cost")
    )
    here = best.outputs["profit"] if formulation.maximize_profit else best.cost or 0
    item = family.items[i]
    names = [case_name(formulation.regions[index].name, item.values) for index in case]
    sides = [
        f"a day {direction} would {verb} {amount(sign * value[k])} "
        f"({sign * value[k] - here:+,.2f}, case {names[k]})"
        for direction, k in (("less", 2), ("more", 3))
        if case[k] >= 0
    ]
    sentence = f"The {word} jumps at the border of case {best.case}, beside this policy: "
    sentence += f"{', and '.join(sides) or 'no other cycle is near'}."
    if held := [n for n, kind in formulation.decisions.items() if kind is not Kind.DURATION]:
        sentence += f" That is with the same {' and '.join(held)}."
    if item.lattice:
        return sentence
    safe, rounding = ("up", ROUND_CEILING) if names[1] == best.case else ("down", ROUND_FLOOR)
    rounded = Context(prec=7, rounding=rounding).create_decimal(repr(best.cycle))
    return f"{sentence} If you round the cycle, round it {safe}, as to {rounded} years."

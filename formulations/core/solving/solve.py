"""Solve items: every case in one run, and again with a finer rule where the check asks for it."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from formulations.core.definition.model import Item
from formulations.core.result import Effort, Result
from formulations.core.solving.formulation import Family, families
from formulations.core.solving.garbage_collector import paused_collector
from formulations.core.solving.policies import round_to_lattice, solve_cases, unlimited
from formulations.core.solving.quadrature_check import MAX_REFINEMENTS
from formulations.core.solving.winners import pick_winners
from formulations.solver.stacking.ipopt import ONE_AT_A_TIME, Ipopt


def solve_items(
    items: Sequence[Item], *, all_cases: bool = True, fixed: Mapping[str, float] | None = None
) -> list[Result]:
    """One result for each item. Without `all_cases`, cases that cannot win are left unsolved."""
    with ONE_AT_A_TIME, paused_collector():
        return _solve_refining(items, all_cases, fixed)


def _solve_refining(
    items: Sequence[Item], all_cases: bool, fixed: Mapping[str, float] | None
) -> list[Result]:
    began, ipopt = time.perf_counter(), Ipopt()
    results: dict[int, Result] = {}
    pending = list(range(len(items)))
    for refinements in range(MAX_REFINEMENTS + 1):
        is_finest = refinements == MAX_REFINEMENTS
        for family in families([items[i] for i in pending], refinements):
            if fixed:
                found = _price(unlimited(family), fixed, ipopt, is_finest)
            else:
                found = _solve(family, all_cases, ipopt, is_finest)
            results |= {pending[position]: result for position, result in found.items()}
        pending = [i for i in pending if i not in results]
    spent = (ipopt.runs, ipopt.iterations, time.perf_counter() - began)
    ordered = [results[i] for i in range(len(items))]
    return [replace(result, solver=Effort(*spent, result.solver.nodes)) for result in ordered]


def _price(
    family: Family, fixed: Mapping[str, float], ipopt: Ipopt, is_finest: bool
) -> dict[int, Result]:
    columns = {name: np.full(len(family.items), x) for name, x in fixed.items()}
    minima = solve_cases(family, ipopt, columns)
    return pick_winners(family, minima, None, all_cases=True, is_finest=is_finest)


def _solve(family: Family, all_cases: bool, ipopt: Ipopt, is_finest: bool) -> dict[int, Result]:
    whole = np.array([bool(item.lattice) for item in family.items])
    results: dict[int, Result] = {}
    for on_lattice in set(whole.tolist()):
        part = family.take(np.flatnonzero(whole == on_lattice))
        # Rounding can change the winner, so on a lattice no case is beaten beforehand.
        relaxed = solve_cases(part, ipopt, only_winners=not (all_cases or on_lattice))
        final = round_to_lattice(part, relaxed, ipopt) if on_lattice else relaxed
        results |= pick_winners(part, final, relaxed, all_cases=all_cases, is_finest=is_finest)
    return results

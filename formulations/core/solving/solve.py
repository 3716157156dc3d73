"""Solve items: every case in one run, and again with a finer rule or wider limits if need be."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from formulations.core.definition.model import Item
from formulations.core.result import Effort, Result, Status
from formulations.core.solving.adviser import adviser_of
from formulations.core.solving.formulation import Family, families
from formulations.core.solving.garbage_collector import paused_collector
from formulations.core.solving.policies import solve_cases, unlimited, whole_jobs
from formulations.core.solving.quadrature_check import MAX_REFINEMENTS, quadrature_error
from formulations.core.solving.schedule_moves import move_orders
from formulations.core.solving.widening import beyond_derived_limits
from formulations.core.solving.winners import is_in_doubt, may_sell_too_much, pick_winners
from formulations.solver.proof.prove import Budget, Proof
from formulations.solver.stacking.ipopt import ONE_AT_A_TIME, Ipopt
from formulations.solver.stacking.minimize import minimize
from formulations.solver.stacking.pruning import minimize_winners
from formulations.solver.stacking.rounding import round_to_lattices

_MOST_SAMPLES = 60_000

_CHECK = Budget(boxes=20_000)
"""For an item whose quick solve left a doubt."""

_GLANCE = Budget(boxes=500)
"""For a look beyond a derived limit. What it finds is solved again in full."""


def solve_items(
    items: Sequence[Item],
    *,
    all_cases: bool = True,
    fixed: Mapping[str, float] | None = None,
    budget: Budget | None = None,
) -> list[Result]:
    """One result for each item, proved if there is a `budget` for that.

    Without `all_cases`, cases that are shown not to win are left unsolved.
    """
    began, ipopt = time.perf_counter(), Ipopt(warm_start=not all_cases and len(items) > 1)
    with ONE_AT_A_TIME, paused_collector():
        if fixed:
            results = _refining(items, partial(_price, fixed=fixed, ipopt=ipopt))
        else:
            solve = partial(_solve, all_cases=all_cases, ipopt=ipopt, budget=budget)
            results = _refining(items, solve)

            def glance(family: Family, _: bool) -> dict[int, Result]:
                return _solve(
                    family, True, all_cases=False, ipopt=ipopt, budget=None, check=_GLANCE
                )

            found = beyond_derived_limits(results, lambda wider: _refining(wider, glance))
            for i, result in zip(found, _refining(list(found.values()), solve), strict=True):
                if result.status is Status.OPTIMAL or not results[i].has_policy:
                    results[i] = result
    spent = (ipopt.runs, ipopt.iterations, time.perf_counter() - began)
    return [replace(result, solver=Effort(*spent, result.solver.nodes)) for result in results]


def advise(
    items: Sequence[Item], *, all_cases: bool = True, budget: Budget | None = None
) -> list[Result]:
    """`solve_items` for items of one model, with what its adviser adds."""
    if not items:
        return []
    adviser = adviser_of(items[0].model)
    results = solve_items(items, all_cases=all_cases, budget=budget)
    with ONE_AT_A_TIME, paused_collector():
        return adviser.with_warnings(adviser.with_outputs(results))


def _refining(
    items: Sequence[Item], solve: Callable[[Family, bool], dict[int, Result]]
) -> list[Result]:
    results: dict[int, Result] = {}
    pending = list(range(len(items)))
    for refinements in range(MAX_REFINEMENTS + 1):
        for family in families([items[i] for i in pending], refinements):
            found = solve(family, refinements == MAX_REFINEMENTS)
            results |= {pending[position]: result for position, result in found.items()}
        pending = [i for i in pending if i not in results]
    return [results[i] for i in range(len(items))]


def _price(
    family: Family, is_finest: bool, *, fixed: Mapping[str, float], ipopt: Ipopt
) -> dict[int, Result]:
    columns = {name: np.full(len(family.items), x) for name, x in fixed.items()}
    family = unlimited(family) if "cycle" in fixed else family
    minima = solve_cases(family, ipopt, columns)
    return pick_winners(family, minima, None, all_cases=True, is_finest=is_finest)


def _parts(family: Family) -> Iterator[Family]:
    """Items in whole cycles apart from the others, and no more at once than a scan has room for."""
    formulation, whole = family.formulation, np.array([bool(i.lattice) for i in family.items])
    points = formulation.sampling.points(max(case.compiled.size for case in formulation.cases))
    for which in map(np.flatnonzero, (~whole, whole)):
        if count := -(-len(which) * points // _MOST_SAMPLES):
            yield from map(family.take, np.array_split(which, count))


def _solve(
    family: Family,
    is_finest: bool,
    *,
    all_cases: bool,
    ipopt: Ipopt,
    budget: Budget | None,
    check: Budget = _CHECK,
) -> dict[int, Result]:
    results: dict[int, Result] = {}
    for part in _parts(family):
        jobs, formulation = whole_jobs(part), part.formulation
        # Rounding can change the winner, so on a lattice no case is beaten beforehand.
        is_whole = bool(part.items[0].lattice) or formulation.has_integers
        find = partial(minimize, rivals=True) if all_cases or is_whole else minimize_winners
        relaxed = find(jobs, ipopt, formulation.sampling)
        final = round_to_lattices(jobs, relaxed, ipopt, formulation.sampling)
        if formulation.model.decides == "schedule":
            move_orders(part, jobs, final, ipopt)
        # The best of several whole numbers need not lie next to the relaxed minimum.
        bounds, wanted = None, is_in_doubt(final) | bool(budget) | formulation.has_integers
        wanted |= may_sell_too_much(part, final)
        if wanted.any():
            # An item that needs a finer rule is proved when it comes back with one.
            wanted &= is_finest | (quadrature_error(part, final, all_cases) <= 1)
            rivals = not (all_cases and formulation.has_integers)
            bounds = Proof(jobs, final, ipopt, budget or check, rivals).bounds(wanted)
        results |= pick_winners(
            part,
            final,
            relaxed,
            all_cases=all_cases,
            is_finest=is_finest,
            bounds=bounds,
            certify=bool(budget),
        )
    return results

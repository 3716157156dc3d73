"""Solve or price the cases of a family of items, with some decisions held fixed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from formulations.core.formulation import LONGEST, SHORTEST, Family, NamedCase
from formulations.solver.compiled_case import Box
from formulations.solver.evaluation import Array
from formulations.solver.ipopt import Ipopt
from formulations.solver.optimize import Job, items_of, optimize
from formulations.solver.rows import ROUNDING
from formulations.solver.scan import place, project
from formulations.solver.solutions import Solutions, Verdict, objective_table

Fixed = Mapping[str, Array]


def _job(case: NamedCase, data: Array, fixed: Fixed) -> Job:
    if not fixed:
        return Job(case.compiled, data)
    box = case.compiled.box(data, margin=2 * ROUNDING, slack=ROUNDING)
    lower, upper, possible = box.lower, box.upper, box.possible
    for i, name in enumerate(case.variables):
        if name in fixed:
            possible &= (lower[:, i] <= fixed[name]) & (fixed[name] <= upper[:, i])
            lower[:, i] = upper[:, i] = fixed[name]
    return Job(case.compiled, data, Box(lower, upper, possible))


def solve_cases(
    family: Family, ipopt: Ipopt, fixed: Fixed | None = None, only_winners: bool = False
) -> list[Solutions]:
    """Each case's best policy, over the decisions that are not `fixed`."""
    jobs = [_job(case, family.data, fixed or {}) for case in family.formulation.cases]
    return optimize(jobs, ipopt, family.formulation.sampling, only_winners=only_winners)


def price_cases(family: Family, policy: Fixed) -> list[Solutions]:
    """Each case's value at a full policy. Times that the policy implies are found by Newton."""
    priced = []
    with np.errstate(all="ignore"):
        for case in family.formulation.cases:
            solutions = Solutions.blank(case.compiled, len(family.data))
            blocks = items_of(_job(case, family.data, policy))
            if len(blocks):
                bounds = case.compiled.ordered_bounds(blocks.lower, blocks.upper)
                middle = np.full((1, case.compiled.size), 0.5)
                x, reach = place(case.compiled, middle, *bounds, blocks.x, logarithmic=False)
                solutions.record_pinned(project(replace(blocks, x=x[:, 0], reach=reach[:, 0]), 12))
            priced.append(solutions)
    return priced


def unlimited(family: Family) -> Family:
    """The same items without search limits, which have no say over a policy that is given."""
    data = family.data.copy()
    data[:, [SHORTEST, LONGEST]] = (0, np.inf)
    return replace(family, data=data)


def best_of(solutions: list[Solutions]) -> tuple[Array, Array]:
    """For each item the winning case, or -1 if there is none, and its objective."""
    table = objective_table(solutions)
    best = table.min(axis=0)
    return np.where(np.isfinite(best), table.argmin(axis=0), -1), best


def round_to_lattice(family: Family, relaxed: list[Solutions], ipopt: Ipopt) -> list[Solutions]:
    """The best whole number lies next to one of the local minima over all cycles, so try those."""
    lattices = [item.lattice for item in family.items]
    jobs, owners = [], []
    for case, solutions in zip(family.formulation.cases, relaxed, strict=True):
        candidates = {
            (i, near)
            for blocks in solutions.minima
            for i, cycle in zip(blocks.item.tolist(), blocks.x[:, 0].tolist(), strict=True)
            if (lattice := lattices[i])
            for near in lattice.cycles_near(cycle)
        }
        owner, cycles = np.array(sorted(candidates)).reshape(-1, 2).T
        owners.append(owner.astype(int))
        jobs.append(_job(case, family.data[owners[-1]], {"cycle": cycles}))

    rounded = []
    for before, owner, tried in zip(relaxed, owners, optimize(jobs, ipopt), strict=True):
        after = Solutions.blank(before.case, len(family.data))
        after.status[:] = np.where(before.status == Verdict.SOLVED, Verdict.EMPTY, before.status)
        np.maximum.at(after.status, owner, tried.status)
        for blocks in tried.minima:
            owned = replace(blocks, item=owner[blocks.item])
            after.record(owned, owned.objective, np.zeros_like(owned.rows))
        rounded.append(after)
    return rounded

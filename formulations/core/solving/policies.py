"""Solve or price the cases of a family of items, with some decisions held fixed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from formulations.arrays import Floats, Indices
from formulations.core.solving.formulation import Family
from formulations.core.solving.named_case import NamedCase
from formulations.solver.compile.compiled_case import Box
from formulations.solver.compile.rows import ROUNDING
from formulations.solver.proof.pruning import minimize_winners
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.lattice import Lattice
from formulations.solver.stacking.minima import Minima, Verdict, objective_table
from formulations.solver.stacking.minimize import Job, copies_of, minimize
from formulations.solver.stacking.multistart import place, project

Fixed = Mapping[str, Floats]


def _job(case: NamedCase, data: Floats, fixed: Fixed) -> Job:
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
) -> list[Minima]:
    """Each case's best policy, over the decisions that are not `fixed`."""
    jobs = [_job(case, family.data, fixed or {}) for case in family.formulation.cases]
    return (minimize_winners if only_winners else minimize)(
        jobs, ipopt, family.formulation.sampling
    )


def whole_jobs(family: Family) -> list[Job]:
    """Each case over all its decisions, with the cycle tied to whole days or orders if need be."""
    whole = [item.lattice for item in family.items if item.lattice]
    lattices = (
        [Lattice(0, np.array([w.unit for w in whole], float), whole[0].inverse)] if whole else []
    )
    return [Job(case.compiled, family.data, lattices=lattices) for case in family.formulation.cases]


def price_cases(family: Family, policy: Fixed) -> list[Minima]:
    """Each case's value at a full policy. Times that the policy implies are found by Newton."""
    priced = []
    with np.errstate(all="ignore"):
        for case in family.formulation.cases:
            minima = Minima.blank(case.compiled, len(family.data))
            copies = copies_of(_job(case, family.data, policy))
            if len(copies):
                bounds = case.compiled.ordered_bounds(copies.lower, copies.upper)
                middle = np.full((1, case.compiled.size), 0.5)
                x, least_scale = place(case.compiled, middle, *bounds, copies.x, logarithmic=False)
                minima.record_fixed(
                    project(replace(copies, x=x[:, 0], least_scale=least_scale[:, 0]), 12)
                )
            priced.append(minima)
    return priced


def unlimited(family: Family) -> Family:
    """The same items without search limits, which have no say over a policy that is given."""
    count = len(family.items)
    return replace(family, shortest=np.zeros(count), longest=np.full(count, np.inf))


def best_of(minima: list[Minima]) -> tuple[Indices, Floats]:
    """For each item the winning case, or -1 if there is none, and its objective."""
    table = objective_table(minima)
    best = table.min(axis=0)
    return np.where(np.isfinite(best), table.argmin(axis=0), -1), best


def round_to_lattice(family: Family, relaxed: list[Minima], ipopt: Ipopt) -> list[Minima]:
    """The best whole number lies next to one of the local minima over all cycles, so try those."""
    lattices = [item.lattice for item in family.items]
    jobs, owners = [], []
    for case, minima in zip(family.formulation.cases, relaxed, strict=True):
        candidates = {
            (i, near)
            for copies in minima.local_minima
            for i, cycle in zip(copies.item.tolist(), copies.x[:, 0].tolist(), strict=True)
            if (lattice := lattices[i])
            for near in lattice.cycles_near(cycle)
        }
        owner, cycles = np.array(sorted(candidates)).reshape(-1, 2).T
        owners.append(owner.astype(int))
        jobs.append(_job(case, family.data[owners[-1]], {"cycle": cycles}))

    rounded = []
    for before, owner, tried in zip(
        relaxed, owners, minimize(jobs, ipopt, family.formulation.sampling), strict=True
    ):
        after = Minima.blank(before.case, len(family.data))
        after.status[:] = np.where(before.status == Verdict.SOLVED, Verdict.EMPTY, before.status)
        # One day that IPOPT could not settle leaves the whole case in doubt.
        np.minimum.at(after.unconverged, owner, tried.unconverged)
        np.maximum.at(after.status, owner, tried.status)
        for copies in tried.local_minima:
            owned = replace(copies, item=owner[copies.item])
            after.record(owned, owned.objective, np.zeros_like(owned.rows))
        rounded.append(after)
    return rounded

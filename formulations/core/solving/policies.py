"""Solve or price the cases of a family of items, with some decisions held fixed."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from formulations.arrays import Floats, Indices
from formulations.core.solving.formulation import Family
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.lattice import Lattice
from formulations.solver.stacking.minima import Minima, objective_table
from formulations.solver.stacking.minimize import Job, copies_of, minimize
from formulations.solver.stacking.multistart import place, project
from formulations.solver.stacking.rounding import fixing, round_to_lattices, snapped_to_whole

Fixed = Mapping[str, Floats]


def whole_jobs(family: Family, fixed: Fixed | None = None) -> list[Job]:
    """Each case over the decisions that are not `fixed`, with the lattices that they keep to."""
    cycles, fixed = [item.lattice for item in family.items if item.lattice], fixed or {}
    if "cycle" in fixed:
        cycles = []
    own = (
        [Lattice(0, np.array([c.unit for c in cycles], float), cycles[0].inverse)] if cycles else []
    )
    jobs = []
    for case in family.formulation.cases:
        place = {name: i for i, name in enumerate(case.variables)}
        whole = [Lattice(place[name], np.ones(len(family.items))) for name in case.integers]
        job = Job(case.compiled, family.data, lattices=own + whole)
        jobs.append(fixing(job, {place[name]: x for name, x in fixed.items() if name in place}))
    return jobs


def solve_cases(family: Family, ipopt: Ipopt, fixed: Fixed | None = None) -> list[Minima]:
    """Each case's best policy, over the decisions that are not `fixed`."""
    jobs, sampling = whole_jobs(family, fixed), family.formulation.sampling
    return round_to_lattices(jobs, minimize(jobs, ipopt, sampling), ipopt, sampling)


@np.errstate(all="ignore")
def price_cases(family: Family, policy: Fixed, near: Fixed | None = None) -> list[Minima]:
    """Each case's value at a full policy.

    What the policy implies is found by Newton's method, from `near` where that names it. A whole
    number that the policy leaves no room for stays fractional.
    """
    priced, near = [], near or {}
    for case, job in zip(family.formulation.cases, whole_jobs(family, policy), strict=True):
        minima, copies = Minima.blank(case.compiled, len(family.data)), copies_of(job)
        if len(copies):
            lower, upper = copies.lower.copy(), copies.upper.copy()
            for i, name in enumerate(case.variables):
                if name in near:
                    lower[:, i] = upper[:, i] = np.clip(
                        near[name][copies.item], lower[:, i], upper[:, i]
                    )
            middle = np.full((1, case.compiled.size), 0.5)
            bounds = case.compiled.ordered_bounds(lower, upper)
            x, least_scale = place(case.compiled, middle, *bounds, copies.x, logarithmic=True)
            copies = project(replace(copies, x=x[:, 0], least_scale=least_scale[:, 0]), 12)
            whole = [case.variables.index(name) for name in case.integers if name not in policy]
            minima.record_fixed(snapped_to_whole(copies, whole))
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

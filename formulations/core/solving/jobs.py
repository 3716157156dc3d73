"""A family's cases as jobs for the solver, and their values at policies that are given in full."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import TypeAlias

import numpy as np

from formulations.arrays import Floats
from formulations.core.solving.formulation import Family
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.lattice import Lattice
from formulations.solver.stacking.minima import Minima
from formulations.solver.stacking.rounding import snapped_to_whole
from formulations.solver.stacking.starts.scan import place, project

Columns: TypeAlias = Mapping[str, Floats]
"""By name, a number for each item."""

_NONE: Columns = MappingProxyType({})
_SIZES = {"cycle", "order_quantity", "orders"}


def jobs_of(family: Family, fixed: Columns = _NONE, prices: Columns = _NONE) -> list[Job]:
    """Each case over the decisions that are not `fixed`, with the lattices that they keep to.

    The `order_quantity` can be fixed like a decision. The `prices` are on results, or on the
    `orders_per_year`, and add to the objective.
    """
    return [job_of(family, c, fixed, prices) for c in range(len(family.formulation.regions))]


def job_of(family: Family, index: int, fixed: Columns = _NONE, prices: Columns = _NONE) -> Job:
    case, count = family.formulation.case(index), len(family.items)
    fixed = _with_held(family, fixed)
    family = unlimited(family) if "cycle" in fixed else family
    # A policy may name decisions that only other cases have, but one that is held must be there.
    needed = (
        fixed if family.formulation.model.decides == "rule" else family.held.keys() - {"orders"}
    )
    if set(needed) - {*case.variables, *case.results}:
        family = replace(family, longest=np.full(count, -1.0))  # This leaves the case empty.
    lot = [fixed["order_quantity"]] if "order_quantity" in fixed else []
    data = np.column_stack([family.data, *lot, *prices.values()])
    column = {name: i for i, name in enumerate(case.variables)}
    lattices = [Lattice(column[name], np.ones(count)) for name in case.integers]
    if "cycle" not in fixed and not lot and (whole := family.items[0].lattice):
        units = [(item.lattice or whole).unit for item in family.items]
        lattices.insert(0, Lattice(0, np.array(units, dtype=float), whole.inverse))
    compiled = case.variant(holds_lot=bool(lot), priced=tuple(prices))
    job = Job(compiled, data, lattices=lattices, sampling=family.formulation.sampling)
    return job.fixing({column[name]: x for name, x in fixed.items() if name in column})


def _with_held(family: Family, fixed: Columns) -> Columns:
    """A cycle or a lot that is `fixed` takes the place of one that is held."""
    if not family.held:
        return fixed
    held = dict(family.held)
    if fixed.keys() & _SIZES:
        held = {name: x for name, x in held.items() if name not in _SIZES}
    elif "orders" in held and family.items[0].lattice:
        counts = zip(family.items, held.pop("orders"), strict=True)
        held["cycle"] = np.array([item.lattice and item.lattice.cycle_of(n) for item, n in counts])
    return {**held, **fixed}


@np.errstate(all="ignore")
def price_cases(family: Family, policy: Columns, near: Columns = _NONE) -> list[Minima]:
    """Each case's value at a full policy.

    What the policy implies is found by Newton's method, from `near` where that names it. A whole
    number that the policy leaves no room for stays fractional.
    """
    priced = []
    for case, job in zip(family.formulation.cases, jobs_of(family, policy), strict=True):
        minima, copies = Minima.blank(job.case, len(job.data)), job.copies()
        if len(copies):
            lower, upper = copies.lower.copy(), copies.upper.copy()
            for i, name in enumerate(case.variables):
                if name in near:
                    guess = np.clip(near[name][copies.item], lower[:, i], upper[:, i])
                    lower[:, i] = upper[:, i] = guess
            middle, bounds = np.full((1, job.case.size), 0.5), job.case.ordered_bounds(lower, upper)
            x, least_scale = place(job.case, middle, *bounds, copies.x, logarithmic=True)
            copies = project(replace(copies, x=x[:, 0], least_scale=least_scale[:, 0]), 12)
            whole = [case.variables.index(name) for name in case.integers if name not in policy]
            minima.record_fixed(snapped_to_whole(copies, whole))
        priced.append(minima)
    return priced


def unlimited(family: Family) -> Family:
    """The same items without search limits, which have no say over a policy that is given."""
    count = len(family.items)
    return replace(family, shortest=np.zeros(count), longest=np.full(count, np.inf))

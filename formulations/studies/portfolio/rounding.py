"""Turn a plan with fractional days, orders, packs or trucks into a whole one within the limits."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from formulations.arrays import Floats, Indices
from formulations.core.solving.formulation import Family
from formulations.core.solving.policies import best_of, solve_cases
from formulations.solver.search.decomposition import Plan
from formulations.solver.search.master_problem import quiet_milp
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import Minima
from formulations.studies.portfolio.coupling import Coupling

_STEPS = np.arange(-8, 9)
_STRETCHES = 1.03**_STEPS


@dataclass(frozen=True)
class Rounding:
    """For each family its items' policies, and the totals of the objective and of each limit."""

    minima: list[list[Minima]]
    totals: Floats


@dataclass(frozen=True)
class _Options:
    """Policies near the plan for some items of one family. `totals` has a row for each."""

    family: int
    item: Indices
    minima: list[Minima]
    case: Indices
    totals: Floats


def round_plan(
    coupling: Coupling, plan: Plan, upper: Floats, weights: Floats, ipopt: Ipopt
) -> Rounding | None:
    """The nearby whole numbers that are best by `weights` on the totals, if any meet the limits."""
    options = [
        _priced(coupling, g, item, fixed, ipopt)
        for g, relaxed in enumerate(coupling.minima(plan))
        for item, fixed in _nearby(coupling.families[g], relaxed)
    ]
    owner = np.concatenate(
        [np.take(coupling.families[o.family].positions, o.item) for o in options]
    )
    totals = np.vstack([o.totals for o in options])
    valid = np.flatnonzero(np.concatenate([o.case >= 0 for o in options]))
    chosen = _choose(owner[valid], totals[valid], len(coupling.items), upper, weights)
    if chosen is None:
        return None
    is_taken = np.isin(np.arange(len(owner)), valid[chosen])
    minima = coupling.minima(Plan([], plan.prices))
    for o, taken in zip(
        options, np.split(is_taken, np.cumsum([len(o.item) for o in options])), strict=False
    ):
        for c, tried in enumerate(o.minima):
            for copies in tried.local_minima:
                best = copies.take((taken & (o.case == c))[copies.item])
                if len(best):
                    best = replace(best, item=o.item[best.item])
                    minima[o.family][c].record(best, best.objective, np.zeros_like(best.rows))
    return Rounding(minima, totals[is_taken].sum(axis=0))


def _nearby(family: Family, relaxed: list[Minima]) -> list[tuple[Indices, dict[str, Floats]]]:
    """Groups of tries that fix the same decisions: their items, and the values."""
    groups: dict[tuple[str, ...], list[list[float]]] = {}
    decisions = family.formulation.decisions
    for i, (item, c) in enumerate(zip(family.items, best_of(relaxed)[0], strict=True)):
        case = family.formulation.case(c)
        point = dict(zip(case.variables, relaxed[c].x[i].tolist(), strict=True))
        tries = [{name: round(point[name]) + step} for name in case.integers for step in _STEPS]
        if lattice := item.lattice:
            tries = [{"cycle": cycle} for cycle in lattice.cycles_near(point["cycle"], _STEPS[-1])]
        elif not tries:
            tries = [{name: point[name] for name in ("cycle", *decisions) if name in point}]
        elif "packs" not in point:
            tries += [{"cycle": stretch * point["cycle"]} for stretch in _STRETCHES]
        for fixed in tries:
            groups.setdefault(tuple(fixed), []).append([i, *fixed.values()])
    tables = {names: np.array(rows).T for names, rows in groups.items()}
    return [(t[0].astype(int), dict(zip(names, t[1:], strict=True))) for names, t in tables.items()]


def _priced(
    coupling: Coupling, g: int, item: Indices, fixed: dict[str, Floats], ipopt: Ipopt
) -> _Options:
    tried = coupling.families[g].take(item)
    minima = solve_cases(tried, ipopt, fixed)
    winners, objective = best_of(minima)
    usage = np.zeros((len(item), len(coupling.limits)))
    for c, (case, own) in enumerate(zip(tried.formulation.cases, minima, strict=True)):
        rows = np.flatnonzero(winners == c)
        results, _ = case.columns(own.x[rows], tried.data[rows])
        units = coupling.per_unit[tried.positions][rows]
        for k, limit in enumerate(coupling.limits):
            usage[rows, k] = limit.use(results, units[:, k])
    return _Options(g, item, minima, winners, np.column_stack([objective, usage]))


def _choose(
    owner: Indices, totals: Floats, count: int, upper: Floats, weights: Floats
) -> Indices | None:
    """One option for each item."""
    if len(set(owner)) < count:
        return None
    value, least = totals @ weights, np.full(count, np.inf)
    np.minimum.at(least, owner, value)
    regret, limited = value - least[owner], np.isfinite(upper)
    one_each = sparse.csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))))
    # In millionths of each limit, so that HiGHS's tolerance cannot overdraw it.
    shares = 1e6 * totals[:, 1:][:, limited].T / np.maximum(upper[limited, None], 1e-100)
    found = quiet_milp(
        1e3 * regret / (regret.mean() or 1),
        integrality=np.ones(len(owner)),
        bounds=Bounds(0, 1),
        constraints=[LinearConstraint(one_each, 1, 1), LinearConstraint(shares, -np.inf, 1e6)],
        options={"time_limit": 20, "mip_rel_gap": 1e-6},
    )
    return None if found.x is None else np.flatnonzero(found.x > 0.5)

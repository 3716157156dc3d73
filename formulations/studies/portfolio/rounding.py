"""Turn a plan over continuous cycles into one in whole days or orders that meets the limits."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

from formulations.arrays import Floats
from formulations.core.solving.formulation import Family
from formulations.core.solving.policies import best_of, solve_cases
from formulations.solver.search.decomposition import Plan
from formulations.solver.search.master_problem import quiet_milp
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.minima import Minima
from formulations.studies.portfolio.coupling import Coupling

_STEPS_EACH_WAY = 8


@dataclass(frozen=True)
class Rounding:
    """A cycle for each item, and the totals of the objective and of each limit's use."""

    cycles: Floats
    totals: Floats

    def minima(self, coupling: Coupling, ipopt: Ipopt) -> list[list[Minima]]:
        return [
            solve_cases(f, ipopt, {"cycle": self.cycles[f.positions]}) for f in coupling.families
        ]


def round_plan(
    coupling: Coupling, plan: Plan, upper: Floats, weights: Floats, ipopt: Ipopt
) -> Rounding | None:
    """The nearby whole numbers that are best by `weights` on the totals, if any meet the limits."""
    parts = zip(coupling.families, coupling.minima(plan), strict=True)
    options = np.vstack([_options(coupling, family, relaxed, ipopt) for family, relaxed in parts])
    owner, cycle, totals = options[:, 0].astype(int), options[:, 1], options[:, 2:]
    count, value = len(coupling.items), totals @ weights
    if len(set(owner)) < count:
        return None
    least = np.full(count, np.inf)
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
    if found.x is None:
        return None
    taken = np.flatnonzero(found.x > 0.5)
    return Rounding(cycle[taken[np.argsort(owner[taken])]], totals[taken].sum(axis=0))


def _options(coupling: Coupling, family: Family, relaxed: list[Minima], ipopt: Ipopt) -> Floats:
    """A row for each policy near the plan: its item, cycle, objective, and use of each limit."""
    cases, _ = best_of(relaxed)
    nearby = []
    for i, item in enumerate(family.items):
        cycles = [relaxed[cases[i]].x[i, 0]]
        if lattice := item.lattice:
            cycles = lattice.cycles_near(cycles[0], _STEPS_EACH_WAY)
        nearby += [(i, cycle) for cycle in cycles]
    owner, cycle = np.array(nearby).T
    tried = family.take(owner.astype(int))
    minima = solve_cases(tried, ipopt, {"cycle": cycle})
    winners, objective = best_of(minima)
    usage = np.zeros((len(cycle), len(coupling.limits)))
    for c, (case, own) in enumerate(zip(family.formulation.cases, minima, strict=True)):
        rows = np.flatnonzero(winners == c)
        results, _ = case.columns(own.x[rows], tried.data[rows])
        units = coupling.per_unit[tried.positions][rows]
        for k, limit in enumerate(coupling.limits):
            usage[rows, k] = limit.use(results, units[:, k])
    return np.column_stack([tried.positions, cycle, objective, usage])[winners >= 0]

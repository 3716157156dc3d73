"""The one way to an item's best policy, with any decisions held and any prices on its results."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from formulations.arrays import Floats
from formulations.core.definition.model import Item
from formulations.core.result import Effort, Result, Status, loss_of, numbers_of
from formulations.core.solving.adviser import adviser_of
from formulations.core.solving.formulation import Family, families
from formulations.core.solving.jobs import jobs_of
from formulations.core.solving.named_case import priced_amount
from formulations.core.solving.quadrature_check import check_quadrature
from formulations.core.solving.schedule_moves import move_orders
from formulations.core.solving.settle import Groups, finer, settle
from formulations.core.solving.winners import pick_winners
from formulations.solver.interrupts import one_at_a_time
from formulations.solver.proof.doubts import CHECK, check_doubts
from formulations.solver.proof.prove import Budget, Proof
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.minima import best_of
from formulations.solver.stacking.minimize import minimize
from formulations.solver.stacking.rounding import round_to_lattices

_GLANCE = Budget(boxes=500)
"""For the doubts beyond a derived limit. What is found there is solved again in full."""


def solve_items(
    items: Sequence[Item],
    *,
    fixed: Mapping[str, ArrayLike] | None = None,
    prices: Mapping[str, ArrayLike] | None = None,
    all_cases: bool = True,
    budget: Budget | None = None,
    check: Budget = CHECK,
) -> list[Result]:
    """One result for each item, proved if there is a `budget` for that. `check` is for doubts.

    `fixed` and `prices` are those of `jobs_of`, with one number for all items or one for each.
    Without `all_cases` only the winners are wanted, and several items get a warm start.
    """
    began, ipopt = time.perf_counter(), Ipopt(warm_start=not all_cases and len(items) > 1)
    columns = [
        {name: np.broadcast_to(x, len(items)).astype(float) for name, x in (given or {}).items()}
        for given in (fixed, prices)
    ]
    question = Question(ipopt, columns[0], columns[1], all_cases, budget, check)
    glance = replace(question, all_cases=False, budget=None, check=_GLANCE)
    with one_at_a_time():
        groups, is_searched = [[item] for item in items], "cycle" not in question.fixed
        plans = settle(groups, question.attempt, glance.attempt, may_widen=is_searched)
    spent = (ipopt.runs, ipopt.iterations, time.perf_counter() - began)
    return [replace(result, solver=Effort(*spent, result.item.nodes)) for _, (result,), _ in plans]


def advise(
    items: Sequence[Item], *, all_cases: bool = True, budget: Budget | None = None
) -> list[Result]:
    """`solve_items` for items of one model, with what its adviser adds."""
    if not items:
        return []
    adviser = adviser_of(items[0].model)
    results = solve_items(items, all_cases=all_cases, budget=budget)
    with one_at_a_time():
        return adviser.with_warnings(adviser.with_outputs(results))


class _Alone(NamedTuple):
    """An item's result as the plan of a group of one."""

    status: Status
    items: list[Result]
    cost: float | None


@dataclass(frozen=True)
class Question:
    """What is asked of some items. The arrays have an entry for each."""

    ipopt: Ipopt
    fixed: Mapping[str, Floats] = field(default_factory=dict)
    prices: Mapping[str, Floats] = field(default_factory=dict)
    all_cases: bool = True
    budget: Budget | None = None
    check: Budget = CHECK

    def results(self, items: Mapping[int, Item]) -> dict[int, Result | None]:
        """For the items at these positions, as they are. None where the rule is too coarse."""
        positions, found = np.array(list(items)), dict[int, Result | None]()
        for family in families(list(items.values())):
            own = positions[family.positions]
            fixed = {name: column[own] for name, column in self.fixed.items()}
            prices = {name: column[own] for name, column in self.prices.items()}
            found.update(zip(own.tolist(), self._solve(family, fixed, prices), strict=True))
        return {i: found[i] for i in items}

    def attempt(self, groups: Groups) -> dict[int, _Alone | list[Item]]:
        results = self.results({i: item for i, (item,) in groups.items()})
        return {
            i: self._as_plan(i, result) if result else finer(groups[i], [None])
            for i, result in results.items()
        }

    def _solve(
        self, family: Family, fixed: Mapping[str, Floats], prices: Mapping[str, Floats]
    ) -> list[Result | None]:
        jobs, ipopt, winners_only = jobs_of(family, fixed, prices), self.ipopt, not self.all_cases

        # Scan, stack and run IPOPT. Rounding can change the winner, so it rules out pruning.
        may_prune = winners_only and not any(job.lattices for job in jobs)
        relaxed = minimize(jobs, ipopt, rivals=True, winners_only=may_prune)
        minima = round_to_lattices(jobs, relaxed, ipopt)
        if family.formulation.model.decides == "schedule" and not (fixed or family.held):
            move_orders(family, jobs, minima, ipopt)

        # Check the doubts, and then the quadrature.
        bounds = check_doubts(jobs, minima, ipopt, self.check, winners_only=winners_only)
        accuracy = check_quadrature(family, minima, self.all_cases)

        # Prove the optimum. That there is no policy at all must be proved in any case.
        winners, values = best_of(minima)
        wanted = accuracy.has_enough_nodes & (bool(self.budget) | (winners < 0))
        if wanted.any():
            proof = Proof(jobs, minima, ipopt, self.budget or self.check)
            bounds = np.maximum(bounds, proof.bounds(wanted))
            if (best_of(minima)[1] < values).any():
                accuracy = check_quadrature(family, minima, self.all_cases)

        return pick_winners(
            family,
            minima,
            accuracy,
            relaxed=None if fixed else relaxed,
            bounds=bounds,
            all_cases=self.all_cases,
            certify=bool(self.budget),
        )

    def _as_plan(self, position: int, result: Result) -> _Alone:
        if not result.has_policy:
            return _Alone(result.status, [result], None)
        numbers = numbers_of(result)
        paid = sum(x[position] * priced_amount(name, numbers) for name, x in self.prices.items())
        return _Alone(result.status, [result], loss_of(result, result) + paid)

"""Find a portfolio's plan, or say what it would take to have one."""

from dataclasses import dataclass, replace

import numpy as np

from formulations.arrays import Floats
from formulations.core.result import Result, Status, loss_of
from formulations.core.solving.solve import solve_items
from formulations.parameters.amounts import amount
from formulations.solver.proof.prove import Budget
from formulations.solver.search.decomposition import Decomposition
from formulations.solver.stacking.ipopt import Ipopt
from formulations.solver.stacking.stack import Links
from formulations.studies.portfolio.coupling import Coupling
from formulations.studies.portfolio.plan import LimitUse, Portfolio
from formulations.studies.portfolio.rounding import round_plan


@dataclass
class Planner:
    coupling: Coupling
    amounts: dict[str, float]
    ipopt: Ipopt
    gap: float
    deadline: float
    budget: Budget | None = None

    def __post_init__(self) -> None:
        self.upper = np.array(list(self.amounts.values()))
        # The first row weights the objective alone, and each further row the use of one limit.
        self.aims = np.eye(1 + len(self.upper))
        self.is_whole = any(item.lattice for item in self.coupling.items) or any(
            family.formulation.has_integers for family in self.coupling.families
        )

    def _search(self, upper: Floats, aim: Floats) -> Decomposition:
        links, coupling = Links(np.full(len(upper), -np.inf), upper), self.coupling
        return Decomposition(
            coupling.members, links, self.ipopt, self.gap, self.deadline, coupling.sampling, aim
        ).solve()

    def plan(self, is_finest: bool) -> Portfolio | None:
        """None if the quadrature must be refined."""
        if self.is_whole:
            alone = solve_items(self.coupling.items, all_cases=False, budget=self.budget)
            if all(r.has_policy for r in alone) and (self._used(alone) <= self.upper).all():
                bound = sum(_bound_of(result) for result in alone)
                return self._judged(self._with_items(alone, bound, 0 * self.upper), {})
        search = self._search(self.upper, self.aims[0])
        bound = search.prove(self.budget) if self.budget else search.bound
        if search.best is None:
            return self._without_plan(search, bound)
        minima = self.coupling.minima(search.best)
        if self.is_whole:
            rounding = round_plan(self.coupling, search.best, self.upper, self.aims[0], self.ipopt)
            if rounding is None:
                return self._least_amounts()
            minima = rounding.minima
        results = self.coupling.results(minima, is_finest)
        if results is None:
            return None
        doubts = {
            "The bound leaves out cases that IPOPT could not solve": not (
                search.all_converged or self.budget
            ),
            "The time limit came first": not search.finished,
        }
        return self._judged(self._with_items(results, bound, search.best.prices), doubts)

    def _judged(self, plan: Portfolio, doubts: dict[str, bool]) -> Portfolio:
        plan = replace(plan, has_proved_bound=bool(self.budget))
        doubts |= {
            "The bound could not be closed": (plan.gap or 0) > max(10 * self.gap, 1e-6),
        }
        if doubt := next((words for words, applies in doubts.items() if applies), None):
            plan.warnings.append(
                f"{doubt}. The plan is feasible, and within {plan.gap:.1e} of the bound."
            )
            return replace(plan, status=Status.FEASIBLE) if plan.status is Status.OPTIMAL else plan
        return plan

    def _used(self, results: list[Result]) -> Floats:
        return self.coupling.usage(results).sum(axis=0)

    def _with_items(self, results: list[Result], bound: float, prices: Floats) -> Portfolio:
        cost = sum(loss_of(r, r) for r in results)
        uses = zip(self.amounts.items(), self._used(results).tolist(), prices.tolist(), strict=True)
        limits = {name: LimitUse(given, used, price) for (name, given), used, price in uses}
        limited = sum(result.status is Status.AT_LIMIT for result in results)
        warnings = [f"{limited} of the items lie on a search limit; see their warnings."] * bool(
            limited
        )
        status = Status.AT_LIMIT if limited else Status.OPTIMAL
        return Portfolio(status, cost, min(bound, cost), limits, results, warnings)

    def _failure(self, status: Status, reason: str) -> Portfolio:
        limits = {name: LimitUse(given) for name, given in self.amounts.items()}
        return Portfolio(status, None, None, limits, [], [reason])

    def _without_plan(self, search: Decomposition, bound: float) -> Portfolio:
        if not (search.finished and search.all_converged):
            return self._failure(
                Status.FAILED, "No plan was found: the time ran out, or IPOPT did not converge."
            )
        if self.budget and bound < np.inf:
            plan = self._least_amounts()
            plan.warnings.append("That no plan exists could not be proved.")
            return plan
        if search.has_empty_member:
            return self._failure(
                Status.INFEASIBLE,
                "An item has no policy within its search limits; `batch` shows which.",
            )
        return self._least_amounts()

    def _least(self, k: int, upper: Floats) -> float | None:
        """The least of limit `k` that a plan within `upper` uses, rounded up so that it does."""
        aim, plan = self.aims[1 + k], self._search(upper, self.aims[1 + k]).best
        if plan and self.is_whole:
            rounding = round_plan(self.coupling, plan, upper, aim, self.ipopt)
            return float(rounding.totals[1 + k] * (1 + 1e-6)) if rounding else None
        return plan.objective * (1 + 1e-6) if plan else None

    def _least_amounts(self) -> Portfolio:
        limits, sentences = {}, ["The limits cannot be met within the items' search limits."]
        for k, (name, given) in enumerate(self.amounts.items()):
            beside_others = self._least(k, np.where(self.aims[1 + k, 1:], np.inf, self.upper))
            least = beside_others or self._least(k, np.full(len(self.upper), np.inf))
            limits[name] = LimitUse(given, least=least)
            if beside_others and beside_others <= given:
                return self._failure(
                    Status.FAILED, "A plan exists, but none was found near the best one."
                )
            if least and least > given:
                how = "would do" if beside_others else "is needed, whatever the other limits"
                shown = amount(least * (1 + 1e-3) if least < 10 else least + 0.005)
                sentences.append(f"{name} of at least {shown} {how} (it is {amount(given)}).")
        return Portfolio(Status.INFEASIBLE, None, None, limits, [], [" ".join(sentences)])


def _bound_of(result: Result) -> float:
    """A bound on the item's share of the total. Without a proof, its own value stands in."""
    bound = result._certificate.bound
    if bound is None:
        return loss_of(result, result)
    return -bound if result.objective == "profit" else bound

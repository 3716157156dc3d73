"""Find a portfolio's plan, or say what it would take to have one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.model import Item
from formulations.core.result import Result, Status, loss_of
from formulations.core.solving.settle import Groups, finer
from formulations.parameters.amounts import amount
from formulations.solver.compile.deadline import Deadline
from formulations.solver.proof.doubts import CHECK
from formulations.solver.proof.prove import Budget
from formulations.solver.search.decomposition import Decomposition
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.ipopt.stack import Links
from formulations.solver.tolerances import OPTIMALITY_GAP, beats
from formulations.studies.portfolio.coupling import Coupling
from formulations.studies.portfolio.plan import LimitUse, Portfolio
from formulations.studies.portfolio.shared_limits import Limit

_SLACK = 1e-3
"""The share of a limit that must be unused before a reader would notice."""


@dataclass
class Planner:
    """`per_unit` is that of `Coupling`."""

    limits: Sequence[Limit]
    per_unit: Floats
    amounts: dict[str, float]
    ipopt: Ipopt
    gap: float
    deadline: Deadline
    budget: Budget | None

    def __post_init__(self) -> None:
        self.upper = np.array(list(self.amounts.values()))
        # The first row weights the objective alone, and each further row the use of one limit.
        self.aims = np.eye(1 + len(self.upper))

    def attempt(self, groups: Groups) -> dict[int, Portfolio | list[Item]]:
        return {
            i: self._plan(Coupling(own, self.limits, self.per_unit)) for i, own in groups.items()
        }

    def _search(self, coupling: Coupling, upper: Floats, aim: Floats) -> Decomposition:
        links = Links(np.full(len(upper), -np.inf), upper)
        return Decomposition(
            coupling.groups, links, self.ipopt, self.gap, self.deadline, aim, CHECK
        ).solve()

    def _plan(self, coupling: Coupling) -> Portfolio | list[Item]:
        search = self._search(coupling, self.upper, self.aims[0])
        bound = search.prove(self.budget, self.deadline) if self.budget else search.bound
        if search.best is None:
            return self._without_plan(coupling, search, bound)
        found = coupling.results(search.best)
        if len(results := list(filter(None, found))) < len(found):
            return finer(coupling.items, found)
        plan = self._with_items(results, coupling.usage(results), bound, search.prices)
        if not (search.all_converged or self.budget):
            doubt = "The bound leaves out cases that IPOPT could not solve"
        elif (plan.gap or 0) <= max(self.gap, OPTIMALITY_GAP):
            return plan
        elif self.deadline.has_passed:
            doubt = "The time limit came first"
        else:
            doubt = "The bound could not be closed"
        plan.warnings.append(
            f"{doubt}. The plan is feasible, and within {plan.gap:.1e} of the bound."
        )
        return replace(plan, status=Status.FEASIBLE) if plan.status is Status.OPTIMAL else plan

    def _with_items(
        self, results: list[Result], used: Floats, bound: float, prices: Floats
    ) -> Portfolio:
        cost = sum(loss_of(result, result) for result in results)
        uses = zip(self.amounts.items(), used.tolist(), prices.tolist(), strict=True)
        limits = {name: LimitUse(given, used, price) for (name, given), used, price in uses}
        plan = Portfolio(Status.OPTIMAL, cost, float(min(bound, cost)), limits, results, [])
        if limited := sum(result.status is Status.AT_LIMIT for result in results):
            warning = f"{limited} of the items lie on a search limit; see their warnings."
            plan = replace(plan, status=Status.AT_LIMIT, warnings=[warning])
        if idle := [name for name, use in limits.items() if _is_priced_but_slack(use)]:
            plan.warnings.append(
                f"Whole lots or price breaks leave some {' and '.join(idle)} unused. The shadow "
                "price is then a mean over larger steps, and one more unit may save nothing."
            )
        return replace(plan, has_proved_bound=bool(self.budget))

    def _failure(self, status: Status, reason: str) -> Portfolio:
        limits = {name: LimitUse(given) for name, given in self.amounts.items()}
        return Portfolio(status, None, None, limits, [], [reason])

    def _without_plan(self, coupling: Coupling, search: Decomposition, bound: float) -> Portfolio:
        """Only a bound can show that there is none."""
        if not (search.finished and search.all_converged):
            return self._failure(
                Status.FAILED, "No plan was found: the time ran out, or IPOPT did not converge."
            )
        if not search.choices_tried:
            return self._failure(
                Status.INFEASIBLE,
                "An item has no policy within its search limits; `batch` shows which.",
            )
        plan = self._least_amounts(coupling)
        if self.budget and bound < np.inf:
            plan.warnings.append("That no plan exists could not be proved.")
        return plan

    def _least(self, coupling: Coupling, k: int, upper: Floats) -> float | None:
        """The least of limit `k` that a plan within `upper` uses, rounded up so that it does."""
        plan = self._search(coupling, upper, self.aims[1 + k]).best
        return plan.objective * (1 + OPTIMALITY_GAP) if plan else None

    def _least_amounts(self, coupling: Coupling) -> Portfolio:
        limits, sentences = {}, ["The limits cannot be met within the items' search limits."]
        for k, (name, given) in enumerate(self.amounts.items()):
            beside_others = self._least(
                coupling, k, np.where(self.aims[1 + k, 1:], np.inf, self.upper)
            )
            least = beside_others or self._least(coupling, k, np.full(len(self.upper), np.inf))
            limits[name] = LimitUse(given, least=least)
            if least and least > given:
                how = "would do" if beside_others else "is needed, whatever the other limits"
                shown = amount(least * (1 + 1e-3) if least < 10 else least + 0.005)
                shown = shown if beside_others else amount(least)
                sentences.append(f"{name} of at least {shown} {how} (it is {amount(given)}).")
        return Portfolio(Status.INFEASIBLE, None, None, limits, [], [" ".join(sentences)])


def _is_priced_but_slack(use: LimitUse) -> bool:
    return bool(use.shadow_price and beats(use.used or 0, use.limit, _SLACK))

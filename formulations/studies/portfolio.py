"""Plan many items that share a budget, a store or a number of orders."""

import time
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from formulations.core.accuracy import MAX_REFINEMENTS
from formulations.core.cautions import amount
from formulations.core.model import Item, Model
from formulations.core.result import Result, Status
from formulations.errors import InputError
from formulations.models import get_model
from formulations.models.common import common
from formulations.parameters.numbers import DecimalMark
from formulations.parameters.schema import Schema
from formulations.solver.decomposition import Decomposition
from formulations.solver.evaluation import Array
from formulations.solver.ipopt import Ipopt
from formulations.solver.stack import Links
from formulations.studies.catalogue import Catalogue
from formulations.studies.coupling import Coupling
from formulations.studies.limits import LIMITS, VOLUME, Limit, per_unit
from formulations.studies.plan import LimitUse, Portfolio

MAX_ITEMS = 20_000
GAP, TIME_LIMIT = 1e-7, 150.0


def portfolio(
    model: str | Model,
    frame: Any,
    /,
    *,
    budget: float | str | None = None,
    storage: float | str | None = None,
    orders_per_year: float | str | None = None,
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
    ignore: Collection[str] = (),
    decimal: DecimalMark = None,
    **constants: Any,
) -> Portfolio:
    """The cheapest plan for the items of `frame` (a DataFrame or a file's path) within the limits.

    `budget` limits the sum of unit_cost × order_quantity, `storage` that of volume × peak stock.
    """
    catalogue = open_items(get_model(model), frame, constants, ignore=ignore, decimal=decimal)
    limits = {"budget": budget, "storage": storage, "orders_per_year": orders_per_year}
    return plan_catalogue(catalogue, limits, gap, time_limit)


def _extra_columns(model: Model) -> Schema:
    extras = (VOLUME, common("unit_cost", default=None))
    return Schema([extra for extra in extras if extra.name not in model.schema.parameters])


def open_items(
    model: Model, source: Any, constants: Mapping[str, Any], **reading: Any
) -> Catalogue:
    columns = [*model.schema.parameters.values(), *_extra_columns(model).parameters.values()]
    return Catalogue.open(model, source, constants, schema=Schema(columns), **reading)


def plan_catalogue(
    catalogue: Catalogue, given: Mapping[str, Any], gap: float, time_limit: float
) -> Portfolio:
    began = time.monotonic()
    values, faults, _ = Schema([limit.parameter for limit in LIMITS.values()]).read(given)
    amounts = {name: value for name, value in values.items() if value is not None}
    if not (amounts or faults):
        faults.append("give at least one limit: budget, storage or orders per year")
    if not (gap >= 0 and time_limit > 0):
        faults.append("gap must be at least 0, and the time limit more than 0")
    if faults:
        raise InputError(faults)
    limits = [LIMITS[name] for name in amounts]
    items, units = _read_items(catalogue, limits)
    ipopt = Ipopt()
    for refinements in range(MAX_REFINEMENTS + 1):
        planner = _Planner(
            Coupling(items, limits, units, refinements), amounts, ipopt, gap, began + time_limit
        )
        if plan := planner.plan(is_finest=refinements == MAX_REFINEMENTS):
            break
    assert plan
    warnings = catalogue.warnings + plan.warnings
    return replace(plan, warnings=warnings, runs=ipopt.runs, seconds=time.monotonic() - began)


def _read_items(catalogue: Catalogue, limits: list[Limit]) -> tuple[list[Item], Array]:
    table, model, reader = catalogue.table, catalogue.model, catalogue.reader
    if not 0 < len(table.rows) <= MAX_ITEMS:
        raise InputError(f"a portfolio takes 1 to {MAX_ITEMS:,} items, not {len(table.rows):,}")
    extras, items, units, faults = _extra_columns(model), [], [], []
    for number, row in zip(table.numbers, table.rows, strict=True):
        cells = {k: v for k, v in reader.layout.given(row).items() if k in extras.parameters}
        values, wrong, _ = extras.read(cells)
        try:
            items.append(reader.item(row))
            units.append([] if wrong else [per_unit(limit, items[-1], values) for limit in limits])
        except InputError as error:
            wrong += error.faults
        faults += [f"row {number}: {fault}" for fault in wrong]
    if faults:
        raise InputError(faults[:20] + [f"and {len(faults) - 20} more"] * (len(faults) > 20))
    return items, np.array(units)


class _Planner:
    def __init__(
        self,
        coupling: Coupling,
        amounts: dict[str, float],
        ipopt: Ipopt,
        gap: float,
        deadline: float,
    ) -> None:
        self.coupling, self.amounts, self.ipopt, self.gap = coupling, amounts, ipopt, gap
        self.upper, self.deadline = np.array(list(amounts.values())), deadline

    def _search(self, upper: Array, weights: Array | None = None) -> Decomposition:
        links = Links(np.full(len(upper), -np.inf), upper)
        return Decomposition(
            self.coupling.members, links, self.ipopt, self.gap, self.deadline, weights=weights
        ).solve()

    def plan(self, is_finest: bool) -> Portfolio | None:
        """None if the quadrature must be refined."""
        search = self._search(self.upper)
        if search.best is None:
            return self._without_plan(search)
        solutions = self.coupling.solutions(search.best)
        if any(item.model.search.lattice(item.values) for item in self.coupling.items):
            rounded = self.coupling.rounded(solutions, self.upper, self.ipopt)
            if rounded is None:
                return self._failure("No plan in whole days or orders was found within the limits.")
            solutions = rounded
        results = self.coupling.results(solutions, is_finest)
        if results is None:
            return None
        used, prices = (
            self.coupling.usage(results).sum(axis=0).tolist(),
            search.best.prices.tolist(),
        )
        cost = sum(map(_objective, results))
        limited = sum(result.status is Status.AT_LIMIT for result in results)
        plan = Portfolio(
            Status.AT_LIMIT if limited else Status.OPTIMAL,
            cost,
            min(search.bound, cost),
            {
                name: LimitUse(x, used[k], prices[k])
                for k, (name, x) in enumerate(self.amounts.items())
            },
            results,
            [f"{limited} of the items lie on a search limit; see their warnings."] * bool(limited),
            0,
            0,
        )
        if not search.all_converged:
            plan.warnings.append(
                "IPOPT did not converge on some cases, which the bound leaves out."
            )
        if (plan.gap or 0) > max(10 * self.gap, 1e-6) or not search.finished:
            cause = (
                "The bound could not be closed" if search.finished else "The time limit came first"
            )
            plan.warnings.append(
                f"{cause}: the plan is feasible, and within {plan.gap:.1e} of the best."
            )
            return plan if limited else replace(plan, status=Status.FEASIBLE)
        return plan

    def _failure(self, reason: str) -> Portfolio:
        limits = {name: LimitUse(x) for name, x in self.amounts.items()}
        return Portfolio(Status.FAILED, None, None, limits, [], [reason], 0, 0)

    def _without_plan(self, search: Decomposition) -> Portfolio:
        if not (search.finished and search.all_converged):
            return self._failure(
                "No feasible plan was found: the time ran out, or IPOPT did not converge."
            )
        if search.has_empty_member:
            reason = "An item has no policy at all within its search limits; `batch` shows which."
            return replace(self._failure(reason), status=Status.INFEASIBLE)
        limits, sentences = {}, ["The limits cannot be met within the items' search limits."]
        for k, (name, given) in enumerate(self.amounts.items()):
            is_own = np.arange(len(self.upper)) == k
            weights = np.append(0.0, is_own)
            beside_others = self._search(np.where(is_own, np.inf, self.upper), weights).best
            best = beside_others or self._search(np.full(len(is_own), np.inf), weights).best
            # Rounded up, so that the amount named does meet the limit.
            least = best.objective * (1 + 1e-6) if best else None
            limits[name] = LimitUse(given, least=least)
            if least and least > given:
                how = "would do" if beside_others else "is needed, whatever the other limits"
                shown = amount(least * (1 + 1e-3) if least < 10 else least + 0.005)
                sentences.append(f"{name} of at least {shown} {how} (it is {amount(given)}).")
        return Portfolio(Status.INFEASIBLE, None, None, limits, [], [" ".join(sentences)], 0, 0)


def _objective(result: Result) -> float:
    return float(-result.profit if result.objective == "profit" else result.cost or 0)

"""Plan many items that share a budget, a store or a number of orders."""

import time
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.model import Item, Model
from formulations.core.solving.adviser import adviser_of
from formulations.core.solving.settle import settle
from formulations.errors import InputError
from formulations.io.columns.directions import Directions
from formulations.models import get_model
from formulations.models.common import common
from formulations.parameters.numbers import DecimalMark
from formulations.parameters.schema import Schema
from formulations.solver.compile.deadline import Deadline
from formulations.solver.interrupts import one_at_a_time
from formulations.solver.proof.prove import Budget
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.studies.portfolio.plan import Portfolio
from formulations.studies.portfolio.planner import Planner
from formulations.studies.portfolio.shared_limits import LIMITS, VOLUME, Limit, per_unit
from formulations.studies.tables.catalogue import Catalogue, directions_of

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
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    ignore: Collection[str] = (),
    decimal: DecimalMark = None,
    sales: Any = None,
    prices: Any = None,
    window: str | None = None,
    date_order: str | None = None,
    prove: bool | float = False,
    **constants: Any,
) -> Portfolio:
    """The cheapest plan for items that share limits. Give at least one limit.

    Args:
        model: A bundled model's name, or your own `Model`.
        frame: The items, as for `solve_many`.
        budget: The most money in orders: the sum of unit_cost × order_quantity.
        storage: The most space: the sum of the column `volume` × peak stock.
        orders_per_year: The most orders a year, over all items.
        gap: Stop when the cost is within this share of the bound.
        time_limit: The seconds after which the best plan so far is returned.
        columns, encoding, sheet, ignore, decimal: As for `solve_many`.
        sales, prices, window, date_order: As for `solve_many`.
        prove: Rest the bound on a proof for each item, as `solve` gives it.
        **constants: Values for the rows that have none of their own.

    Returns:
        A plan with its `status`, total `cost`, `bound` and `gap`, each limit's use and shadow
        price in `limits`, and a `Result` for each row in `items`.

    Raises:
        InputError: A limit or any row is wrong.

    >>> import pandas as pd
    >>> items = pd.DataFrame({"demand": [500, 2000], "unit_cost": [5, 5]})
    >>> plan = portfolio("general", items, budget=1500, order_cost=80, holding_cost=2)
    >>> [round(item.order_quantity) for item in plan.items]
    [100, 200]
    """
    chosen, reading = get_model(model), (columns or {}, ignore, decimal, sheet, encoding)
    directions = directions_of(
        chosen,
        constants,
        *reading,
        sales=sales,
        prices=prices,
        window=window,
        date_order=date_order,
    )
    catalogue = open_items(chosen, frame, constants, directions)
    limits = {"budget": budget, "storage": storage, "orders_per_year": orders_per_year}
    return plan_catalogue(catalogue, limits, gap, time_limit, prove)


def _extra_columns(model: Model) -> Schema:
    extras = (VOLUME, common("unit_cost", default=None))
    return Schema([extra for extra in extras if extra.name not in model.schema.parameters])


def open_items(
    model: Model, source: Any, constants: Mapping[str, Any], directions: Directions
) -> Catalogue:
    columns = [*model.schema.parameters.values(), *_extra_columns(model).parameters.values()]
    return Catalogue.open(model, source, constants, directions, Schema(columns))


def plan_catalogue(
    catalogue: Catalogue,
    given: Mapping[str, Any],
    gap: float,
    time_limit: float,
    prove: bool | float,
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
    ipopt, deadline = Ipopt(warm_start=True), Deadline(began + time_limit)
    planner = Planner(limits, units, amounts, ipopt, gap, deadline, Budget.asked(prove))
    with one_at_a_time():
        (plan,) = settle([items], planner.attempt)
    warnings = catalogue.warnings + plan.warnings
    if plan.items:
        results = adviser_of(catalogue.model).with_outputs(plan.items)
        plan = replace(plan, items=catalogue.for_every_row(results))
    return replace(plan, warnings=warnings, runs=ipopt.runs, seconds=time.monotonic() - began)


def _read_items(catalogue: Catalogue, limits: list[Limit]) -> tuple[list[Item], Floats]:
    if not 0 < (count := len(catalogue.active)) <= MAX_ITEMS:
        raise InputError(f"a portfolio takes 1 to {MAX_ITEMS:,} items, not {count:,}")
    rows = catalogue.all_items(
        _extra_columns(catalogue.model),
        lambda item, values: (item, [per_unit(limit, item, values) for limit in limits]),
    )
    return [item for item, _ in rows], np.array([units for _, units in rows])

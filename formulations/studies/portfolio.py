"""Plan many items that share a budget, a store or a number of orders."""

import time
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from formulations.core.accuracy import MAX_REFINEMENTS
from formulations.core.model import Item, Model
from formulations.errors import InputError
from formulations.models import get_model
from formulations.models.common import common
from formulations.parameters.numbers import DecimalMark
from formulations.parameters.schema import Schema
from formulations.solver.evaluation import Array
from formulations.solver.ipopt import Ipopt
from formulations.studies.catalogue import Catalogue
from formulations.studies.coupling import Coupling
from formulations.studies.limits import LIMITS, VOLUME, Limit, per_unit
from formulations.studies.plan import Portfolio
from formulations.studies.planner import Planner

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
        planner = Planner(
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
    constants = {name: x for name, x in reader.constants.items() if extras.find(name)}
    reader = replace(
        reader, constants={k: x for k, x in reader.constants.items() if k not in constants}
    )
    for number, row in zip(table.numbers, table.rows, strict=True):
        cells = {k: v for k, v in reader.layout.given(row).items() if k in extras.parameters}
        values, wrong, _ = extras.read(extras.override(constants, cells))
        try:
            items.append(reader.item(row))
            units.append([] if wrong else [per_unit(limit, items[-1], values) for limit in limits])
        except InputError as error:
            wrong += error.faults
        faults += [f"row {number}: {fault}" for fault in wrong]
    if faults:
        raise InputError(faults[:20] + [f"and {len(faults) - 20} more"] * (len(faults) > 20))
    return items, np.array(units)

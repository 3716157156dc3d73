"""Plan a table of items, supplier by supplier."""

import time
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from formulations.core.definition.model import Item, Model
from formulations.core.definition.search_limits import OrderSearch
from formulations.core.solving.adviser import adviser_of
from formulations.errors import InputError
from formulations.io.columns.directions import Directions
from formulations.io.reading.cells import is_blank
from formulations.models import get_model
from formulations.parameters.numbers import DecimalMark, positive_seconds
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Schema, suggestion
from formulations.parameters.units import tidy
from formulations.solver.compile.deadline import Deadline
from formulations.solver.interrupts import one_at_a_time
from formulations.solver.proof.prove import Budget
from formulations.studies.joint.group import GroupPlanner
from formulations.studies.joint.plan import JointPlan, combined
from formulations.studies.tables.catalogue import Catalogue, directions_of

TIME_LIMIT = 60.0

_SHARED_COST = Parameter(
    "shared_order_cost", "", Kind.MONEY, "cost of an order, whatever it holds", above=0
)


def joint(
    model: str | Model,
    items: Any,
    /,
    *,
    shared_order_cost: float | str | None = None,
    supplier: str | None = None,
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
) -> JointPlan:
    """Order one supplier's items together, each at a whole multiple of a base cycle.

    Args:
        model: A bundled model's name, or your own `Model`.
        items: The items, as for `solve_many`. `order_cost` is what each adds to an order.
        shared_order_cost: The cost of an order, whatever it holds. It may also be a column.
        supplier: The header of a column that splits the items into groups. By default it is the
            one called "Supplier" or "Vendor", if any.
        time_limit: The seconds for each supplier, after which the best plan so far is returned.
        columns, encoding, sheet, ignore, decimal: As for `solve_many`.
        sales, prices, window, date_order: As for `solve_many`.
        prove: Rest the bound on interval proofs, as `solve` gives them.
        **constants: Values for the rows that have none of their own, such as `whole_days`.

    Returns:
        A plan with its `status`, `base_cycle` (years), yearly `cost`, `bound`, `gap` and `saving`,
        a `Result` with its `multiple` for each row in `items`, and each supplier's in `groups`.

    Raises:
        InputError: A row is wrong, or the model's cycles do not repeat.

    >>> import pandas as pd
    >>> items = pd.DataFrame({"demand": [4000, 80], "order_cost": [10, 20]})
    >>> plan = joint("general", items, shared_order_cost=30, holding_cost=2)
    >>> round(plan.base_cycle, 3), [item.multiple for item in plan.items]
    (0.1, [1, 5])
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
    catalogue = open_items(chosen, items, constants, directions, shared_order_cost, supplier)
    return plan_catalogue(catalogue, time_limit, prove)


def open_items(
    model: Model,
    source: Any,
    constants: Mapping[str, Any],
    directions: Directions,
    shared_cost: Any,
    supplier: str | None,
) -> Catalogue:
    if isinstance(model.search, OrderSearch):
        raise InputError(f"joint orders need cycles that repeat, but {model.name} has a horizon")
    if model.cost_unit != "a year":
        raise InputError(f"joint orders add yearly costs, but {model.name}'s is {model.cost_unit}")
    shared = {} if shared_cost is None else {_SHARED_COST.name: shared_cost}
    schema = Schema([*model.schema.parameters.values(), _SHARED_COST])
    catalogue = Catalogue.open(model, source, {**constants, **shared}, directions, schema)
    if supplier is not None:
        headers = list(map(str, catalogue.table.headers))
        if (header := str(supplier)) not in headers:
            raise InputError(
                f"there is no column {header!r} of suppliers{suggestion(header, headers)}"
            )
        catalogue.listed.supplier = headers.index(header)
    return catalogue


def plan_catalogue(catalogue: Catalogue, seconds: float, prove: bool | float) -> JointPlan:
    seconds, budget = positive_seconds(seconds), Budget.asked(prove)
    if not catalogue.active:
        raise InputError("joint orders need at least one item")
    rows = catalogue.all_items(
        Schema([_SHARED_COST]), lambda item, own: (item, own[_SHARED_COST.name])
    )
    groups, plans = _groups(catalogue), {}
    members = {name: _members(name, [rows[i] for i in own]) for name, own in groups.items()}
    with one_at_a_time():
        for name, (items, shared_cost) in members.items():
            planner = GroupPlanner(shared_cost, Deadline(time.monotonic() + seconds), budget)
            plans[name] = planner.plan(items)
    plan = plans.get("") or combined(plans, [i for own in groups.values() for i in own])
    planned = [item for (item, _), r in zip(rows, plan.items, strict=True) if r.has_policy]
    notes = adviser_of(catalogue.model).notes_on_calendar(planned)
    warnings = [*catalogue.warnings, *notes, *plan.warnings]
    return replace(plan, items=catalogue.for_every_row(plan.items), warnings=warnings)


def _members(supplier: str, rows: list[tuple[Item, float]]) -> tuple[list[Item], float]:
    costs, whose = {cost for _, cost in rows}, f" of {supplier}" * bool(supplier)
    if len(costs) > 1:
        raise InputError(f"the items{whose} must have one shared_order_cost, not {sorted(costs)}")
    return [item for item, _ in rows], costs.pop()


def _groups(catalogue: Catalogue) -> dict[str, list[int]]:
    """Each supplier's places among the active rows. Without suppliers, one has no name."""
    table, column = catalogue.table, catalogue.listed.supplier
    if column is None:
        return {"": list(range(len(catalogue.active)))}
    groups, spelt = defaultdict(list), dict[str, str]()
    for place, i in enumerate(catalogue.active):
        if is_blank(cell := table.rows[i][column]):
            raise InputError(
                f"row {table.numbers[i]}: column {table.headers[column]!r} names no supplier"
            )
        groups[spelt.setdefault(tidy(str(cell)), str(cell).strip())].append(place)
    return groups

"""Fit the advice on the earlier sales, and play it on the later ones beside the present policy."""

from dataclasses import dataclass, replace

import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.model import Item
from formulations.core.result import Result
from formulations.core.solving.solve import advise
from formulations.errors import InputError
from formulations.io.item_lists.joined_sales import measured
from formulations.io.sales.sold import Sold, by_day
from formulations.models.simulation.runs import Run, run_rules
from formulations.models.simulation.setting import Setting, current_rule, not_played, rule_of
from formulations.parameters.amounts import counted
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.studies.tables.catalogue import Catalogue

_FITTED, _FEWEST_DAYS = 2 / 3, 28
_NOT_FOR_THE_FIT = (
    "on_hand",
    "current_order_quantity",
    "current_reorder_point",
    "current_order_up_to",
)


@dataclass(frozen=True)
class Replay:
    """`runs` holds, for each row that could be played, the advice and then any present policy."""

    method: str
    runs: dict[int, list[Run]]


def replay(catalogue: Catalogue) -> Replay | None:
    """None without a history, or for a model that cannot be played."""
    history, listed = catalogue.listed.history, catalogue.listed
    if history is None or "on_hand" not in catalogue.model.schema.parameters:
        return None
    calendar, periods = history.entries.calendar, history.periods
    split, length = round(_FITTED * periods.size), DAYS_PER_YEAR / calendar.per_year
    if split < 4 or (periods.size - split) * length < _FEWEST_DAYS:
        return Replay("The history is too short to test the advice on a part of it.", {})
    earlier, items = replace(history, periods=periods[:split]), {}
    for row, place in listed.sold.items():
        if pair := _fitted(catalogue, row, earlier.sold(place)):
            items[row] = pair
    runs, rng = {}, np.random.default_rng(0)
    results = advise([fitted for _, fitted in items.values()], all_cases=False)
    for (row, (item, _)), result in zip(items.items(), results, strict=True):
        if result.has_policy:
            units = history.units(listed.sold[row])
            began = split - earlier.sold(listed.sold[row]).units.size
            before, after = (
                by_day(part, calendar.per_year, rng) for part in (units[began:split], units[split:])
            )
            runs[row] = _played(item, result, before, after)
    method = (
        f"The advice was fitted on the sales up to {calendar.name(periods[split - 1])}, and "
        f"played day by day on the {counted(periods.size - split, calendar.unit)} after, for "
        f"{len(runs):,} of the {len(catalogue.table.rows):,} items. Figures are for a year. The "
        "cost is that of ordering, holding, waste, shortage and any discount missed. Sales hide "
        "the demand that was lost, which flatters every policy."
    )
    spread = f" Each {calendar.unit}'s sales were spread over its days at random."
    return Replay(method + spread * (length > 1), runs)


def _fitted(catalogue: Catalogue, row: int, sold: Sold) -> tuple[Item, Item] | None:
    """The item, and the same as the earlier sales show it."""
    try:
        item = catalogue.reader.item(catalogue.table.rows[row])
        found, _ = measured(sold, item.values | {"safety_stock": item.given.get("safety_stock")})
        fitted = item.changed(found | {n: None for n in _NOT_FOR_THE_FIT if n in item.values})
    except InputError:
        return None  # Its row says why, or it had no demand in one of the two parts.
    return None if not_played(item) else (item, fitted)


def _played(item: Item, result: Result, before: Floats, after: Floats) -> list[Run]:
    """The earlier sales are the warm-up."""
    advised = rule_of(result)
    rules = [advised, *filter(None, [current_rule(item, advised)])]
    runs = run_rules(Setting(item), rules, sales=np.append(before, after))
    return [replace(run, log=run.log[before.size :]) for run in runs]

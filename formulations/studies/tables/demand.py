"""Each item's demand and its deviation, from a history of sales."""

import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from formulations.errors import InputError
from formulations.io.columns.directions import Directions, position_of
from formulations.io.columns.roles import ROLES, is_filter, listed, loose_key
from formulations.io.reading.table import place_of
from formulations.io.sales.history import History, read_history
from formulations.io.sales.periods import label_of
from formulations.io.sales.sold import by_day
from formulations.parameters.numbers import DecimalMark
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Schema
from formulations.parameters.units import tidy

if TYPE_CHECKING:
    import pandas as pd

_SPAN = Schema(
    [
        Parameter(name, "", Kind.DURATION, default=0.0, suspect=1)
        for name in ("lead_time", "review_period")
    ]
)


def demand(
    sales: Any,
    /,
    *,
    lead_time: float | str | None = None,
    review_period: float | str | None = None,
    window: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Collection[str] = (),
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: DecimalMark = None,
) -> "pd.DataFrame":
    """Each item's demand and its deviation, from a history of sales.

    Args:
        sales: A DataFrame or a file's path: a log with a date, an item and a quantity (or a row for
            each unit), or a table with a column for each period or for each item.
        lead_time, review_period: The deviation is measured over sums of their joint length.
        window: The part that counts, such as "26 weeks" or "2025-03-01..2025-08-31".
        date_order: "dmy", "mdy" or "ymd", where the dates leave that open.
        columns: The role of a header that is not understood: "date", "item" or "sold". With a
            "site", each site's sales are kept apart.
        ignore, encoding, sheet, decimal: As for `solve_many`.

    Returns:
        A row for each `item`, with its `demand` (a year), `demand_std` (over a year) and a `note`
        if it began late, was dropped, or has a trend or season. `attrs["assumed"]` says how the
        history was read.

    Raises:
        InputError: The history cannot be read, or could be read in two ways.

    >>> import pandas as pd
    >>> log = pd.DataFrame({"date": ["2025-03-01", "2025-03-05"], "item": "tea", "qty": [3, 7]})
    >>> demand(log).demand.tolist()
    [730.0]
    """
    import pandas as pd

    directions = Directions(
        columns or {}, ignore, decimal, sheet, encoding, None, None, window, date_order
    )
    history = history_alone(sales, directions)
    headers, rows, doubts = measure(history, lead_time, review_period)
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    frame = pd.DataFrame(rows, columns=headers)
    frame.attrs["assumed"] = history.assumed
    return frame


def history_alone(sales: Any, directions: Directions) -> History:
    """Without an item list, every direction is for the sales."""
    for target in directions.columns.values():
        if not (tidy(str(target)) in ROLES or is_filter(target) or label_of(target)):
            raise InputError(
                'a column of sales is date, item, site, sold, "only VALUE" or a period, not '
                f"{target!r}"
            )
    named = f"{sales}#{directions.sheet}" if directions.sheet and place_of(sales) else sales
    history = read_history(named, directions)
    for header in (*directions.columns, *directions.ignore):
        if position_of(header, history.entries.table.headers) is None:
            raise InputError(f"there is no column {header!r}", place_of(sales))
    return history if "site" in map(tidy, directions.columns.values()) else history.over_all_sites()


def measure(
    history: History, lead_time: Any, review_period: Any
) -> tuple[list[str], list[list[Any]], list[str]]:
    """The headers, the rows and any warnings."""
    times, faults, doubts = _SPAN.read({"lead_time": lead_time, "review_period": review_period})
    if faults:
        raise InputError(faults)
    keys, rows = history.entries.keys, []
    has_sites = any(site for _, site in keys)
    for place, (item, site) in enumerate(keys):
        sold = history.sold(place)
        figures = [sold.demand, sold.deviation(sum(times.values()))]
        rows.append([item, *figures, *[site] * has_sites, sold.note])
    if noted := sum(bool(row[-1]) for row in rows):
        doubts.append(
            f"See the note of {noted:,} of the {len(rows):,} items, for a trend or season, a late "
            "start or an early end."
        )
    return ["item", "demand", "demand_std", *["site"] * has_sites, "note"], rows, doubts


def daily_sales(
    sales: Any, item: str | None, directions: Directions
) -> tuple[list[float], list[str]]:
    """One item's, and what was assumed. In a table without dates, each row is a day."""
    history = history_alone(sales, replace(directions, may_lack_dates=True))
    names = [name for name, _ in history.entries.keys]
    places = [
        k for k, name in enumerate(names) if item is None or loose_key(name) == loose_key(item)
    ]
    if len(places) != 1:
        raise InputError(f"choose one of {listed(names)} with --item", place_of(sales))
    sold = history.sold(places[0])
    days = by_day(sold.units, sold.per_year, np.random.default_rng(0))
    return days.tolist(), [*history.assumed, *filter(None, [sold.note])]

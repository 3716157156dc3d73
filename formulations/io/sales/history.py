"""Choose the periods of a file of sales that count, and say why."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from formulations.arrays import Floats, Indices, Mask
from formulations.errors import InputError
from formulations.io.columns.directions import Directions
from formulations.io.reading.table import placed
from formulations.io.sales.entries import Entries, open_sales, read_entries
from formulations.io.sales.periods import Calendar, label_of
from formulations.io.sales.sold import Sold, sold_of
from formulations.parameters.amounts import counted
from formulations.parameters.parameter import Kind
from formulations.parameters.units import read_quantity, tidy

_WEEKDAYS = "Mondays Tuesdays Wednesdays Thursdays Fridays Saturdays Sundays".split()
_MOST_RETURNED, _PARTIAL, _MOST_HOLIDAYS, _CHANCE = 0.5, 0.6, 0.05, 0.01
_SUREST_SALE = 0.8
"""No item is taken to sell more surely than this, so that a day without one item's is a zero."""


@dataclass(frozen=True)
class History:
    """`periods` are those of the `entries` that count. `assumed` are sentences for the user."""

    entries: Entries
    periods: Indices
    assumed: list[str]

    def units(self, row: int) -> Floats:
        """Of each period that counts, net of returns."""
        units = self.entries.units
        own, sales = slice(*units.indptr[row : row + 2]), np.zeros(units.shape[1])
        sales[units.indices[own]] = units.data[own]
        return _net_of_returns(sales)[self.periods]

    def sold(self, row: int) -> Sold:
        return sold_of(self.units(row), self.periods, self.entries.calendar)

    def over_all_sites(self) -> "History":
        keys, names = self.entries.keys, dict[str, tuple[int, str]]()
        rows = [names.setdefault(tidy(item), (len(names), item))[0] for item, _ in keys]
        adding = csr_array((np.ones(len(rows)), (rows, range(len(rows)))))
        summed = [(item, "") for _, item in names.values()]
        entries = replace(self.entries, keys=summed, units=adding @ self.entries.units)
        sites = len({site for _, site in keys})
        note = [f"The sales of {sites:,} sites are added up."] * (sites > 1)
        return History(entries, self.periods, self.assumed + note)


def _net_of_returns(sales: Floats) -> Floats:
    """A return undoes the latest sales before it, so a cancelled order leaves no trace."""
    if sales.min() >= 0:
        return sales
    total = np.cumsum(sales)
    total -= np.minimum.accumulate(np.minimum(total, 0))  # Goods sold before the history began.
    return np.diff(np.minimum.accumulate(total[::-1])[::-1], prepend=0)


def read_history(source: Any, directions: Directions, known: Collection[str] = ()) -> History:
    with placed(source, "sales"):
        return history_of(read_entries(*open_sales(source, directions), known), directions.window)


def history_of(entries: Entries, window: str | None) -> History:
    calendar, units, notes = entries.calendar, entries.units, list(entries.notes)
    totals, unit = units.sum(axis=0), calendar.unit
    if share := entries.returned / ((totals.sum() + entries.returned) or 1):
        if share > _MOST_RETURNED:
            raise InputError(
                f"the negative quantities are {share:.0%} of the positive ones, so this looks like "
                "all movements of stock: export only the sales or issues"
            )
        notes.append(
            f"Negative quantities ({100 * share:.2g}%) are returns, and undo the sales before."
        )
    counts, is_open = _in_window(window, calendar, len(totals)), _open_periods(entries, notes)
    if (closed := np.flatnonzero(counts & ~is_open)).size:
        notes.append(
            f"{counted(closed.size, unit)} without any sale, from {calendar.name(closed[0])} on, "
            f"{'is' if closed.size == 1 else 'are'} left out as closed or missing."
        )
    for end, side in zip(_partial_ends(totals, is_open, calendar), ("first", "last"), strict=True):
        if end is not None and counts[end]:
            counts[end] = False
            notes.append(f"The {side} {unit}, {calendar.name(end)}, looks partial and is left out.")
    if (periods := np.flatnonzero(counts & is_open)).size < 2:
        raise InputError(
            f"needs sales of two {unit}s or more" + " within the window" * bool(window)
        )
    sheet = f" from sheet {entries.table.sheet!r}" * bool(entries.table.sheet)
    extent = (
        f"Sales are read{sheet} as {entries.shape.description}. They cover "
        f"{counted(periods.size, unit)}, from {calendar.name(periods[0])} to "
        f"{calendar.name(periods[-1])}; a {unit} without an entry is a zero."
    )
    return History(
        entries, periods, [extent, *(f"Sales: {w}" for w in entries.table.warnings), *notes]
    )


def _in_window(window: str | None, calendar: Calendar, count: int) -> Mask:
    if window is None:
        return np.ones(count, dtype=bool)
    since, is_range, until = str(window).partition("..")
    ends = [label_of(end, "ymd") for end in (since.strip() or "1970", until.strip() or "2099")]
    if is_range and calendar.first and all(end and end.start for end in ends):
        first, last = (end.start for end in ends if end and end.start)
        last = last.replace(month=12, day=31) if ends[1] and ends[1].unit == "year" else last
        if ends[1] and ends[1].unit == "month":
            last = Calendar(0, 1, last).start(1) - timedelta(1)
        return np.array([first <= calendar.start(i) <= last for i in range(count)])
    try:
        years, is_bare = read_quantity(since.removeprefix("last "), Kind.DURATION)
    except ValueError:
        is_bare = True
    if is_range or is_bare:
        raise InputError(
            f'window = {window!r} must be the last stretch, such as "26 weeks", or for dated sales '
            "a range, such as 2025-03-01..2025-08-31"
        )
    return np.arange(count, 0, -1) <= years * calendar.per_year + 0.5


def _open_periods(entries: Entries, notes: list[str]) -> Mask:
    """All but the stretches without a sale that are too long to be chance."""
    calendar, is_sold = entries.calendar, entries.units > 0
    has_sales = is_sold.sum(axis=0) > 0
    is_open, usual = np.ones(has_sales.size, dtype=bool), np.arange(has_sales.size)
    if calendar.days == 1 and calendar.first and has_sales.size >= 28:
        weekday = (usual + calendar.first.weekday()) % 7
        shares = np.bincount(weekday, has_sales) / np.bincount(weekday)
        if (shut := np.flatnonzero((shares < 0.1) & (shares.max() > 0.6))).size:
            usual = usual[~np.isin(weekday, shut)]
            days = " and ".join(_WEEKDAYS[k] for k in shut)
            notes.append(f"{days} are taken as closed. They count as days, as lead times do.")
    surprise = -np.log1p(-np.minimum(is_sold.sum(axis=1) / usual.size, _SUREST_SALE)).sum()
    edges = np.flatnonzero(np.diff(has_sales[usual], prepend=True, append=True)).reshape(-1, 2)
    gaps = edges[np.diff(edges)[:, 0] * surprise > math.log(usual.size / _CHANCE)]
    # Many short gaps are no holidays: the items are sold together, on some days only.
    is_short = np.diff(gaps)[:, 0] < (14 if calendar.days == 1 else 3)
    if np.diff(gaps[is_short]).sum() > max(_MOST_HOLIDAYS * usual.size, 2):
        gaps = gaps[~is_short]
    for first, end in gaps:
        is_open[usual[first] : usual[end - 1] + 1] = False
    return is_open


def _partial_ends(totals: Floats, is_open: Mask, calendar: Calendar) -> list[int | None]:
    """An end is partial if it sold far less than its neighbours, and less than any other did."""
    step, ends = 7 if calendar.days == 1 else 1, list[int | None]()
    for inwards in (np.flatnonzero(is_open), np.flatnonzero(is_open)[::-1]):
        alike = [k for k in inwards[:-1] if (k - inwards[0]) % step == 0]
        own, *others = totals[alike].tolist() or [0]
        near = min(others[:2], default=0)
        is_low = own < min(_PARTIAL * near, near - 4 * math.sqrt(abs(near)), *others)
        ends.append(int(inwards[0]) if is_low and len(others) > 2 else None)
    return ends

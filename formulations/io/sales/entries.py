"""Add up the rows of a file of sales, by item and period. Only codes are kept of each row."""

import re
from array import array
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from formulations.arrays import Floats
from formulations.errors import InputError
from formulations.io.columns.column import Column, with_decimal_marks
from formulations.io.columns.directions import Directions
from formulations.io.columns.roles import ROWS_SAMPLED, Roles, is_filter, key_of, loose_key
from formulations.io.reading.cells import is_blank, is_total
from formulations.io.reading.table import NumberedRows, Table, open_rows
from formulations.io.sales.by_date import by_date
from formulations.io.sales.by_period import by_period
from formulations.io.sales.date_columns import period_columns
from formulations.io.sales.periods import Calendar, calendar_of
from formulations.io.sales.shape import Shape
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.reading import Cell, read_value
from formulations.parameters.schema import Schema
from formulations.parameters.units import tidy

MAX_MEGABYTES, _MOST_NAMELESS = 500, 0.1
SOLD = Parameter("sold", "", Kind.QUANTITY, at_least=None)
_HEADER_WORDS = Schema([Parameter(name, "", Kind.TEXT) for name in ("date", "week", "quantity")])
_NEGATIVE = re.compile(r"\s*(?:\((.+)\)|(.+)-)\s*")

Found = dict[Any, tuple[int, Any]]
"""For each distinct cell, its code and the first row that has it."""


@dataclass(frozen=True)
class Entries:
    """`units` has a row for each of the `keys`, an item and its site, and a column for each period.

    `returned` is the sum of the negative entries, which `units` holds as they are.
    """

    keys: list[tuple[str, str]]
    units: csr_array
    calendar: Calendar
    returned: float
    table: Table
    shape: Shape
    notes: list[str]


def open_sales(source: Any, directions: Directions) -> tuple[Roles, NumberedRows]:
    """The table holds only its first rows. The iterator gives them all, as wide as the header."""
    if hasattr(source, "reset_index") and (any(source.index.names) or source.index.dtype != int):
        source = source.reset_index()
    finder = directions.finder(_HEADER_WORDS, "sales")
    table, rows = open_rows(source, finder, None, directions.encoding, MAX_MEGABYTES)
    table.headers = [f"column {k}" if is_blank(h) else h for k, h in enumerate(table.headers, 1)]
    filled = _filled(rows, table)
    for position, target in directions.targets(table.headers).items():
        if is_filter(target):
            filled = _only(filled, position, set(map(loose_key, target.strip()[4:].split(";"))))
    if not (top := list(islice(filled, ROWS_SAMPLED))):
        raise InputError(
            "has no rows" + " with these values" * any(map(is_filter, directions.columns.values()))
        )
    table.rows = [list(row) for _, row in top]
    return Roles(table, directions), chain(top, filled)


def _only(rows: NumberedRows, position: int, kept: set[str]) -> Iterator[tuple[int, Sequence[Any]]]:
    is_kept = lru_cache(1000)(lambda cell: loose_key(cell) in kept)
    return ((number, row) for number, row in rows if is_kept(row[position]))


def _filled(rows: NumberedRows, table: Table) -> Iterator[tuple[int, Sequence[Any]]]:
    for number, row in rows:
        if len(row) != table.width:
            if not all(map(is_blank, row[table.width :])):
                raise InputError(f"row {number} has more cells than the header")
            row = [*row, *[""] * (table.width - len(row))]
        yield number, row


def read_entries(roles: Roles, rows: NumberedRows, known: Collection[str]) -> Entries:
    groups, codes = period_columns(roles), array("i")
    shape = by_period(roles, groups, known) if groups else by_date(roles, known)
    keys, dates, amounts = Found(), Found(), Found()
    for number, row in rows:
        for key, period, amount in shape.entries(row):
            codes.append(keys.setdefault(key, (len(keys), number))[0])
            codes.append(dates.setdefault(period, (len(dates), number))[0])
            codes.append(amounts.setdefault(amount, (len(amounts), number))[0])
    key_codes, date_codes, amount_codes = np.frombuffer(codes, dtype=np.intc).reshape(-1, 3).T

    items = {key_of(item) for item, _ in keys}
    is_sum = [
        is_total(item) or is_total(site) or _is_subtotal(key_of(item), items) for item, site in keys
    ]
    counts = (
        ~np.array(is_sum)[key_codes] & np.array([not is_total(cell) for cell in dates])[date_codes]
    )
    notes = ["Totals are left out."] * (not counts.all())
    is_nameless = counts & np.array([is_blank(item) for item, _ in keys])[key_codes]
    if is_nameless.any():
        first = next(row for (item, _), (_, row) in keys.items() if is_blank(item))
        nameless = f"{is_nameless.sum() / counts.sum():.0%} of the entries, from row {first} on"
        if is_nameless.sum() > _MOST_NAMELESS * counts.sum():
            raise InputError(f"{nameless}, name no item: fill it in, or remove these rows")
        notes.append(f"{nameless}, name no item and are left out.")
    counts &= ~is_nameless
    is_empty = counts & np.array([is_blank(cell) for cell in amounts])[amount_codes]
    notes += [f"Empty quantities ({is_empty.sum():,}) count as zero."] * bool(is_empty.any())
    counts &= ~is_empty
    if not counts.any():
        raise InputError("holds no sales")

    cells, date_codes = _used(dates, date_codes[counts])
    calendar, periods = calendar_of(cells, roles.directions.date_order, shape.hint)
    cells, amount_codes = _used(amounts, amount_codes[counts])
    units = _numbers(cells, roles)[amount_codes]
    if (units <= 0).all() and units.any():
        units, notes = -units, [*notes, "No quantity is positive, so the negative ones are sales."]
    cells, key_codes = _used(keys, key_codes[counts])
    # One item may be spelt in several ways.
    spelt: dict[tuple[str, str], tuple[int, tuple[str, str]]] = {}
    merged = [
        spelt.setdefault((tidy(item), tidy(site)), (len(spelt), (item, site)))[0]
        for item, site in (map(key_of, key) for key in cells)
    ]
    table = csr_array((units, (np.array(merged)[key_codes], np.array(periods)[date_codes])))
    names, returned = [key for _, key in spelt.values()], float(-units[units < 0].sum())
    return Entries(names, table, calendar, returned, roles.table, shape, notes)


def _is_subtotal(name: str, items: set[str]) -> bool:
    """As in a pivot table. "Colgate Total" is an item, unless "Colgate" is one too."""
    return name.endswith(" Total") and name.removesuffix(" Total") in items


def _used(found: Found, codes: Any) -> tuple[dict[Any, str], Any]:
    """The cells that these codes stand for, each with its place, and the codes counted anew."""
    is_used = np.bincount(codes, minlength=len(found)) > 0
    cells = {cell: f"row {row}" for cell, (code, row) in found.items() if is_used[code]}
    return cells, (np.cumsum(is_used) - 1)[codes]


def _numbers(places: dict[Any, str], roles: Roles) -> Floats:
    cells, marks = [[cell] for cell in places], (roles.directions.decimal, roles.table.decimal)
    (column,) = with_decimal_marks([Column(0, "", SOLD)], cells, *marks)
    numbers = []
    for cell, place in places.items():
        match = _NEGATIVE.fullmatch(cell) if isinstance(cell, str) else None
        content = f"-{match[1] or match[2]}" if match else cell
        try:
            numbers.append(
                0 if cell == "-" else read_value(SOLD, Cell(content, column.decimal), [])
            )
        except ValueError as error:
            fault = re.sub("; write .*", ": add --decimal . or --decimal ,", str(error))
            raise InputError(f"{place}: the quantity {cell!r:.40} {fault}") from None
    return np.array(numbers, dtype=float)

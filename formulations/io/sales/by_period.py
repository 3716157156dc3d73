"""Sales with a row for each item, and a column for each period."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from formulations.errors import InputError
from formulations.io.columns.roles import Roles, listed, loose_key
from formulations.io.reading.cells import is_blank
from formulations.io.sales.date_columns import period_names
from formulations.io.sales.periods import label_of
from formulations.io.sales.shape import Entry, Shape, is_sold, key_cells, roles_read


def by_period(roles: Roles, groups: list[list[int]], known: Collection[str]) -> Shape:
    stated, dated = set(roles.stated("sold")), [i for group in groups for i in group]
    chosen = [group for group in groups if stated.intersection(group)] or groups
    if len(chosen) > 1:
        chosen = [group for group in groups if is_sold(roles.words.get(group[0], set()))]
    if len(chosen) != 1:
        flags = roles.flags((group[0] for group in groups), "sold")
        raise InputError(f"has several rows of periods: choose the units sold with {flags}")
    (columns,) = chosen
    item, site, names = roles.item(dated, known), roles.first("site"), period_names(roles)
    years = [i for i, words in roles.words.items() if words == {"year"}] + roles.stated("date")
    year = years[-1] if years and not getattr(label_of(names[columns[0]]), "start", None) else None
    _check_none_is_missed(roles, columns, dated)
    key, first, last = key_cells(item, site), *map(roles.header, (columns[0], columns[-1]))
    read = roles_read(item=item, site=site, date=year)
    _check_rows_are_alike(roles, list(read), dated)

    def entries(row: Sequence[Any]) -> Iterable[Entry]:
        of_year = "" if year is None else f" {loose_key(row[year])}"
        return (
            (key(row), f"{names[i]}{of_year}" if of_year else names[i], row[i]) for i in columns
        )

    return Shape(
        entries,
        dict.fromkeys(columns, "sold") | read,
        f"a table with a column for each period, from {first!r} to {last!r}",
    )


def _check_none_is_missed(roles: Roles, columns: list[int], dated: list[int]) -> None:
    """A month in another language would count as a month without sales."""

    def form(i: int) -> str:
        return re.sub(r"[^\W\d]+\.?", "a", re.sub(r"\d", "0", roles.header(i)))

    missed = [
        i
        for i in roles.others(dated)
        if roles.holds_numbers(i)
        and not (label_of(roles.header(i)) or roles.words[i] & {"total", "sum"})
        and (columns[0] < i < columns[-1] or form(i) == form(columns[0]) != "a")
    ]
    if missed:
        raise InputError(
            f"{listed([roles.header(i) for i in missed])} stand among the periods, but are not "
            f"understood. Name each one's period, as in {roles.flags(missed[:1], 'Mar 2025')} (or "
            "without a year, like the others), or pass it over with --ignore"
        )


def _check_rows_are_alike(roles: Roles, keys: list[int], dated: list[int]) -> None:
    """Rows of one item are added up, which is wrong for its units and its revenue."""
    rows = [row for row in roles.table.rows if not any(is_blank(row[i]) for i in keys)]

    def distinct(columns: list[int]) -> int:
        return len({str([row[i] for i in columns]) for row in rows})

    others = [i for i in roles.others([*keys, *dated]) if not roles.holds_numbers(i)]
    if apart := [
        i for i in others if i not in roles.named("item") and distinct([*keys, i]) > distinct(keys)
    ]:
        raise InputError(
            f"an item has several rows, which differ in {roles.header(apart[0])!r}. To choose "
            f"some, add {roles.flags(apart[:1], 'only VALUE')}; to add them up, --ignore that "
            "column"
        )

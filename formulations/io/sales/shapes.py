"""Find where a table of sales has its items, its periods and its units."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import count
from operator import itemgetter
from typing import Any, NamedTuple

from formulations.errors import InputError
from formulations.io.columns.roles import CODES, ROLES, Roles, loose_key
from formulations.io.headers.header_words import tokens_of, words_of
from formulations.io.reading.cells import is_numeric
from formulations.io.sales.periods import Label, label_of, without_time

Entry = tuple[tuple[Any, Any], Any, Any]
"""The cells of the item and its site, of the period, and of the units."""

_FEWEST_PERIOD_COLUMNS = 3
_FINEST_FIRST = ("day", "week", "month", "quarter", "year")
_NOT_UNITS = CODES | frozenset(
    """price cost value amount revenue discount tax total margin profit weight stock onhand onorder
    invoice ticket receipt transaction customer line hour time weekday returned promo""".split()
)


class Dates(NamedTuple):
    """The columns that date a row, the cell that they make, and what a bare number there counts."""

    columns: list[int]
    of: Callable[[Sequence[Any]], Any]
    hint: str = ""


@dataclass(frozen=True)
class Shape:
    """`entries` are those of a row. `read` says which columns hold what."""

    entries: Callable[[Sequence[Any]], Iterable[Entry]]
    read: dict[int, str]
    description: str
    hint: str = ""


def period_columns(roles: Roles) -> list[list[int]]:
    """The groups of headers that each name a period, such as Jan_Demand to Dec_Demand."""
    groups = defaultdict(list)
    for i, header in enumerate(roles.table.headers[: roles.table.width]):
        if header not in roles.directions.ignore and (label := label_of(header)):
            groups[label.unit, label.stem].append(i)
    return [group for group in groups.values() if len(group) >= _FEWEST_PERIOD_COLUMNS]


def dates_of(roles: Roles) -> Dates | None:
    """The finest that the table has."""
    stated = roles.stated("date")
    found = [dates for i in stated or roles.words if (dates := _dates_in(roles, i, bool(stated)))]
    alone = {" ".join(words - CODES): i for i, words in roles.words.items()}
    for names, text in (
        (("year", "month", "day"), "{}-{}-{}"),
        *((("year", unit), f"{{}} {unit} {{}}") for unit in ("week", "month", "quarter")),
    ):
        if not stated and all(name in alone for name in names):
            found.append(_joined([alone[name] for name in names], text))

    def coarseness(dates: Dates) -> tuple[bool, int]:
        labels = (label_of(dates.of(row), hint=dates.hint) for row in roles.table.rows[:50])
        label = next(filter(None, labels), Label("year", None))
        return not label.start or label.unit == "year", _FINEST_FIRST.index(label.unit)

    return min(found, key=coarseness, default=None)


def _dates_in(roles: Roles, position: int, is_stated: bool) -> Dates | None:
    """A number, or a code such as W3, is a period only under a header that says so."""
    words = set(tokens_of(roles.header(position)))
    is_named = is_stated or bool(words & ROLES["date"] and words <= ROLES["date"] | CODES)
    hint = next((word for word in _FINEST_FIRST[:-1] if word in words and is_named), "date")

    def is_date(cell: Any) -> bool:
        label = label_of(cell, hint=hint)
        is_bare = re.fullmatch(r"\d+([.,]\d*)?", str(cell).strip()) and "date" not in words
        return bool(label and (is_named or (label.start and not label.stem and not is_bare)))

    cells = roles.cells(position)[:50]
    is_found = is_stated or 2 * sum(map(is_date, cells)) > len(cells)
    return Dates([position], itemgetter(position), hint) if is_found else None


def _joined(columns: list[int], text: str) -> Dates:
    return Dates(columns, lambda row: text.format(*(loose_key(row[i]) for i in columns)))


def shape_of(roles: Roles, known: Collection[str]) -> Shape:
    """`known` are the loose keys of the item list, if there is one."""
    if groups := period_columns(roles):
        return _by_period(roles, groups, known)
    dates = dates_of(roles)
    if dates is None and roles.directions.may_lack_dates:
        return _by_row(roles)
    if dates is None:
        raise InputError(f"has no column of dates or periods: add {roles.flags([], 'date')}")
    timed = [i for i, words in roles.words.items() if words & {"weekday", "time", "hour", "total"}]
    timed += [
        i for i, words in roles.words.items() if words & ROLES["date"] and not _is_sold(words)
    ]
    taken = [*dates.columns, *timed]
    sold = _sold_column(roles, taken)
    numbers = [i for i in roles.others([*taken, sold]) if roles.holds_numbers(i)]
    rows = roles.table.rows
    is_each_once = len({without_time(dates.of(row)) for row in rows}) == len(rows)
    if is_each_once and sold is None and len(numbers) > 1 and not roles.named("item"):
        return _by_item(roles, dates, numbers)
    item = roles.item([*taken, sold], known)
    codes = [i for i in numbers if not roles.words[i] & (_NOT_UNITS - CODES)]
    if item is None and sold is not None and codes and not is_each_once:
        raise InputError(
            f"no column is known to name the item: add {roles.flags(codes, 'item')}. If all rows "
            "are of one item, pass such columns over with --ignore"
        )
    unknown = [i for i in numbers if i != item and not roles.words[i] & _NOT_UNITS]
    if sold is None and item is None and len(unknown) == 1:
        return _by_item(roles, dates, unknown)
    if sold is None and unknown:
        raise InputError(
            f"it is not clear which column has the units sold: add {roles.flags(unknown, 'sold')}. "
            "If each row is one unit, pass such columns over with --ignore"
        )
    return _log(roles, dates, item, sold)


def _is_sold(words: set[str]) -> bool:
    return bool(words & ROLES["sold"]) and not words & _NOT_UNITS


def _sold_column(roles: Roles, taken: list[int]) -> int | None:
    numbers = [i for i in roles.others(taken) if roles.holds_numbers(i)]
    unfit = [i for i, words in roles.words.items() if words and words <= ROLES["sold"]]
    found = roles.stated("sold") or [i for i in numbers if _is_sold(roles.words[i])]
    # "Sales" may be money, which is seldom whole.
    found = found or [
        i
        for i in numbers
        if roles.words[i] in ({"sales"}, {"unit", "sales"})
        and not words_of(roles.header(i)).unit.currency
        and all(re.fullmatch(r"-?\d+(\.0)?", loose_key(cell)) for cell in roles.cells(i))
    ]
    # A column of quantities that is empty or holds words must not pass for a row for each unit.
    if len(found := found or unfit[:1]) > 1:
        raise InputError(f"several columns may be the units sold: add {roles.flags(found, 'sold')}")
    return next(iter(found), None)


def _key(item: int | None, site: int | None) -> Callable[[Sequence[Any]], tuple[Any, Any]]:
    return lambda row: ("item" if item is None else row[item], "" if site is None else row[site])


def _read(**columns: int | None) -> dict[int, str]:
    return {position: role for role, position in columns.items() if position is not None}


def _log(roles: Roles, dates: Dates, item: int | None, sold: int | None) -> Shape:
    key, date_of = _key(item, site := roles.first("site")), dates.of
    read = dict.fromkeys(dates.columns, "date") | _read(item=item, site=site, sold=sold)
    parts = ", ".join(f"{roles.header(i)!r} as {role}" for i, role in sorted(read.items()))
    return Shape(
        lambda row: ((key(row), without_time(date_of(row)), 1 if sold is None else row[sold]),),
        read,
        f"a log with {parts}" + ", and one unit in each row" * (sold is None),
        dates.hint,
    )


def _by_row(roles: Roles) -> Shape:
    found = roles.stated("sold") or [i for i in roles.words if roles.holds_numbers(i)]
    if len(found) != 1 or is_numeric(roles.table.headers[found[0]]):
        raise InputError(
            f"needs one column of units under a header: add {roles.flags(found, 'sold')}"
        )
    days = count(1)
    return Shape(
        lambda row: ((("item", ""), next(days), row[found[0]]),),
        {found[0]: "sold"},
        f"a day in each row of {roles.header(found[0])!r}",
        "day",
    )


def _by_item(roles: Roles, dates: Dates, columns: list[int]) -> Shape:
    keys = {i: (roles.table.headers[i], "") for i in columns}
    return Shape(
        lambda row: ((key, without_time(dates.of(row)), row[i]) for i, key in keys.items()),
        dict.fromkeys(dates.columns, "date") | dict.fromkeys(columns, "sold"),
        f"a table with {roles.header(dates.columns[0])!r} as date, and a column for each item",
        dates.hint,
    )


def _by_period(roles: Roles, groups: list[list[int]], known: Collection[str]) -> Shape:
    headers, stated = roles.table.headers, set(roles.stated("sold"))
    chosen = [group for group in groups if stated.intersection(group)] or groups
    if len(chosen) > 1:
        chosen = [group for group in groups if _is_sold(roles.words.get(group[0], set()))]
    if len(chosen) != 1:
        flags = roles.flags((group[0] for group in groups), "sold")
        raise InputError(f"has several rows of periods: choose the units sold with {flags}")
    (columns,) = chosen
    item, site = roles.item([i for group in groups for i in group], known), roles.first("site")
    key, first, last = _key(item, site), *map(roles.header, (columns[0], columns[-1]))
    return Shape(
        lambda row: ((key(row), without_time(headers[i]), row[i]) for i in columns),
        dict.fromkeys(columns, "sold") | _read(item=item, site=site),
        f"a table with a column for each period, from {first!r} to {last!r}",
    )

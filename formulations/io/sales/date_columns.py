"""Find the columns of a table that hold its dates, or whose headers are periods."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from formulations.io.columns.roles import CODES, ROLES, Roles, loose_key
from formulations.io.headers.header_words import tokens_of
from formulations.io.sales.periods import Label, label_of, without_time

_FEWEST_PERIOD_COLUMNS = 3
_FINEST_FIRST = ("day", "week", "month", "quarter", "year")


class Dates(NamedTuple):
    """The columns that date a row, the cell that they make, and what a bare number there counts."""

    columns: list[int]
    of: Callable[[Sequence[Any]], Any]
    hint: str = ""


def period_names(roles: Roles) -> list[Any]:
    """The headers, or the periods that the user said they stand for."""
    headers = roles.table.headers[: roles.table.width]
    stated = {i: to for i, to in roles.directions.targets(headers).items() if label_of(to)}
    return [stated.get(i, without_time(header)) for i, header in enumerate(headers)]


def period_columns(roles: Roles) -> list[list[int]]:
    """The groups of headers that each name a period, such as Jan_Demand to Dec_Demand."""
    groups = defaultdict(list)
    for i, name in enumerate(period_names(roles)):
        if roles.table.headers[i] not in roles.directions.ignore and (label := label_of(name)):
            groups[label.unit, label.stem].append(i)
    return [group for group in groups.values() if len(group) >= _FEWEST_PERIOD_COLUMNS]


def dates_of(roles: Roles) -> Dates | None:
    """The finest that the table has, and of those the one with the fewest gaps."""
    stated = roles.stated("date")
    found = [dates for i in stated or roles.words if (dates := _dates_in(roles, i, bool(stated)))]
    alone = {" ".join(words - CODES): i for i, words in roles.words.items()}
    for names, text in (
        (("year", "month", "day"), "{}-{}-{}"),
        *((("year", unit), f"{{}} {unit} {{}}") for unit in ("week", "month", "quarter")),
    ):
        if not stated and all(name in alone for name in names):
            found.append(_joined([alone[name] for name in names], text))

    def coarseness(dates: Dates) -> tuple[bool, int, int]:
        labels = [label_of(dates.of(row), hint=dates.hint) for row in roles.table.rows[:200]]
        label = next(filter(None, labels), Label("year", None))
        return (
            not label.start or label.unit == "year",
            _FINEST_FIRST.index(label.unit),
            labels.count(None),
        )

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

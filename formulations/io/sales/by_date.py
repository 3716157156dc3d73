"""Sales whose rows are dated: a log, or a table with a column for each item."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import count
from typing import Any

from formulations.errors import InputError
from formulations.io.columns.roles import CODES, ROLES, ROWS_SAMPLED, Roles, listed, loose_key
from formulations.io.headers.header_words import words_of
from formulations.io.reading.cells import is_numeric
from formulations.io.sales.date_columns import Dates, dates_of
from formulations.io.sales.periods import without_time
from formulations.io.sales.shape import NOT_UNITS, Entry, Shape, is_sold, key_cells, roles_read

_KIND_WORDS = {"type", "status", "state", "kind", "movement", "direction"}
_NO_SALE = re.compile("purchas|recei|return|cancel|refund|void|adjust|transfer|^in$", re.IGNORECASE)
_MEASURE = re.compile(r"uom|measure|^(sales.?)?unit$", re.IGNORECASE)


def by_date(roles: Roles, known: Collection[str]) -> Shape:
    """`known` are the loose keys of the item list, if there is one."""
    dates = dates_of(roles)
    if dates is None and roles.directions.may_lack_dates:
        return _by_row(roles)
    if dates is None:
        raise InputError(f"has no column of dates or periods: add {roles.flags([], 'date')}")
    timed = [i for i, words in roles.words.items() if words & {"weekday", "time", "hour", "total"}]
    timed += [i for i, words in roles.words.items() if words & ROLES["date"] and not is_sold(words)]
    taken = [*dates.columns, *timed]
    sold = _sold_column(roles, taken)
    numbers = [i for i in roles.others([*taken, sold]) if roles.holds_numbers(i)]
    rows = roles.table.rows
    is_each_once = len({without_time(dates.of(row)) for row in rows}) == len(rows)
    if is_each_once and sold is None and len(numbers) > 1 and not roles.named("item"):
        return _by_item(roles, dates, numbers)
    item = roles.item([*taken, sold], known)
    codes = [i for i in numbers if not roles.words[i] & (NOT_UNITS - CODES)]
    if item is None and sold is not None and codes and not is_each_once:
        raise InputError(
            f"no column is known to name the item: add {roles.flags(codes, 'item')}. If all rows "
            "are of one item, pass such columns over with --ignore"
        )
    unknown = [i for i in numbers if i != item and not roles.words[i] & NOT_UNITS]
    unknown += [
        i for i, w in roles.words.items() if w in ({"amount"}, {"total"}) and _is_whole(roles, i)
    ]
    if sold is None and item is None and len(unknown) == 1:
        return _by_item(roles, dates, unknown)
    if sold is None and unknown:
        raise InputError(
            f"it is not clear which column has the units sold: add {roles.flags(unknown, 'sold')}. "
            "If each row is one unit, pass such columns over with --ignore"
        )
    if sold is None and _has_daily_totals(roles, dates, item):
        raise InputError(
            "has no column of units, and its rows are not single units either, as no item sells "
            "twice on a day. Export the quantities too"
        )
    return _log(roles, dates, item, sold)


def _has_daily_totals(roles: Roles, dates: Dates, item: int | None) -> bool:
    """Chance would put ten or more of an item's sales on the day of another, yet none is."""
    key = key_cells(item, roles.first("site"))
    sales = [(key(row), without_time(dates.of(row))) for row in roles.table.rows[:ROWS_SAMPLED]]
    pairs = sum(n * (n - 1) / 2 for n in Counter(key for key, _ in sales).values())
    return len(set(sales)) == len(sales) and pairs > 10 * len({day for _, day in sales})


def _is_whole(roles: Roles, position: int) -> bool:
    return all(re.fullmatch(r"-?\d+(\.0)?", loose_key(cell)) for cell in roles.cells(position))


def _sold_column(roles: Roles, taken: list[int]) -> int | None:
    numbers = [i for i in roles.others(taken) if roles.holds_numbers(i)]
    unfit = [i for i, words in roles.words.items() if words and words <= ROLES["sold"]]
    found = roles.stated("sold") or [i for i in numbers if is_sold(roles.words[i])]
    # "Sales" may be money, which is seldom whole.
    found = found or [
        i
        for i in numbers
        if roles.words[i] in ({"sales"}, {"unit", "sales"})
        and not words_of(roles.header(i)).unit.currency
        and _is_whole(roles, i)
    ]
    # A column of quantities that is empty or holds words must not pass for a row for each unit.
    if len(found := found or unfit[:1]) > 1:
        raise InputError(f"several columns may be the units sold: add {roles.flags(found, 'sold')}")
    return next(iter(found), None)


def _log(roles: Roles, dates: Dates, item: int | None, sold: int | None) -> Shape:
    for i in roles.words.keys() - {item}:
        kinds = list(map(str, roles.cells(i))) if roles.words[i] & _KIND_WORDS else []
        if len(kinds) > 1 and (other := next(filter(_NO_SALE.search, kinds), None)):
            raise InputError(
                f"column {roles.header(i)!r} says {other!r}, so not every row is a sale. Choose "
                f"from {listed(kinds)} with {roles.flags([i], 'only VALUE; VALUE')}, or --ignore it"
            )
    key, date_of = key_cells(item, site := roles.first("site")), dates.of
    read = dict.fromkeys(dates.columns, "date") | roles_read(item=item, site=site, sold=sold)
    parts = ", ".join(f"{roles.header(i)!r} as {role}" for i, role in sorted(read.items()))
    if unread := [roles.header(i) for i in roles.words if i not in read]:
        parts += f", and without {listed(unread)}"
    measures = [i for i in roles.words if i not in read and _is_unit_of_measure(roles, i)]
    units: dict[tuple[int, Any], str] = {}

    def entries(row: Sequence[Any]) -> tuple[Entry]:
        for i in measures:
            name, unit = key(row)[0], loose_key(row[i])
            if unit and (first := units.setdefault((i, name), unit)) != unit:
                raise InputError(
                    f"column {roles.header(i)!r} counts {name!r} both in {first!r} and in {unit!r}"
                    ". Export the quantities in one unit, or --ignore that column if they are"
                )
        return ((key(row), without_time(date_of(row)), 1 if sold is None else row[sold]),)

    return Shape(
        entries,
        read,
        f"a log with {parts}" + ", and one unit in each row" * (sold is None),
        dates.hint,
    )


def _is_unit_of_measure(roles: Roles, position: int) -> bool:
    return bool(_MEASURE.search(roles.header(position))) and not roles.holds_numbers(position)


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

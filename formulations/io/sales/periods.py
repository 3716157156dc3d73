"""Read dates and the names of periods, and find the calendar that they lie on."""

import calendar
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from formulations.errors import InputError
from formulations.io.columns.roles import key_of
from formulations.parameters.units import DAYS_PER_YEAR, PERIOD_NAMES, tidy

DATE_ORDERS = ("dmy", "mdy", "ymd")
UNITS = {
    word: unit
    for unit, words in {
        "day": "d day",
        "week": "w wk cw week",
        "month": "m month",
        "quarter": "q qtr quarter",
    }.items()
    for word in words.split()
}
_MONTH_NAMES = """january february march april may june july august september october november
december""".split()
_MONTHS = {name[:cut]: k for k, name in enumerate(_MONTH_NAMES, 1) for cut in (3, 4, 9)}
_IDLE_WORDS = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)(s|\w*day)?|st|nd|rd|th|of|fy")
_TIME = re.compile(r"(?:[\s,]+|T)\d\d?:\d\d.*", re.DOTALL)
_DAYS, _MONTHS_IN = {"day": 1, "week": 7}, {"month": 1, "quarter": 3, "year": 12}
_YEARS, _MOST_PERIODS = range(1970, 2100), 50_000
_SPREADSHEET_EPOCH = date(1899, 12, 30)


class Label(NamedTuple):
    """A period has its first day, or only a `number`. `stem` are the other words of its text."""

    unit: str
    start: date | None
    number: int = 0
    stem: str = ""


def without_time(cell: Any) -> Any:
    if isinstance(cell, str):
        return _TIME.sub("", cell) if ":" in cell else cell
    return cell.date() if hasattr(cell, "date") else cell


def label_of(cell: Any, order: str | None = None, hint: str = "") -> Label | None:
    """`hint` says what a bare number counts. Without an `order`, any that works is taken.

    >>> [str(label_of(x).start) for x in ("6 Jan 25", "2025-W02", "Q2 2025", "13/01/2025 9:30")]
    ['2025-01-06', '2025-01-06', '2025-04-01', '2025-01-13']
    """
    if isinstance(cell := without_time(cell), date):
        return Label("day", cell) if cell.year in _YEARS else None
    tokens = re.findall(r"[^\W\d_]+|[0-9]+", tidy(key_of(cell)[:100]))
    tokens = [token for token in tokens if not _IDLE_WORDS.fullmatch(token)]
    stem = " ".join(t for t in tokens if t.isalpha() and t not in UNITS and t not in _MONTHS)
    for tried in [order] if order else DATE_ORDERS:
        try:
            return _label(tokens, tried, hint)._replace(stem=stem)
        except (ValueError, OverflowError):
            continue
    return None


def _label(tokens: list[str], order: str, hint: str) -> Label:
    digits = [token for token in tokens if token.isdigit()]
    unit = next((UNITS[token] for token in tokens if token in UNITS), UNITS.get(hint, ""))
    if month := next((_MONTHS[token] for token in tokens if token in _MONTHS), 0):
        if not digits:
            return Label("month", None, month)
        if len(digits) == 1 and (len(digits[0]) == 4 or not tokens[0].isdigit()):
            return Label("month", _date(digits[0], month, 1))
        day, year = sorted(digits, key=lambda part: len(part) == 4)
        return Label("day", _date(year, month, day))
    if len(digits) == 1 and len(only := digits[0]) in (6, 8):
        digits = list(filter(None, (only[:4], only[4:6], only[6:])))
    if len(digits) == 3:
        parts = dict(zip("ymd" if len(digits[0]) == 4 else order, digits, strict=True))
        return Label("day", _date(parts["y"], parts["m"], parts["d"]))
    if len(digits) == 2:
        number, year = sorted(digits, key=lambda part: len(part) == 4)
        if unit == "day" or not (unit or len(year) == 4) or int(number) > 53:
            raise ValueError
        if unit == "week":
            first = date.fromisocalendar(_date(year, 1, 1).year, 1, 1)
            return Label(unit, first + timedelta(weeks=int(number) - 1))
        unit = unit or "month"
        return Label(unit, _date(year, _MONTHS_IN[unit] * (int(number) - 1) + 1, 1))
    (only,) = digits
    if hint == "date" and len(only) == 5:
        return Label("day", _SPREADSHEET_EPOCH + timedelta(int(only)))
    if not (unit or len(only) == 4) or int(only) > _MOST_PERIODS:
        raise ValueError
    return Label(unit, None, int(only)) if unit else Label("year", _date(only, 1, 1))


def _date(year: str, month: int | str, day: int | str) -> date:
    if (whole := int(year) + 2000 * (len(year) == 2)) not in _YEARS:
        raise ValueError
    return date(whole, int(month), int(day))


@dataclass(frozen=True)
class Calendar:
    """Periods of some `days` or some `months`, counted from one that begins on the `first` day."""

    days: int
    months: int
    first: date | None

    @property
    def per_year(self) -> float:
        return 12 / self.months if self.months else DAYS_PER_YEAR / self.days

    @property
    def unit(self) -> str:
        length = f"{self.months} month" if self.months else f"{self.days} day"
        return PERIOD_NAMES.get(self.per_year, f"{length.replace(' ', '-')} period")

    def start(self, index: int) -> date:
        assert self.first
        if not self.months:
            return self.first + timedelta(int(index) * self.days)
        year, month = divmod(_month_count(self.first) + int(index) * self.months, 12)
        return date(year, month + 1, 1)

    def name(self, index: int) -> str:
        if not self.first:
            return f"{self.unit} {index + 1}"
        return f"{self.start(index):%Y-%m}" if self.months else str(self.start(index))


def _month_count(day: date) -> int:
    return 12 * day.year + day.month - 1


def calendar_of(
    places: Mapping[Any, str], order: str | None, hint: str
) -> tuple[Calendar, list[int]]:
    """Also the period of each cell. `places` says where each was found, for messages."""
    labels = _labels(places, order, hint)
    kinds = {(x.unit, bool(x.start)): cell for cell, x in zip(places, labels, strict=True)}
    if len(kinds) > 1:
        first, second, *_ = kinds.values()
        raise InputError(
            f"{places[second]}: {second!r} is not the same kind of period as {first!r}"
        )
    unit = labels[0].unit
    if not (starts := [label.start for label in labels if label.start]):
        numbers = [label.number for label in labels]
        # Such as a fiscal year, from July to June.
        if all(b in (a + 1, 1) for a, b in pairwise(numbers)) and len(set(numbers)) == len(numbers):
            numbers = list(range(len(numbers)))
        lengths = _DAYS.get(unit, 0), _MONTHS_IN.get(unit, 0)
        return Calendar(*lengths, None), [number - min(numbers) for number in numbers]
    first, is_enough = min(starts), len(set(starts)) > 2
    month_days = {0 if d.day == calendar.monthrange(d.year, d.month)[1] else d.day for d in starts}
    if unit in _MONTHS_IN or (unit == "day" and is_enough and len(month_days) == 1):
        offsets = [_month_count(start) - _month_count(first) for start in starts]
        step = _MONTHS_IN.get(unit) or math.gcd(*offsets, 12)
        return Calendar(0, step, first), [offset // step for offset in offsets]
    offsets = [(start - first).days for start in starts]
    step = math.gcd(*offsets, 28)
    step = step if unit == "day" and is_enough and step % 7 == 0 else _DAYS[unit]
    return Calendar(step, 0, first), [offset // step for offset in offsets]


def _labels(places: Mapping[Any, str], order: str | None, hint: str) -> list[Label]:
    """By the one order of day, month and year that suits them all."""
    if order not in (None, *DATE_ORDERS):
        raise InputError(f"date_order must be one of {', '.join(DATE_ORDERS)}, not {order!r}")
    cells, orders = list(places), [order] if order else DATE_ORDERS
    tried = {each: [label_of(cell, each, hint) for cell in cells] for each in orders}
    whole = {each: list(filter(None, found)) for each, found in tried.items() if all(found)}
    if not whole:
        cell = cells[min(tried.values(), key=lambda found: found.count(None)).index(None)]
        fault = "is not a date in the order of the others" if label_of(cell) else "is not a date"
        raise InputError(f"{places[cell]}: {cell!r:.40} {fault}, such as 2025-01-31 or 2025-W05")

    def years(labels: list[Label]) -> int:
        found = [label.start.year for label in labels if label.start] or [0]
        return max(found) - min(found)

    # To take the days for two-digit years would spread the sales over decades.
    fewest = min(map(years, whole.values()))
    (one, ours), *rest = ((each, x) for each, x in whole.items() if years(x) < fewest + 4)
    for other, theirs in rest:
        for cell, a, b in zip(cells, ours, theirs, strict=True):
            if a != b:
                raise InputError(
                    f"{places[cell]}: the order of day and month is ambiguous, as {cell!r} could "
                    f"be {a.start} or {b.start}: add --date-order {one} or --date-order {other}"
                )
    return ours

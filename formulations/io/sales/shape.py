"""Where a table of sales has its items, its periods and its units."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from formulations.io.columns.roles import CODES, ROLES

Entry = tuple[tuple[Any, Any], Any, Any]
"""The cells of the item and its site, of the period, and of the units."""

NOT_UNITS = CODES | frozenset(
    """price cost value amount revenue discount tax total margin profit weight stock onhand onorder
    invoice ticket receipt transaction customer line hour time weekday returned promo annual
    yearly""".split()
)


@dataclass(frozen=True)
class Shape:
    """`entries` are those of a row. `read` says which columns hold what."""

    entries: Callable[[Sequence[Any]], Iterable[Entry]]
    read: dict[int, str]
    description: str
    hint: str = ""


def is_sold(words: set[str]) -> bool:
    return bool(words & ROLES["sold"]) and not words & NOT_UNITS


def key_cells(item: int | None, site: int | None) -> Callable[[Sequence[Any]], tuple[Any, Any]]:
    return lambda row: ("item" if item is None else row[item], "" if site is None else row[site])


def roles_read(**columns: int | None) -> dict[int, str]:
    return {position: role for role, position in columns.items() if position is not None}

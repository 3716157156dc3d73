"""The columns that give no parameter, but say what a row is about."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from formulations.errors import InputError
from formulations.io.columns.column import column_flag
from formulations.io.columns.directions import Directions
from formulations.io.headers.header_words import tokens_of
from formulations.io.reading.cells import is_blank, is_numeric
from formulations.io.reading.table import Table
from formulations.parameters.units import tidy

_NOUNS = {
    "item": "item items sku product article material part stockcode upc ean gtin barcode lineitem",
    "site": "site store shop warehouse location plant branch depot dc outlet region",
    "supplier": "supplier vendor",
    "date": "date datetime timestamp day week month quarter year period",
    "sold": "quantity qty units sold demand usage issued consumption",
}
ROLES = {role: frozenset(words.split()) for role, words in _NOUNS.items()}
CODES = frozenset("id code no number nbr num nr key ref".split())
_NAMES = frozenset({"name", "description"})
_ALONE = ({"name"}, {"description"}, {"code"}, {"stock", "code"})
ROWS_SAMPLED = 5000


def is_filter(target: str) -> bool:
    """Such as "only Sale; Online", which keeps those rows of the sales."""
    return tidy(str(target)).startswith("only ")


def key_of(cell: Any) -> str:
    """A spreadsheet may hold the code 123 as the number 123.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell).strip()


def loose_key(cell: Any) -> str:
    """The same for a code whose case, or whose leading zeros, a spreadsheet has changed."""
    key = tidy(key_of(cell))
    return (key.lstrip("0") or "0") if key.isdigit() else key


@dataclass(frozen=True)
class Roles:
    """Of a table's columns, by the user's directions, the headers and the first rows."""

    table: Table
    directions: Directions

    @cached_property
    def words(self) -> dict[int, set[str]]:
        """Those of each header of which the user has said nothing."""
        headers = self.table.headers[: self.table.width]
        targets = self.directions.targets(headers)
        return {
            i: set(tokens_of(str(header)))
            for i, header in enumerate(headers)
            if i not in targets and header not in self.directions.ignore
        }

    def header(self, position: int) -> str:
        return str(self.table.headers[position])

    def cells(self, position: int) -> list[Any]:
        """The distinct ones."""
        cells = (row[position] for row in self.table.rows[:ROWS_SAMPLED])
        return list({str(cell): cell for cell in cells if not is_blank(cell)}.values())

    def holds_numbers(self, position: int) -> bool:
        cells = self.cells(position)[:200]
        return (
            2 * sum(is_numeric(x.rstrip("-") if isinstance(x, str) else x) for x in cells)
            >= len(cells)
            > 0
        )

    def stated(self, role: str) -> list[int]:
        targets = self.directions.targets(self.table.headers)
        return [position for position, target in targets.items() if tidy(target) == role]

    def named(self, role: str) -> list[int]:
        """The columns that name an item, a site or a supplier. Codes come before names."""
        nouns = ROLES[role]
        found = [
            i
            for i, words in self.words.items()
            if (words & nouns and words <= nouns | CODES | _NAMES)
            or (role == "item" and words in _ALONE)
        ]

        def vagueness(i: int) -> tuple[bool, ...]:
            words = self.words[i]
            return not words & nouns, bool(words & _NAMES), not words & (CODES | {"sku"})

        return self.stated(role) or sorted(found, key=vagueness)

    def first(self, role: str) -> int | None:
        return next(iter(self.named(role)), None)

    def others(self, taken: Collection[int | None]) -> list[int]:
        """The filled columns that are neither `taken` nor a site or a supplier."""
        taken = {*taken, *self.named("site"), *self.named("supplier")}
        return [i for i in self.words if i not in taken and self.cells(i)]

    def item(self, taken: Collection[int | None], known: Collection[str] = ()) -> int | None:
        """Where the loose keys of another file are `known`, the column that shares the most."""
        named, others = self.named("item"), self.others(taken)
        texts = [i for i in others if not self.holds_numbers(i)]
        for tier in (named, texts, others) if known and not self.stated("item") else ():
            shared = {i: sum(loose_key(cell) in known for cell in self.cells(i)) for i in tier}
            if any(shared.values()):
                return max(shared, key=shared.__getitem__)
        if not named and len(texts) > 1:
            raise InputError(
                f"it is not clear what names the item: add {self.flags(texts, 'item')}"
            )
        return next(iter(named or texts), None)

    def flags(self, positions: Iterable[int], target: str) -> str:
        flags = [column_flag(self.header(i), target) for i in positions]
        return " or ".join(flags[:4]) or column_flag("HEADER", target)


def listed(names: Sequence[str], most: int = 10) -> str:
    more = f" and {len(names) - most:,} more" * (len(names) > most)
    return ", ".join(f"{name!r:.40}" for name in names[:most]) + more

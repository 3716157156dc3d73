"""Price breaks, from a list with a row for each, or from numbered pairs of columns."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any

from formulations.errors import InputError
from formulations.io.columns.directions import Directions
from formulations.io.columns.layout import Layout
from formulations.io.columns.qualifiers import counts_multiples, is_price_unit, mapping_hint
from formulations.io.columns.roles import Roles, key_of, loose_key
from formulations.io.headers.header_words import tokens_of
from formulations.io.item_lists.keys import Key, ListKeys
from formulations.io.reading.table import Table, placed, read_table
from formulations.io.sales.date_columns import dates_of
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Schema

Breaks = dict[float, float]
"""The price from each quantity on."""

QUANTITIES, PRICES = "break_quantities", "break_prices"
_BREAK = Schema(
    [
        Parameter(QUANTITIES, "", Kind.QUANTITY, default=0.0),
        Parameter(PRICES, "", Kind.MONEY, default=None),
    ]
)
_WORDS = {
    QUANTITIES: {"quantity", "quantities", "qty", "min", "minimum", "from", "break", "threshold"},
    PRICES: {"price", "prices", "cost"},
}
_SOMETHING_ELSE = set("max maximum to total selling retail sales holding pack discount %".split())


@dataclass(frozen=True)
class BreakReader:
    """Reads one break of a row, from the columns of its quantity and its price."""

    layout: Layout

    @classmethod
    def of(cls, roles: Roles, columns: dict[str, int]) -> "BreakReader":
        headers, stated, mapping = roles.table.headers, _stated(roles), {}
        for name, i in columns.items():
            if i not in stated and counts_multiples(roles.header(i), _BREAK.parameters[name]):
                hint = mapping_hint(roles.header(i), _BREAK.parameters[name])
                raise InputError(f"column {headers[i]!r} does not count single units: give {hint}")
            mapping[headers[i]] = stated.get(i, name)
        directions = replace(roles.directions, columns=mapping, ignore=headers)
        return cls(Layout.of(roles.table, _BREAK, {}, directions))

    @property
    def positions(self) -> list[int]:
        return [column.position for column in self.layout.columns]

    def add(self, breaks: Breaks, row: Sequence[Any], number: Any) -> None:
        """A break without a price is an unused one."""
        try:
            values, faults, _ = _BREAK.read(self.layout.given(row))
        except InputError as error:
            faults = list(error.faults)
        if faults:
            raise InputError([f"row {number}: {self.layout.locate(fault)}" for fault in faults])
        quantity, price = values[QUANTITIES], values[PRICES]
        if price and breaks.setdefault(quantity, price) != price:
            raise InputError(
                f"row {number}: an item has the two prices {breaks[quantity]:g} and {price:g} from "
                f"{quantity:g} units on: keep the one that holds today, of one supplier"
            )


def _stated(roles: Roles) -> dict[int, str]:
    targets = roles.directions.targets(roles.table.headers)
    return {
        i: to.strip() for i, to in targets.items() if to.strip().startswith((QUANTITIES, PRICES))
    }


def _kind(words: Sequence[str]) -> str | None:
    """A "break price" is a price, but a "price break" a quantity."""
    kinds = [name for word in words for name, own in _WORDS.items() if word in own]
    return None if not kinds or _SOMETHING_ELSE.intersection(words) else kinds[-1]


@dataclass(frozen=True)
class PriceList:
    roles: Roles
    item: int
    reader: BreakReader

    @classmethod
    def read(cls, source: Any, directions: Directions, known: Collection[str]) -> "PriceList":
        words = Schema([Parameter(name, "", Kind.TEXT) for name in ("price", "quantity", "cost")])
        table = read_table(source, directions.finder(words, "price"), None, directions.encoding)
        roles, columns = Roles(table, directions), dict[str, int]()
        numbers = [i for i in roles.others(roles.named("item")) if roles.holds_numbers(i)]
        numbers = [i for i in numbers if not is_price_unit(table, i)]
        for name in _WORDS:
            found = [i for i, target in _stated(roles).items() if target.startswith(name)]
            found = found or [i for i in numbers if _kind(tokens_of(roles.header(i))) == name]
            if len(found) != 1 and (found or name == PRICES or len(numbers) > 1):
                what = "the price" if name == PRICES else "the quantity from which a price holds"
                fit = [i for i in numbers if not roles.words[i] & _SOMETHING_ELSE]
                if not (
                    fit := found
                    or [
                        i
                        for i in fit
                        if i not in columns.values() and not _kind(list(roles.words[i]))
                    ]
                ):
                    raise InputError(
                        f"has no column with {what}; upper limits and discounts cannot be read"
                    )
                flags = roles.flags(fit, name)
                raise InputError(f"it is not clear which column has {what}: add {flags}")
            columns |= {name: found[0]} if found else {}
        if (item := roles.item(columns.values(), known)) is None:
            raise InputError(f"no column names the item: add {roles.flags([], 'item')}")
        return cls(roles, item, BreakReader.of(roles, columns))

    @property
    def reading(self) -> str:
        sheet = f" from sheet {self.roles.table.sheet!r}" * bool(self.roles.table.sheet)
        read = [f"{column.header!r} as {column.reading}" for column in self.reader.layout.columns]
        item = self.roles.header(self.item)
        return f"Prices are read{sheet} with {item!r} as item, {', '.join(read)}."

    def of_rows(self, keys: ListKeys, warnings: list[str]) -> dict[int, Breaks]:
        """By the rows of the item list. Where both name suppliers, only the item's own counts."""
        supplier, doubts = keys.roles.first("supplier"), list(self.reader.layout.warnings)
        ours, theirs = keys.of(supplier), ListKeys(self.roles, ()).of(self.roles.first("supplier"))
        if ours and theirs and not ours & theirs:
            raise InputError(
                f"none of its suppliers, such as {min(ours)!r}, is one of the price list's, such "
                f"as {min(theirs)!r}: spell them alike, or to take any supplier's prices, --ignore "
                "the price list's column"
            )
        supplier = supplier if ours & theirs else None
        if (dates := dates_of(self.roles)) and len(self.roles.cells(dates.columns[0])) > 1:
            header = self.roles.header(dates.columns[0])
            doubts.append(f"Column {header!r} is not read, so every row counts: remove old prices.")
        with placed(self.roles.directions.prices, "prices"):
            offers = self._offers(by_supplier=supplier is not None)
        matched = keys.match(list(offers), supplier, "the price list")
        doubts += self.roles.table.warnings
        warnings += [*(f"Prices: {doubt}" for doubt in doubts), *matched.notes]
        breaks = list(offers.values())
        return {position: breaks[place] for position, place in matched.places.items()}

    def _offers(self, by_supplier: bool) -> dict[Key, Breaks]:
        table, supplier = self.roles.table, self.roles.first("supplier")
        found, suppliers = defaultdict[Key, Breaks](dict), dict[Key, str]()
        for number, row in zip(table.numbers, table.rows, strict=True):
            item, own = key_of(row[self.item]), "" if supplier is None else key_of(row[supplier])
            if (given := self.reader.layout.given(row)) and not (item and PRICES in given):
                raise InputError(f"row {number} lacks its item or its price")
            if loose_key(suppliers.setdefault(key := (item, own * by_supplier), own)) != loose_key(
                own
            ):
                raise InputError(
                    f"row {number}: {item!r} is offered by {suppliers[key]} and by {own}: say in "
                    "the item list whom you buy it from"
                )
            self.reader.add(found[key], row, number)
        return {key: breaks for key, breaks in found.items() if breaks}


def as_cells(breaks: Breaks) -> dict[str, Any]:
    columns = zip((QUANTITIES, PRICES), zip(*sorted(breaks.items()), strict=True), strict=False)
    return {name: "; ".join(f"{x:.12g}" for x in numbers) for name, numbers in columns}


def breaks_of_rows(
    table: Table, pairs: list[BreakReader], unit_costs: list[float | None]
) -> dict[int, Breaks]:
    """A higher unit cost in the same row is the price below the first break."""
    found: dict[int, Breaks] = {}
    for position, (number, row) in enumerate(zip(table.numbers, table.rows, strict=True)):
        breaks = found[position] = {}
        for pair in pairs:
            pair.add(breaks, row, number)
        cost, first = unit_costs[position], min(breaks, default=0)
        if cost and first > 1 and cost > breaks[first]:
            breaks[0] = cost
    return found


def numbered_pairs(roles: Roles) -> list[BreakReader]:
    """Such as "Break qty 1" and "Break price 1", or several columns that the user mapped."""
    stated = _stated(roles)
    mapped = [[i for i in sorted(stated) if stated[i].startswith(name)] for name in _WORDS]
    if max(map(len, mapped)) > 1:
        if len(mapped[0]) != len(mapped[1]):
            raise InputError(f"as many columns must give {QUANTITIES} as give {PRICES}")
        pairs = [dict(zip(_WORDS, pair, strict=True)) for pair in zip(*mapped, strict=True)]
        return [BreakReader.of(roles, pair) for pair in pairs]
    by_number = defaultdict[str, dict[int, list[str]]](dict)
    for i in roles.words:
        if match := re.fullmatch(r"(\D*)(\d\d?)(\D*)", roles.header(i)):
            by_number[match[2]][i] = tokens_of(f"{match[1]} {match[3]}")
    pairs = [
        {QUANTITIES: quantity, PRICES: price}
        for columns in by_number.values()
        for quantity, price in permutations(columns, 2)
        if _kind(columns[quantity]) == QUANTITIES
        # Beside a plain quantity, a "price break" is the price after all.
        and (_kind(columns[price]) == PRICES or columns[price] == ["price", "break"])
    ]
    return [BreakReader.of(roles, pair) for pair in pairs]

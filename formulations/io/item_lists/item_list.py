"""Read a list of items, and join its sales and its price breaks to it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from formulations.errors import InputError
from formulations.io.columns.column import Column
from formulations.io.columns.directions import Directions, position_of
from formulations.io.columns.layout import Layout
from formulations.io.columns.roles import ROLES, Roles, is_filter, loose_key
from formulations.io.headers.matching import match_header
from formulations.io.item_lists.joined_sales import match_sales, measured
from formulations.io.item_lists.keys import ListKeys
from formulations.io.item_lists.one_row_each import check_no_period_columns, check_no_repeats
from formulations.io.item_lists.price_lists import (
    PRICES,
    QUANTITIES,
    PriceList,
    as_cells,
    breaks_of_rows,
    numbered_pairs,
)
from formulations.io.reading.table import Table, place_of, placed, read_table
from formulations.parameters.schema import Schema
from formulations.parameters.units import tidy

if TYPE_CHECKING:
    from formulations.io.sales.history import History


@dataclass
class ItemList:
    """`sold` is each row's place in the `history`, and `notes` is what to say of a row's sales."""

    table: Table
    layout: Layout
    supplier: int | None
    history: "History | None" = None
    sold: dict[int, int] = field(default_factory=dict)
    notes: dict[int, str] = field(default_factory=dict)
    assumed: list[str] = field(default_factory=list)
    """How the other files were read."""


def read_item_list(
    source: Any, schema: Schema, constants: Mapping[str, Any], directions: Directions
) -> ItemList:
    for side, name in ((directions.sales, "demand"), (directions.prices, PRICES)):
        if side is not None and name not in schema.parameters:
            raise InputError(f"this model has no parameter {name} for that file to give")
    if directions.sales is None and (directions.window or directions.date_order):
        raise InputError("--window and --date-order are for --sales")
    table = read_table(source, directions.finder(schema), directions.sheet, directions.encoding)
    with placed(source):
        return _Joining(source, table, schema, constants, directions).item_list()


@dataclass
class _Joining:
    """`read` are the columns that a join has used, and `others` the other files' headers."""

    source: Any
    table: Table
    schema: Schema
    constants: Mapping[str, Any]
    directions: Directions
    read: set[int] = field(default_factory=set)
    others: list[Any] = field(default_factory=list)

    @property
    def roles(self) -> Roles:
        return Roles(self.table, self.directions)

    @property
    def gives(self) -> dict[int, str]:
        """The parameter of each column, as far as its header or the user says."""
        texts = {i: self.roles.header(i) for i in self.roles.words}
        texts |= self.directions.targets(self.table.headers)
        matches = {i: match_header(text, self.schema) for i, text in texts.items()}
        return {i: match.parameter.name for i, match in matches.items() if match}

    def item_list(self) -> ItemList:
        directions, file = self.directions, place_of(self.source)
        history = None if directions.sales is None else self._read_sales()
        prices = None if directions.prices is None else self._read_prices()
        pairs = numbered_pairs(self.roles) if PRICES in self.schema.parameters else []
        self.read.update(i for pair in pairs for i in pair.positions)
        if not history and "demand" in self.schema.parameters.keys() - self.constants.keys():
            check_no_period_columns(self.roles, self.gives, file)
        check_no_repeats(self.roles, self.gives, file)

        joined = ["demand", "demand_std"] * bool(history)
        joined += [QUANTITIES, PRICES] * bool(prices or pairs)
        joined = [name for name in joined if name in self.schema.parameters]
        found = ItemList(self.table, self._layout(joined), self.roles.first("supplier"))
        if not joined:
            return found
        keys, rows = ListKeys(self.roles, self.gives), self.table.rows
        values = [self._values(found.layout, row) for row in rows]
        breaks = breaks_of_rows(self.table, pairs, [own.get("unit_cost") for own in values])
        if prices:
            breaks |= prices.of_rows(keys, self.table.warnings)
            found.assumed.append(prices.reading)
        cells = [as_cells(breaks.get(position, {})) for position in range(len(rows))]
        if history:
            found.history, found.sold = match_sales(history, keys, self.table.warnings)
            found.assumed += found.history.assumed
            for position, own in enumerate(values):
                sold = found.history.sold(found.sold[position]) if position in found.sold else None
                more, found.notes[position] = measured(sold, own)
                cells[position] |= more
        self._append(joined, cells, found.layout)
        return found

    def _append(self, names: list[str], cells: list[dict[str, Any]], layout: Layout) -> None:
        table, taken = self.table, {tidy(str(header)) for header in self.table.headers}
        for name in (name for name in names if any(name in own for own in cells)):
            header, parameter = "joined_" * (name in taken) + name, self.schema.parameters[name]
            column = Column(table.width, header, parameter, decimal=".", is_joined=True)
            layout.columns.append(column)
            table.headers.insert(table.width, header)
            for row, own in zip(table.rows, cells, strict=True):
                row.insert(table.width, own.get(name))
            table.width += 1

    def _is_also(self, side: Any, table: Table) -> bool:
        is_same = side is self.source or place_of(side) == place_of(self.source) != ""
        return is_same and table.sheet == self.table.sheet

    def _keep_one_row_each(self, keys: Sequence[int]) -> None:
        """Of a file that is the list as well, each item's last row gives its other values."""
        table = self.table
        kept = {tuple(loose_key(row[i]) for i in keys): k for k, row in enumerate(table.rows)}
        table.rows = [table.rows[k] for k in kept.values()]
        table.numbers = [table.numbers[k] for k in kept.values()]

    def _read_sales(self) -> "History":
        from formulations.io.sales.history import read_history

        known = ListKeys(self.roles, self.gives).known
        history = read_history(self.directions.sales, self.directions, known)
        table, read = history.entries.table, history.entries.shape.read
        self.others += table.headers
        if self._is_also(self.directions.sales, table):
            self.read.update(read)
            self._keep_one_row_each([i for i, role in read.items() if role in ("item", "site")])
        return history

    def _read_prices(self) -> PriceList:
        known = ListKeys(self.roles, self.gives).known
        with placed(self.directions.prices, "prices"):
            prices = PriceList.read(self.directions.prices, self.directions, known)
        self.others += prices.roles.table.headers
        if self._is_also(self.directions.prices, prices.roles.table):
            self.read.update(prices.reader.positions)
            self._keep_one_row_each(
                [prices.item, *self.roles.named("supplier"), *self.roles.named("site")]
            )
        return prices

    def _layout(self, joined: list[str]) -> Layout:
        """Without the directions that are meant for a role or for another file."""
        headers, columns = self.table.headers, {}
        ignore = [headers[i] for i in self.read]
        ignore += [h for h in self.directions.ignore if h in headers or h not in self.others]
        for header, target in self.directions.columns.items():
            position, words = position_of(header, headers), tidy(str(target))
            is_role = (words in ROLES or is_filter(words)) and not self.schema.find(words)
            is_for_other = position_of(header, self.others) is not None and (
                position is None or words.startswith((QUANTITIES, PRICES))
            )
            if is_role and position is not None:
                ignore.append(headers[position])
            elif not (is_for_other or position in self.read):
                columns[header] = target
        own = replace(self.directions, columns=columns, ignore=ignore)
        return Layout.of(self.table, self.schema, {**self.constants, **dict.fromkeys(joined)}, own)

    def _values(self, layout: Layout, row: Sequence[Any]) -> dict[str, Any]:
        """As far as they can be read. A bad cell is reported when its row is solved."""
        cells = {}
        with suppress(InputError):
            cells = layout.given(row)
        return self.schema.read(self.schema.override(self.constants, cells), partial=True)[0]

"""A table of items, whether it came from a file or from a DataFrame."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from formulations.core.definition.model import Item, Model
from formulations.core.result import Certificate, Effort, Result, Status
from formulations.errors import InputError
from formulations.io.columns.directions import Directions
from formulations.io.columns.layout import Layout
from formulations.io.item_lists.item_list import ItemList, read_item_list
from formulations.io.reading.cells import is_blank, is_total, is_zero
from formulations.io.reading.table import Table
from formulations.parameters.schema import Schema
from formulations.studies.result_rows import LEADING, WARNINGS, Fields

Used = TypeVar("Used")

_NO_DEMAND = "There is no demand: order nothing."


def directions_of(
    model: Model, constants: dict[str, Any], *reading: Any, **joining: Any
) -> Directions:
    """A user's model may have a parameter that is called like an argument for `joining`."""
    own = [name for name, x in joining.items() if name in model.schema.parameters and x is not None]
    constants |= {name: joining.pop(name) for name in own}
    return Directions(*reading, **joining)


@dataclass(frozen=True)
class RowReader:
    """All that a worker needs to turn rows into items."""

    model: Model
    layout: Layout
    constants: Mapping[str, Any]
    width: int

    def idle(self, row: Sequence[Any]) -> Result | None:
        """The result of a row whose demand is zero, whatever else it holds."""
        columns = [c for c in self.layout.columns if c.parameter.name == "demand"]
        cells = [row[c.position] for c in columns if not is_blank(row[c.position])]
        if not (cells and is_zero(cells[-1]) and columns[0].parameter.above == 0):
            return None
        model, has_stock = (
            self.model,
            any(c.parameter.name == "on_hand" for c in self.layout.columns),
        )
        item = Item(model, model.schema.read({}, partial=True)[0] | {"demand": 0.0}, {}, [], 0)
        policy = (model.name, Status.OPTIMAL, "order nothing", None, 0.0, 0.0)
        outputs = {"order_now": 0.0} if has_stock else {}
        return Result(*policy, outputs, {}, [_NO_DEMAND], Effort(0, 0, 0, 0), [], item, False)

    def item(self, row: Sequence[Any]) -> Item:
        model = self.model
        if not all(map(is_blank, row[self.width :])):
            raise InputError(
                "it has more cells than the header, so its values may have slipped a column; "
                "a comma inside a number needs quotes around the cell"
            )
        label = next((cell for cell in row if not is_blank(cell)), "")
        if is_total(label):
            raise InputError(
                f"{label!r} looks like a row of totals, not an item: remove or rename it"
            )
        cells = {k: v for k, v in self.layout.given(row).items() if k in model.schema.parameters}
        try:
            return model.item(
                model.schema.override(self.constants, cells) if self.constants else cells
            )
        except InputError as error:
            raise InputError(map(self.layout.locate, error.faults)) from None


@dataclass(frozen=True)
class Catalogue:
    model: Model
    listed: ItemList
    reader: RowReader

    @property
    def table(self) -> Table:
        return self.listed.table

    @classmethod
    def open(
        cls,
        model: Model,
        source: Any,
        constants: Mapping[str, Any],
        directions: Directions,
        schema: Schema | None = None,
    ) -> "Catalogue":
        """`source` is a path or a DataFrame. `schema` may add columns to the model's own."""
        schema = schema or model.schema
        _, faults, _ = schema.read(constants, partial=True)
        if faults:
            raise InputError(faults)
        listed = read_item_list(source, schema, constants, directions)
        return cls(model, listed, RowReader(model, listed.layout, constants, listed.table.width))

    @property
    def readings(self) -> list[tuple[str, str]]:
        """Each header, and how its column is read: empty if it only passes through."""
        read = {column.position: column.reading for column in self.reader.layout.columns}
        read |= {} if self.listed.supplier is None else {self.listed.supplier: "supplier"}
        return [
            (str(h), read.get(i, ""))
            for i, h in enumerate(self.table.headers)
            if h != "" or i in read
        ]

    @property
    def warnings(self) -> list[str]:
        return self.table.warnings + self.reader.layout.warnings

    @property
    def names(self) -> list[str]:
        """What to call each item: its first cell, unless that is a parameter."""
        if all(column.position for column in self.reader.layout.columns):
            return [str(row[0]) for row in self.table.rows]
        return [f"row {number}" for number in self.table.numbers]

    @cached_property
    def active(self) -> list[int]:
        """The rows that have a demand."""
        return [i for i, row in enumerate(self.table.rows) if not self.reader.idle(row)]

    def for_every_row(self, planned: Sequence[Result]) -> list[Result]:
        """From the results of the `active` rows. The notes on sales become warnings."""
        found, results = dict(zip(self.active, planned, strict=True)), []
        for i, row in enumerate(self.table.rows):
            result, note = self.reader.idle(row) or found[i], self.listed.notes.get(i)
            results.append(replace(result, warnings=[note, *result.warnings]) if note else result)
        return results

    def all_items(self, extras: Schema, use: Callable[[Item, dict[str, Any]], Used]) -> list[Used]:
        """`use` of each active row's item and its `extras`. Any bad row stops the whole."""
        constants = {name: x for name, x in self.reader.constants.items() if extras.find(name)}
        own = {name: x for name, x in self.reader.constants.items() if name not in constants}
        reader, used, faults = replace(self.reader, constants=own), [], []
        for number, row in ((self.table.numbers[i], self.table.rows[i]) for i in self.active):
            wrong: list[str] = []
            try:
                cells = {
                    k: v for k, v in reader.layout.given(row).items() if k in extras.parameters
                }
                values, wrong, _ = extras.read(extras.override(constants, cells))
                item = reader.item(row)
                used += [] if wrong else [use(item, values)]
            except InputError as error:
                wrong += error.faults
            faults += [f"row {number}: {fault}" for fault in wrong]
        if faults:
            raise InputError(faults[:20] + [f"and {len(faults) - 20} more"] * (len(faults) > 20))
        return used

    def result_columns(self, results: Sequence[Fields]) -> dict[str, str]:
        """Each result field and its header, which gives way to a header of the user's own."""
        present = dict.fromkeys(name for fields in results for name in fields if name != WARNINGS)
        last = [name for name in Certificate().to_dict() if name in present] + ["message"]
        names = [*LEADING, *(name for name in present if name not in (*LEADING, *last)), *last]
        taken = {str(header).strip().lower() for header in self.table.headers}
        headers = {}
        for name in names:
            headers[name] = name
            while headers[name] in taken:
                headers[name] = "result_" + headers[name]
        return headers

    def joined(self, results: Sequence[Fields]) -> tuple[list[Any], Iterator[list[Any]]]:
        """The headers and rows of the user's table with the results appended."""
        columns = self.result_columns(results)
        rows = (
            [*row, *map(fields.get, columns)]
            for row, fields in zip(self.table.rows, results, strict=True)
        )
        return [*self.table.headers, *columns.values()], rows

    def frame(self, source: Any, results: Sequence[Fields]) -> Any:
        import pandas as pd

        table, is_frame = self.table, isinstance(source, pd.DataFrame)
        if not is_frame or source.shape != (len(table.rows), len(table.headers)):
            source = pd.DataFrame(table.rows, table.numbers if is_frame else None, table.headers)
        columns = self.result_columns(results)
        appended = pd.DataFrame(list(results), columns=list(columns), index=source.index)
        return pd.concat([source, appended.rename(columns=columns)], axis=1)

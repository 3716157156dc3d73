"""A table of items, whether it came from a file or from a DataFrame."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from formulations.core.definition.model import Item, Model
from formulations.core.result import Certificate
from formulations.errors import InputError
from formulations.io.columns.layout import Directions, Layout
from formulations.io.reading.cells import is_blank
from formulations.io.reading.header_row import HeaderFinder
from formulations.io.reading.table import Table, read_table
from formulations.parameters.schema import Schema
from formulations.studies.result_rows import LEADING, WARNINGS, Fields

Used = TypeVar("Used")

_TOTAL = re.compile(r"((grand )?totals?|sum|average|mean|sub-?totals?\b.*):?", re.IGNORECASE)


@dataclass(frozen=True)
class RowReader:
    """All that a worker needs to turn rows into items."""

    model: Model
    layout: Layout
    constants: Mapping[str, Any]
    width: int

    def item(self, row: Sequence[Any]) -> Item:
        model = self.model
        if not all(map(is_blank, row[self.width :])):
            raise InputError(
                "it has more cells than the header, so its values may have slipped a column; "
                "a comma inside a number needs quotes around the cell"
            )
        label = next((cell for cell in row if not is_blank(cell)), "")
        if isinstance(label, str) and _TOTAL.fullmatch(label.strip()):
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
    table: Table
    reader: RowReader
    supplier: int | None = None
    """The position of the column that groups the items, for joint orders."""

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
        schema, is_file = schema or model.schema, isinstance(source, str | Path)
        _, faults, _ = schema.read(constants, partial=True)
        if faults:
            raise InputError(faults)
        if is_file:
            finder = HeaderFinder(
                schema, [str(name) for name in (*directions.columns, *directions.ignore)]
            )
            table = read_table(Path(source), finder, directions.sheet, directions.encoding)
        else:
            table = _from_frame(source)
        try:
            layout = Layout.of(table, schema, constants, directions)
        except InputError as error:
            raise InputError(error.faults, str(source) if is_file else "") from None
        return cls(model, table, RowReader(model, layout, constants, table.width))

    @property
    def readings(self) -> list[tuple[str, str]]:
        """Each header, and how its column is read: empty if it only passes through."""
        read = {column.position: column.reading for column in self.reader.layout.columns}
        read |= {} if self.supplier is None else {self.supplier: "supplier"}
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

    def all_items(self, extras: Schema, use: Callable[[Item, dict[str, Any]], Used]) -> list[Used]:
        """`use` of each row's item and its values of `extras`. Any bad row stops the whole."""
        constants = {name: x for name, x in self.reader.constants.items() if extras.find(name)}
        own = {name: x for name, x in self.reader.constants.items() if name not in constants}
        reader, used, faults = replace(self.reader, constants=own), [], []
        for number, row in zip(self.table.numbers, self.table.rows, strict=True):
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

        if not isinstance(source, pd.DataFrame):
            source = pd.DataFrame(self.table.rows, columns=self.table.headers)
        columns = self.result_columns(results)
        appended = pd.DataFrame(list(results), columns=list(columns), index=source.index)
        return pd.concat([source, appended.rename(columns=columns)], axis=1)


def _from_frame(frame: Any) -> Table:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"the items must be a DataFrame or a file's path, not {type(frame).__name__}"
        )
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Table(list(frame.columns), rows, list(frame.index), frame.shape[1])

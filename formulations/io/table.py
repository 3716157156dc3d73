"""Read a table of items from CSV, TSV or xlsx, wherever in the file its header stands."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any

from formulations.errors import InputError
from formulations.io.cells import is_blank
from formulations.io.files import decode, read_bytes
from formulations.io.headers import match_header
from formulations.parameters.numbers import DecimalMark
from formulations.parameters.schema import Schema

MAX_MEGABYTES = 200
MAX_ROWS = 500_000
_HEADER_WITHIN = 50

NumberedRows = Iterable[tuple[int, Sequence[Any]]]


@dataclass
class Table:
    """The user's cells, unchanged. `numbers` are the rows' numbers in a spreadsheet.

    Cells from `width` on stand beyond the last header.
    """

    headers: list[Any]
    rows: list[list[Any]]
    numbers: Sequence[Any]
    width: int
    decimal: DecimalMark = None
    encoding: str = "utf-8"
    warnings: list[str] = field(default_factory=list)


def read_table(path: Path, schema: Schema, sheet: str | None = None) -> Table:
    content = read_bytes(path, MAX_MEGABYTES)
    try:
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("is an old or a password-protected workbook: save it as .xlsx or .csv")
        if content.startswith(b"PK\x03\x04"):
            return _read_workbook(content, schema, sheet)
        return _read_text(*decode(content, ""), schema)
    except InputError as error:
        raise InputError(error.faults, str(path)) from None


def _header_of(rows: Sequence[tuple[int, Sequence[Any]]], schema: Schema) -> tuple[int, int]:
    """How many parameters the likeliest header names, and its position."""
    counts = [
        len({match[0].name for cell in cells[:1000] if (match := match_header(cell, schema))})
        for _, cells in rows
    ]
    return (max(counts), counts.index(max(counts))) if counts else (0, 0)


def _table(rows: NumberedRows, schema: Schema) -> Table:
    filled = (row for row in rows if not all(map(is_blank, row[1])))
    top = list(islice(filled, _HEADER_WITHIN))
    named, position = _header_of(top, schema)
    if not named:
        problem = "has no header that names a parameter" if top else "is empty"
        raise InputError(
            f"{problem}; expected columns such as {', '.join(list(schema.parameters)[:3])}"
        )
    headers = ["" if cell is None else cell for cell in top[position][1]]
    table = Table(headers, [], [], len(headers))
    numbers: list[int] = []
    for number, cells in chain(top[position + 1 :], filled):
        if len(numbers) == MAX_ROWS:
            raise InputError(f"has more than the limit of {MAX_ROWS:,} rows: split it")
        table.rows.append(list(cells))
        numbers.append(number)
        while len(table.rows[-1]) > table.width and is_blank(table.rows[-1][-1]):
            table.rows[-1].pop()
    if not numbers:
        raise InputError("has a header but no rows")
    table.numbers, widest = numbers, max(table.width, *map(len, table.rows))
    for cells in (headers, *table.rows):
        cells += [""] * (widest - len(cells))
    return table


def _csv_rows(text: str, delimiter: str, strict: bool) -> Iterator[tuple[int, Sequence[str]]]:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            yield number, cells
    except csv.Error as error:
        if strict:
            raise InputError(f"row {number + 1} has a stray or unclosed quote ({error})") from None


def _read_text(text: str, encoding: str, schema: Schema) -> Table:
    if text.count("\n") > 3 * MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows: split it")

    def recognised(delimiter: str) -> int:
        rows = _csv_rows(text[:200_000], delimiter, strict=False)
        return _header_of(list(islice((r for r in rows if any(r[1])), _HEADER_WITHIN)), schema)[0]

    delimiter = max(",;\t|", key=recognised)
    table = _table(_csv_rows(text, delimiter, strict=True), schema)
    # Other separators may come with a decimal comma, so "1.234" is not taken at face value.
    table.decimal, table.encoding = None if delimiter == "," else "unknown", encoding
    return table


def _read_workbook(content: bytes, schema: Schema, wanted: str | None) -> Table:
    from formulations.io.workbook import Workbook

    workbook = Workbook(content)
    if wanted is not None and wanted not in workbook.sheets:
        raise InputError(f"has no sheet {wanted!r}; its sheets are {', '.join(workbook.sheets)}")
    if not wanted and not workbook.visible_sheets:
        raise InputError("has no visible sheet; name a hidden one with --sheet")
    named = {
        name: _header_of(list(islice(workbook.rows(name), _HEADER_WITHIN)), schema)[0]
        for name in ([wanted] if wanted else workbook.visible_sheets)
    }
    chosen = max(named, key=named.__getitem__)
    table = _table(workbook.rows(chosen), schema)
    if others := [repr(name) for name, count in named.items() if count > 1 and name != chosen]:
        table.warnings.append(f"Sheet {chosen!r} is used, not {', '.join(others)}; see --sheet.")
    return table

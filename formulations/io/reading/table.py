"""Read a table of items from text or a workbook, wherever in the file its header stands."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Any, Protocol

from formulations.errors import InputError
from formulations.io.files import decode, read_bytes
from formulations.io.reading.cells import is_blank
from formulations.io.reading.header_row import ROWS_SEARCHED, HeaderFinder
from formulations.parameters.numbers import DecimalMark
from formulations.parameters.units import read_unit

MAX_MEGABYTES = 200
MAX_ROWS = 500_000
MAX_COLUMNS = 2000
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods")

NumberedRows = Iterable[tuple[int, Sequence[Any]]]


class Workbook(Protocol):
    sheets: list[str]
    visible_sheets: list[str]
    warnings: list[str]

    def rows(self, name: str) -> Iterator[tuple[int, list[Any]]]: ...


@dataclass
class Table:
    """The user's cells, unchanged. `numbers` are the rows' numbers in a spreadsheet.

    Cells from `width` on stand beyond the last header. `above` are the rows before the header,
    and `units` is a row of units under it. `is_named` says whether the header names anything.
    """

    headers: list[Any]
    rows: list[list[Any]]
    numbers: Sequence[Any]
    width: int
    decimal: DecimalMark = None
    delimiter: str = ","
    encoding: str = "utf-8"
    above: list[Sequence[Any]] = field(default_factory=list)
    units: Sequence[Any] = ()
    is_named: bool = True
    warnings: list[str] = field(default_factory=list)


def read_table(
    path: Path, finder: HeaderFinder, sheet: str | None = None, encoding: str | None = None
) -> Table:
    content = read_bytes(path, MAX_MEGABYTES)
    try:
        if content.startswith((b"\xd0\xcf\x11\xe0", b"PK\x03\x04")):
            return _read_workbook(_open_workbook(content), finder, sheet)
        text, found = decode(content, "", encoding)
        table = _read_text(text, found, finder)
    except InputError as error:
        raise InputError(error.faults, str(path)) from None
    if found == "cp1252" and not encoding:
        table.warnings.append(
            "The file is not UTF-8, so its encoding was taken to be Windows-1252 (cp1252). If "
            "letters look wrong, name the right one, as in --encoding cp1251."
        )
    return table


def _trimmed(rows: NumberedRows) -> NumberedRows:
    for number, cells in rows:
        if len(cells) > MAX_COLUMNS and not all(map(is_blank, cells[MAX_COLUMNS:])):
            raise InputError(f"row {number} has more than the limit of {MAX_COLUMNS:,} columns")
        if not all(map(is_blank, cells[:MAX_COLUMNS])):
            yield number, cells[:MAX_COLUMNS]


def _top(rows: NumberedRows) -> list[Sequence[Any]]:
    return [cells for _, cells in islice(_trimmed(rows), ROWS_SEARCHED)]


def _table(rows: NumberedRows, finder: HeaderFinder) -> Table:
    filled = iter(_trimmed(rows))
    if not (top := list(islice(filled, ROWS_SEARCHED))):
        raise InputError("is empty")
    named, position = finder.find([cells for _, cells in top])
    headers = ["" if cell is None else cell for cell in top[position][1]]
    table = Table(headers, [], [], len(headers), is_named=bool(named))
    table.above = [cells for _, cells in top[:position]]
    if position:
        table.warnings.append(
            f"The header is row {top[position][0]}; {position} "
            f"{'row above it was' if position == 1 else 'rows above it were'} left out."
        )
    below = top[position + 1 :]
    if below and _holds_units(below[0][1], headers):
        table.units = below.pop(0)[1]
        table.warnings.append("The row under the header holds units, and was read as such.")
    numbers: list[int] = []
    for number, cells in chain(below, filled):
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


def _holds_units(cells: Sequence[Any], headers: Sequence[Any]) -> bool:
    """Most of its cells are units, and none holds a digit."""
    own = [cell for cell, header in zip(cells, headers, strict=False) if cell != header]
    texts = [str(cell).strip("()[] ") for cell in own if not is_blank(cell)]
    units = sum(bool(text and read_unit(text)) for text in texts)
    return 2 * units >= max(len(texts), 1) and not any(
        letter.isdigit() for letter in "".join(texts)
    )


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


def _read_text(text: str, encoding: str, finder: HeaderFinder) -> Table:
    if text.count("\n") > 3 * MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows: split it")

    def recognised(delimiter: str) -> tuple[float, int]:
        top = _top(_csv_rows(text[:200_000], delimiter, strict=False))
        named, position = finder.find(top)
        return named, len(top[position]) if top else 0

    delimiter = max(",;\t|", key=recognised)
    table = _table(_csv_rows(text, delimiter, strict=True), finder)
    # Other separators may come with a decimal comma, so "1.234" is not taken at face value.
    table.decimal = None if delimiter == "," else "unknown"
    table.delimiter, table.encoding = delimiter, encoding
    return table


def _open_workbook(content: bytes) -> Workbook:
    if content.startswith(b"PK") and b"opendocument.spreadsheet" not in content[:200]:
        from formulations.io.reading.xlsx import XlsxWorkbook

        return XlsxWorkbook(content)
    from formulations.io.reading.xls_and_ods import PlainWorkbook

    return PlainWorkbook(content)


def _read_workbook(workbook: Workbook, finder: HeaderFinder, wanted: str | None) -> Table:
    if wanted is not None and wanted not in workbook.sheets:
        raise InputError(f"has no sheet {wanted!r}; its sheets are {', '.join(workbook.sheets)}")
    if not wanted and not workbook.visible_sheets:
        raise InputError("has no visible sheet; name a hidden one with --sheet")
    named = {
        name: finder.find(_top(workbook.rows(name)))[0]
        for name in ([wanted] if wanted else workbook.visible_sheets)
    }
    chosen = max(named, key=named.__getitem__)
    table = _table(workbook.rows(chosen), finder)
    table.warnings += workbook.warnings
    if others := [repr(name) for name, count in named.items() if count > 1 and name != chosen]:
        table.warnings.append(f"Sheet {chosen!r} is used, not {', '.join(others)}; see --sheet.")
    return table

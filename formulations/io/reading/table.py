"""Read a table from text, a workbook or a DataFrame, wherever in a file its header stands."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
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
_FRAME_ROWS = 50_000
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".ods")

NumberedRows = Iterable[tuple[int, Sequence[Any]]]


class Workbook(Protocol):
    sheets: list[str]
    visible_sheets: list[str]

    def rows(self, name: str) -> Iterator[tuple[int, list[Any]]]: ...


@dataclass
class Table:
    """The user's cells, unchanged. `numbers` are the rows' numbers in a spreadsheet.

    Cells from `width` on stand beyond the last header. `above` are the rows before the header,
    and `units` is a row of units under it. `is_named` says whether the header names anything.
    """

    headers: list[Any]
    rows: list[list[Any]]
    numbers: list[Any]
    width: int
    decimal: DecimalMark = None
    delimiter: str = ","
    encoding: str = "utf-8"
    above: list[Sequence[Any]] = field(default_factory=list)
    units: Sequence[Any] = ()
    is_named: bool = True
    sheet: str = ""
    warnings: list[str] = field(default_factory=list)


def place_of(source: Any) -> str:
    return str(source) if isinstance(source, str | Path) else ""


@contextmanager
def placed(source: Any, otherwise: str = "") -> Iterator[None]:
    """Names the file in any fault that names none."""
    try:
        yield
    except InputError as error:
        raise InputError(error.faults, error.place or place_of(source) or otherwise) from None


def read_table(
    source: Any, finder: HeaderFinder, sheet: str | None = None, encoding: str | None = None
) -> Table:
    """`source` is a DataFrame or a path, which may end in #SHEET."""
    with placed(source):
        table, rows = open_rows(source, finder, sheet, encoding, MAX_MEGABYTES)
        for number, cells in rows:
            if len(table.rows) == MAX_ROWS and place_of(source):
                raise InputError(f"has more than the limit of {MAX_ROWS:,} rows: split it")
            table.rows.append(row := list(cells))
            table.numbers.append(number)
            while len(row) > table.width and is_blank(row[-1]):
                row.pop()
        if not table.rows and place_of(source):
            raise InputError("has a header but no rows")
    widest = max([table.width, *map(len, table.rows)])
    for row in (table.headers, *table.rows):
        row += [""] * (widest - len(row))
    return table


def open_rows(
    source: Any, finder: HeaderFinder, sheet: str | None, encoding: str | None, megabytes: int
) -> tuple[Table, NumberedRows]:
    """The table without its rows, which are read as they are asked for."""
    if not place_of(source):
        return _open_frame(source)
    path, named = file_and_sheet(source)
    content = read_bytes(path, megabytes)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"PK\x03\x04")):
        return _open_sheet(_open_workbook(content), finder, named or sheet)
    text, found = decode(content, "", encoding)
    table, rows = _open_text(text, found, finder)
    if found == "cp1252" and not encoding:
        table.warnings.append(
            "The file is not UTF-8, so its encoding was taken to be Windows-1252 (cp1252). If "
            "letters look wrong, name the right one, as in --encoding cp1251."
        )
    return table, rows


def file_and_sheet(source: str | Path) -> tuple[Path, str | None]:
    file, _, sheet = str(source).rpartition("#")
    return (Path(file), sheet) if file and not Path(source).exists() else (Path(source), None)


def _open_frame(frame: Any) -> tuple[Table, NumberedRows]:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"a table must be a DataFrame or a file's path, not {type(frame).__name__}"
        )
    parts = (frame.iloc[first : first + _FRAME_ROWS] for first in range(0, len(frame), _FRAME_ROWS))
    rows = (part.astype(object).where(part.notna(), None).to_numpy().tolist() for part in parts)
    table = Table(list(frame.columns), [], [], frame.shape[1])
    return table, zip(frame.index, chain.from_iterable(rows), strict=True)


def _trimmed(rows: NumberedRows) -> NumberedRows:
    for number, cells in rows:
        if len(cells) > MAX_COLUMNS and not all(map(is_blank, cells[MAX_COLUMNS:])):
            raise InputError(f"row {number} has more than the limit of {MAX_COLUMNS:,} columns")
        if not all(map(is_blank, cells[:MAX_COLUMNS])):
            yield number, cells[:MAX_COLUMNS]


def _top(rows: NumberedRows) -> list[Sequence[Any]]:
    return [cells for _, cells in islice(_trimmed(rows), ROWS_SEARCHED)]


def _below_header(rows: NumberedRows, finder: HeaderFinder) -> tuple[Table, NumberedRows]:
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
    return table, chain(below, filled)


def _holds_units(cells: Sequence[Any], headers: Sequence[Any]) -> bool:
    """Most of its cells are units, and none holds a digit."""
    own = [cell for cell, header in zip(cells, headers, strict=False) if cell != header]
    texts = [str(cell).strip("()[] ") for cell in own if not is_blank(cell)]
    units = sum(bool(text and read_unit(text)) for text in texts)
    return 2 * units >= max(len(texts), 1) and not any(
        letter.isdigit() for letter in "".join(texts)
    )


def _csv_rows(text: str, delimiter: str, strict: bool) -> Iterator[tuple[int, Sequence[str]]]:
    lines = (line[0] for line in _LINE.finditer(text))  # StringIO would take four bytes a letter.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            yield number, cells
    except csv.Error as error:
        if strict:
            raise InputError(f"row {number + 1} has a stray or unclosed quote ({error})") from None


def _open_text(text: str, encoding: str, finder: HeaderFinder) -> tuple[Table, NumberedRows]:
    def recognised(delimiter: str) -> tuple[float, int]:
        top = _top(_csv_rows(text[:200_000], delimiter, strict=False))
        named, position = finder.find(top)
        return named, len(top[position]) if top else 0

    delimiter = max(",;\t|", key=recognised)
    table, rows = _below_header(_csv_rows(text, delimiter, strict=True), finder)
    # Other separators may come with a decimal comma, so "1.234" is not taken at face value.
    table.decimal = None if delimiter == "," else "unknown"
    table.delimiter, table.encoding = delimiter, encoding
    return table, rows


def _open_workbook(content: bytes) -> Workbook:
    from formulations.io.reading import ods, xls, xlsx

    if not content.startswith(b"PK"):
        return xls.XlsWorkbook(content)
    is_ods = b"opendocument.spreadsheet" in content[:200]
    return ods.OdsWorkbook(content) if is_ods else xlsx.XlsxWorkbook(content)


def _open_sheet(
    workbook: Workbook, finder: HeaderFinder, wanted: str | None
) -> tuple[Table, NumberedRows]:
    if wanted is not None and wanted not in workbook.sheets:
        raise InputError(f"has no sheet {wanted!r}; its sheets are {', '.join(workbook.sheets)}")
    if not wanted and not workbook.visible_sheets:
        raise InputError("has no visible sheet; name a hidden one with --sheet")
    tops = {
        name: _top(workbook.rows(name))
        for name in ([wanted] if wanted else workbook.visible_sheets)
    }
    found = {name: finder.find(top) for name, top in tops.items()}
    topical = [name for name in tops if finder.topic and finder.topic in name.lower()]
    chosen = max(
        topical or tops, key=lambda name: (found[name][0], len(tops[name]) - found[name][1])
    )
    table, rows = _below_header(workbook.rows(chosen), finder)
    table.sheet = chosen
    # A workbook that we wrote has its summary and today's order beside the results.
    if others := [repr(n) for n in tops if found[n][0] and n != chosen and chosen != "results"]:
        table.warnings.append(
            f"Sheet {chosen!r} is used, not {', '.join(others)}; see --sheet, or write FILE#SHEET."
        )
    return table, rows

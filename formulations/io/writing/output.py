"""Write a table as CSV, TSV or xlsx."""

import csv
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TextIO

from formulations.errors import InputError
from formulations.io.files import check_writable, replacing
from formulations.io.reading.cells import Formatted
from formulations.parameters.units import is_quantity

_DELIMITERS = {".csv": ",", ".txt": ",", "": ",", ".tsv": "\t", ".tab": "\t"}


def check_table_path(path: Path) -> None:
    if path.suffix.lower() not in (*_DELIMITERS, ".xlsx"):
        raise InputError("a table can be written as .csv, .tsv or .xlsx", str(path))
    check_writable(path)


@dataclass(frozen=True)
class Dialect:
    """Excel needs `mark_encoding` to see UTF-8. By default the file's ending sets `delimiter`."""

    delimiter: str | None = None
    decimal: str = "."
    mark_encoding: bool = False


def is_workbook(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".xlsx"


def write_table(
    path: Path | None,
    headers: Sequence[Any],
    rows: Iterable[Sequence[Any]],
    dialect: Dialect | None = None,
) -> list[str]:
    """Without a path, CSV goes to standard output. Returns any warnings."""
    dialect = dialect or Dialect()
    if path is None:
        _write_delimited(
            sys.stdout, dialect.delimiter or ",", dialect.decimal, chain([headers], rows)
        )
        return []
    check_table_path(path)
    with replacing(path) as scratch:
        if is_workbook(path):
            from formulations.io.writing.xlsx_writer import Sheet, Styled, write_sheets

            heading = [Styled(str(header), "header") for header in headers]
            return write_sheets(
                scratch, [Sheet("results", chain([heading], rows), [16] * len(headers), 0)]
            )
        encoding = "utf-8-sig" if dialect.mark_encoding else "utf-8"
        delimiter = dialect.delimiter or _DELIMITERS[path.suffix.lower()]
        with scratch.open("w", encoding=encoding, errors="replace", newline="") as file:
            _write_delimited(file, delimiter, dialect.decimal, chain([headers], rows))
    return []


def _write_delimited(
    file: TextIO, delimiter: str, decimal: str, rows: Iterable[Sequence[Any]]
) -> None:
    # The writer quotes a lone carriage return only if that is part of its line ending.
    lines = SimpleNamespace(write=lambda line: file.write(line.removesuffix("\r\n") + "\n"))
    writer = csv.writer(lines, delimiter=delimiter, lineterminator="\r\n")
    writer.writerows([_as_text(cell, decimal) for cell in row] for row in rows)


def _as_text(cell: Any, decimal: str) -> Any:
    """An apostrophe stops a spreadsheet from running text that looks like a formula."""
    if isinstance(cell, Formatted):
        return cell.text.strip().replace(".", decimal, 1)
    if isinstance(cell, float) and decimal != ".":
        return repr(float(cell)).replace(".", decimal)
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell if cell.strip() == "-" or is_quantity(cell) else "'" + cell
    return cell

"""Write a table as CSV, TSV or xlsx."""

import csv
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TextIO

from formulations.errors import InputError
from formulations.io.cells import Formatted
from formulations.io.files import check_writable, replacing
from formulations.parameters.units import is_quantity

_DELIMITERS = {".csv": ",", ".txt": ",", "": ",", ".tsv": "\t", ".tab": "\t"}


def check_table_path(path: Path) -> None:
    if path.suffix.lower() not in (*_DELIMITERS, ".xlsx"):
        raise InputError("a table can be written as .csv, .tsv or .xlsx", str(path))
    check_writable(path)


def write_table(
    path: Path | None,
    headers: Sequence[Any],
    rows: Iterable[Sequence[Any]],
    mark_encoding: bool = False,
) -> None:
    """Without a path, CSV goes to standard output. Excel needs `mark_encoding` to see UTF-8."""
    if path is None:
        _write_delimited(sys.stdout, ",", headers, rows)
        return
    check_table_path(path)
    with replacing(path) as scratch:
        if path.suffix.lower() == ".xlsx":
            from formulations.io.workbook import write_workbook

            write_workbook(scratch, headers, rows)
        else:
            with scratch.open(
                "w", encoding="utf-8-sig" if mark_encoding else "utf-8", newline=""
            ) as file:
                _write_delimited(file, _DELIMITERS[path.suffix.lower()], headers, rows)


def _write_delimited(
    file: TextIO, delimiter: str, headers: Sequence[Any], rows: Iterable[Sequence[Any]]
) -> None:
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    writer.writerow(map(_as_text, headers))
    writer.writerows(map(_as_text, row) for row in rows)


def _as_text(cell: Any) -> Any:
    """An apostrophe stops a spreadsheet from running text that looks like a formula."""
    if isinstance(cell, Formatted):
        return cell.text.strip()
    if type(cell) is str and cell.lstrip().startswith(("=", "+", "-", "@")):
        return cell if cell.strip() == "-" or is_quantity(cell) else "'" + cell
    return cell

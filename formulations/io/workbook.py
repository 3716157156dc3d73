"""Cells of xlsx workbooks, in and out."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font

from formulations.errors import InputError
from formulations.io.cells import Formatted
from formulations.parameters.units import read_unit

MAX_UNPACKED_MEGABYTES = 2000
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


@contextmanager
def _reading() -> Iterator[None]:
    # A damaged workbook can raise almost anything, from zipfile, the XML parser or openpyxl.
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"is not a readable .xlsx workbook ({error})") from None


class Workbook:
    def __init__(self, content: bytes) -> None:
        with _reading():
            unpacked = sum(
                part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()
            )
            if unpacked > MAX_UNPACKED_MEGABYTES * 2**20:
                raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_MEGABYTES} MB")
            self._written, self._computed = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                for data_only in (False, True)
            )
        self.sheets: list[str] = [sheet.title for sheet in self._written.worksheets]
        self.visible_sheets = [s for s in self.sheets if self._written[s].sheet_state == "visible"]

    def rows(self, name: str) -> Iterator[tuple[int, list[Any]]]:
        """A formula gives its saved value. One that was never calculated stays as its text."""
        written, computed = self._written[name], self._computed[name]
        written.reset_dimensions()
        computed.reset_dimensions()
        values = enumerate(computed.iter_rows(), start=1)
        rows = enumerate(written.iter_rows(), start=1)
        while True:
            with _reading():
                number, cells = next(rows, (0, ()))
                saved: Sequence[Any] = ()
                if any(cell.data_type == "f" for cell in cells):
                    saved = next(row for n, row in values if n == number)
                row = [
                    _content(cell, saved[i] if cell.data_type == "f" else None)
                    for i, cell in enumerate(cells)
                ]
            if not number:
                return
            yield number, row


def _content(cell: Any, saved: Any) -> Any:
    content = cell.value
    if saved is not None:
        # A formula that gave empty text is saved with the type "str" and no value.
        if saved.value is None and saved.data_type != "str":
            return str(getattr(content, "text", content))
        content = saved.value
    shown = cell.number_format or "General"
    if shown == "General" or isinstance(content, bool) or not isinstance(content, int | float):
        return content
    if isinstance(content, int) and re.fullmatch("00+", shown):
        return f"{content:0{len(shown)}d}"
    words = "".join(a or b for a, b in _LITERAL.findall(shown.split(";")[0])).strip()
    unit, number = read_unit(words), Formatted(content)
    if "%" in _LITERAL.sub("", shown):
        number.text = f"{100 * content:.15g}% {words if unit and unit.per else ''}"
    elif unit and (unit.per or unit.lasting or unit.percent):
        number.text = f"{content:.15g} {words}"
    else:
        return content
    number.number_format = shown
    return number


def write_workbook(path: Path, headers: Sequence[Any], rows: Iterable[Sequence[Any]]) -> None:
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet("results")
    sheet.freeze_panes = "A2"

    def cell_of(content: Any) -> Any:
        if isinstance(content, Formatted):
            cell = WriteOnlyCell(sheet, float(content))
            cell.number_format = content.number_format
        elif isinstance(content, str):
            cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", content))
            cell.data_type = "s"  # Else text that starts with = would become a formula.
        else:
            return content
        return cell

    heading = [cell_of(str(header)) for header in headers]
    for cell in heading:
        cell.font = Font(bold=True)
    sheet.append(heading)
    for row in rows:
        sheet.append([None if content == "" else cell_of(content) for content in row])
    workbook.save(path)

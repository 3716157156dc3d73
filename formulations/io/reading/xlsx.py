"""Read the cells of an xlsx workbook as a person sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.escape import unescape

from formulations.errors import InputError
from formulations.io.reading.cells import Uncalculated
from formulations.io.reading.merged_cells import Range, with_merged_cells
from formulations.io.reading.number_formats import as_shown

MAX_UNPACKED_MEGABYTES = 2000
HAS_PASSWORD = "is protected by a password: save a copy without one"

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_STRICT = b"http://purl.oclc.org/ooxml/"
_TRANSITIONAL = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
    b"drawingml/main": b"drawingml/2006/main",
}


@contextmanager
def reading(kind: str) -> Iterator[None]:
    # A damaged workbook can raise almost anything, from zipfile, the XML parser or its reader.
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:
        raise InputError(f"is not a readable {kind} workbook ({error})") from None


def opened_archive(content: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 2**20:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_MEGABYTES} MB")
    return archive


class XlsxWorkbook:
    def __init__(self, content: bytes) -> None:
        with reading(".xlsx"):
            self._archive = archive = opened_archive(content)
            main = next(
                name for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name)
            )
            settings = archive.read(main)
            content = _as_transitional(archive) if _STRICT in settings else content
            self._written, self._computed = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
                for data_only in (False, True)
            )
        # Writers that cannot calculate store 0, and ask the spreadsheet to calculate on opening.
        self._zero_is_blank = bool(re.search(rb'fullCalcOnLoad="(1|true)"', settings))
        self.sheets: list[str] = [sheet.title for sheet in self._written.worksheets]
        self.visible_sheets = [s for s in self.sheets if self._written[s].sheet_state == "visible"]

    def rows(self, name: str) -> Iterator[tuple[int, list[Any]]]:
        with reading(".xlsx"):
            ranges = self._merged(self._written[name]._worksheet_path)
        return with_merged_cells(self._rows(name), ranges)

    def _merged(self, part: str) -> list[Range]:
        found, tail = set(), b""
        with self._archive.open(part) as sheet:
            while chunk := sheet.read(2**22):
                found |= set(_MERGED.findall(tail + chunk))
                tail = chunk[-100:]
        corners = (range_boundaries(reference.decode()) for reference in found)
        return [Range(top, bottom, left - 1, right - 1) for left, top, right, bottom in corners]

    def _rows(self, name: str) -> Iterator[tuple[int, list[Any]]]:
        written, computed = self._written[name], self._computed[name]
        written.reset_dimensions()
        computed.reset_dimensions()
        values = enumerate(computed.iter_rows(), start=1)
        rows = enumerate(written.iter_rows(), start=1)
        while True:
            with reading(".xlsx"):
                number, cells = next(rows, (0, ()))
                saved: Sequence[Any] = ()
                if any(cell.data_type == "f" for cell in cells):
                    saved = next(row for n, row in values if n == number)
                row = [
                    self._result(cell, saved[i])
                    if cell.data_type == "f"
                    else _shown(cell.value, cell)
                    for i, cell in enumerate(cells)
                ]
            if not number:
                return
            yield number, row

    def _result(self, cell: Any, saved: Any) -> Any:
        # A formula that gave empty text is saved with the type "str" and no value.
        is_missing = saved.value is None and saved.data_type != "str"
        if is_missing or (self._zero_is_blank and saved.value == 0):
            return Uncalculated(getattr(cell.value, "text", cell.value))
        return _shown(saved.value, cell)


def _as_transitional(archive: zipfile.ZipFile) -> bytes:
    """Strict OOXML differs, as far as cells go, only in its namespaces."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in archive.namelist():
            part = archive.read(name).replace(b' conformance="strict"', b"")
            for strict, usual in _TRANSITIONAL.items():
                part = part.replace(_STRICT + strict, b"http://schemas.openxmlformats.org/" + usual)
            copy.writestr(name, part)
    return buffer.getvalue()


def _shown(content: Any, cell: Any) -> Any:
    if isinstance(content, str):
        return unescape(content)
    return as_shown(content, cell.number_format or "General")

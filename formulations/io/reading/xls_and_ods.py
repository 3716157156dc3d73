"""Read the values of .xls and .ods workbooks. Their number formats are not available."""

import io
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import iterparse

from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

from formulations.errors import InputError
from formulations.io.reading.merged_cells import Range, with_merged_cells
from formulations.io.reading.xlsx import opened_archive, reading

MAX_CELLS = 20_000_000
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


class PlainWorkbook:
    def __init__(self, content: bytes) -> None:
        self._kind = ".ods" if content.startswith(b"PK") else ".xls"
        with reading(self._kind):
            self._spans = _survey(content) if self._kind == ".ods" else {}
            try:
                self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
            except PasswordError:
                raise InputError("is protected by a password: save a copy without one") from None
        self.sheets: list[str] = self._book.sheet_names
        metadata = self._book.sheets_metadata
        self.visible_sheets = [s.name for s in metadata if s.visible == SheetVisibleEnum.Visible]
        self.warnings = [
            f"In {self._kind} files, a unit that only a cell's number format shows is not seen."
        ]

    def rows(self, name: str) -> Iterator[tuple[int, list[Any]]]:
        with reading(self._kind):
            sheet = self._book.get_sheet_by_name(name)
            cells, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or []
        ranges = [
            Range(top + 1, bottom + 1, left, right) for (top, left), (bottom, right) in merged
        ]
        rows = (
            [int(x) if isinstance(x, float) and x.is_integer() else x for x in row] for row in cells
        )
        return with_merged_cells(enumerate(rows, start=1), ranges or self._spans.get(name, []))


def _survey(content: bytes) -> dict[str, list[Range]]:
    """Each sheet's merged cells. A few bytes can repeat a cell a billion times, so count first."""
    spans: dict[str, list[Range]] = {}
    ranges: list[Range] = []
    row, column, width, is_filled = 0, 0, 0, False

    def count(element: Any, what: str) -> int:
        return int(element.get(f"{_TABLE}number-{what}", 1))

    for _, element in iterparse(opened_archive(content).open("content.xml")):
        tag = element.tag.removeprefix(_TABLE)
        if tag in ("table-cell", "covered-table-cell"):
            down, across = count(element, "rows-spanned"), count(element, "columns-spanned")
            if down * across > 1:
                ranges.append(Range(row + 1, row + down, column, column + across - 1))
            column += count(element, "columns-repeated")
            if len(element) or any("value" in name or "formula" in name for name in element.attrib):
                width, is_filled = max(width, column), True
        elif tag == "table-row":
            row += count(element, "rows-repeated")
            if is_filled and row * width > MAX_CELLS:
                raise InputError(f"has more than the limit of {MAX_CELLS:,} cells in a sheet")
            column, is_filled = 0, False
            element.clear()
        elif tag == "table":
            spans[element.get(f"{_TABLE}name", "")], ranges, row, width = ranges, [], 0, 0
    return spans

"""Read the cells of an xls workbook as a person sees them."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd

from formulations.errors import InputError
from formulations.io.reading.merged_cells import Range, with_merged_cells
from formulations.io.reading.number_formats import as_shown
from formulations.io.reading.xlsx import HAS_PASSWORD, reading

_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")
"""An xlsx with a password comes in the container of an xls."""


class XlsWorkbook:
    def __init__(self, content: bytes) -> None:
        with reading(".xls"):
            try:
                self._book = xlrd.open_workbook(
                    file_contents=content, formatting_info=True, logfile=io.StringIO()
                )
            except xlrd.XLRDError as error:
                if "encrypted" in str(error) or _ENCRYPTED_XLSX in content:
                    raise InputError(HAS_PASSWORD) from None
                raise
        self.sheets: list[str] = self._book.sheet_names()
        self.visible_sheets = [sheet.name for sheet in self._book.sheets() if not sheet.visibility]

    def rows(self, name: str) -> Iterator[tuple[int, list[Any]]]:
        sheet = self._book.sheet_by_name(name)
        ranges = [
            Range(top + 1, end, left, right - 1) for top, end, left, right in sheet.merged_cells
        ]
        return with_merged_cells(enumerate(map(self._cells, sheet.get_rows()), start=1), ranges)

    def _cells(self, row: list[Any]) -> list[Any]:
        with reading(".xls"):
            return list(map(self._shown, row))

    def _shown(self, cell: Any) -> Any:
        book, content = self._book, cell.value
        match cell.ctype:
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code[content]
            case xlrd.XL_CELL_BOOLEAN:
                return bool(content)
            case xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(content, book.datemode)
            case xlrd.XL_CELL_NUMBER:
                style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
                number = int(content) if content.is_integer() else content
                return as_shown(number, (style and style.format_str) or "General")
        return content

"""Read the cells of an ods workbook as a person sees them.

The libraries for this format drop its error cells and its units, or expand repeats without limit.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from formulations.errors import InputError
from formulations.io.reading.merged_cells import Range, with_merged_cells
from formulations.io.reading.number_formats import as_shown
from formulations.io.reading.xlsx import HAS_PASSWORD, opened_archive, reading

MAX_CELLS = 20_000_000
_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style")
)


class OdsWorkbook:
    def __init__(self, content: bytes) -> None:
        self._sheets: dict[str, tuple[list[tuple[int, list[Any]]], list[Range]]] = {}
        self.visible_sheets: list[str] = []
        with reading(".ods"):
            archive = opened_archive(content)
            if b"encryption-data" in archive.read("META-INF/manifest.xml"):
                raise InputError(HAS_PASSWORD)
            self._read(archive.open("content.xml"))
        self.sheets = list(self._sheets)

    def rows(self, name: str) -> Iterator[tuple[int, list[Any]]]:
        rows, ranges = self._sheets[name]
        return with_merged_cells(((number, list(cells)) for number, cells in rows), ranges)

    def _read(self, content: Any) -> None:
        rows, ranges, hidden, last = list[tuple[int, list[Any]]](), list[Range](), set(), 0
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                cells, first = _cells(element, last + 1, ranges), last + 1
                last += _count(element, "rows-repeated")
                _check_size(last * len(cells))
                rows += [(number, cells) for number in range(first, last + 1)] if cells else []
                element.clear()
            elif element.tag == f"{_TABLE}table":
                name = element.get(f"{_TABLE}name", "")
                self._sheets[name], rows, ranges, last = (rows, ranges), [], [], 0
                self.visible_sheets += [name] * (element.get(f"{_TABLE}style-name") not in hidden)
            elif any(part.get(f"{_TABLE}display") == "false" for part in element):
                hidden.add(element.get(f"{_STYLE}name", ""))


def _count(element: Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))


def _check_size(cells: int) -> None:
    """A few bytes can repeat a cell a billion times."""
    if cells > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells in a sheet")


def _cells(row: Element, number: int, ranges: list[Range]) -> list[Any]:
    """Up to the last that is filled. Those that span others are added to `ranges`."""
    cells, column = list[Any](), 0
    for cell in row:
        down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if down * across > 1:
            ranges.append(Range(number, number + down - 1, column, column + across - 1))
        first, column = column, column + _count(cell, "columns-repeated")
        if (content := _shown(cell)) != "":
            _check_size(column)
            cells += [""] * (first - len(cells)) + [content] * (column - first)
    return cells


def _text(element: Element) -> str:
    spaces = " " * min(int(element.get(f"{_TEXT}c", 1)), 1000)
    own = {f"{_TEXT}s": spaces, f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}.get(element.tag)
    return own or (element.text or "") + "".join(_text(x) + (x.tail or "") for x in element)


def _shown(cell: Element) -> Any:
    text = "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if kind == "date":
        return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    # An error, such as #N/A or Err:502, may be saved with the value 0.
    if kind not in ("float", "percentage", "currency") or re.match(r"#[A-Z]|Err:", text):
        return text or cell.get(f"{_OFFICE}string-value", "")
    number = float(cell.attrib[f"{_OFFICE}value"])
    words = re.sub(r'[\d.,"]', "", text.replace("%", "") if kind == "percentage" else text)
    digits = "0" * len(text) if re.fullmatch(r"0\d+", text) else "0.0#"
    shown = digits + "%" * (kind == "percentage") + (f'"{words}"' if words else "")
    return as_shown(int(number) if number.is_integer() else number, shown)

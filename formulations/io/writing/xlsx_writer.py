"""Write sheets to an xlsx workbook, with every text kept as text."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from formulations.io.reading.cells import Formatted

LONGEST_TEXT = 32_767
# What XML forbids or would alter, and text that already looks like the escape for it.
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"font": Font("Calibri", 13, bold=True)},
    "header": {
        "font": Font("Calibri", 11, bold=True),
        "fill": PatternFill("solid", start_color="E7E6E6"),
        "alignment": Alignment("left", "center", wrap_text=True, indent=1),
    },
    "number header": {
        "font": Font("Calibri", 11, bold=True),
        "fill": PatternFill("solid", start_color="E7E6E6"),
        "alignment": Alignment("right", "center", wrap_text=True),
    },
    "key header": {
        "font": Font("Calibri", 11, bold=True, color="FFFFFF"),
        "fill": PatternFill("solid", start_color="1F4E78"),
        "alignment": Alignment(wrap_text=True, vertical="center", horizontal="right"),
    },
    "wrapped": {"alignment": Alignment("left", "top", wrap_text=True, indent=1)},
    "text": {"alignment": Alignment("left", indent=1)},
    "total": {"font": Font("Calibri", 11, bold=True)},
    "text total": {
        "font": Font("Calibri", 11, bold=True),
        "alignment": Alignment("left", indent=1),
    },
    "top": {"alignment": Alignment(vertical="top")},
}


class Styled(NamedTuple):
    content: Any
    style: str = ""
    number_format: str = ""


@dataclass(frozen=True)
class Sheet:
    """With `frozen_columns`, the first row is a header that stays in view and has a filter."""

    name: str
    rows: Iterable[Sequence[Any]]
    widths: Sequence[float]
    frozen_columns: int | None = None
    hidden_columns: Sequence[int] = ()
    is_open: bool = False


def write_sheets(path: Path, sheets: Iterable[Sheet]) -> list[str]:
    """Returns a warning for each text that had to be cut."""
    workbook, warnings = openpyxl.Workbook(write_only=True), list[str]()
    for given in sheets:
        sheet, number = workbook.create_sheet(given.name), 0
        for i, width in enumerate(given.widths, start=1):
            sheet.column_dimensions[get_column_letter(i)].width = width
        for i in given.hidden_columns:
            sheet.column_dimensions[get_column_letter(i + 1)].hidden = True
        if given.is_open:
            workbook.active = len(workbook.sheetnames) - 1
        sheet.page_setup.orientation = "landscape"
        if given.frozen_columns is None:
            sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
        else:
            sheet.freeze_panes = f"{get_column_letter(given.frozen_columns + 1)}2"
            sheet.row_dimensions[1].height = 48
        for number, row in enumerate(given.rows, start=1):
            place = f"Sheet {given.name!r}, row {number}"
            # Not every spreadsheet fits a row to wrapped text when it opens the file.
            if (lines := _lines(row, given.widths)) > 1:
                sheet.row_dimensions[number].height = min(15 * lines, 400)
            sheet.append([_cell(sheet, content, place, warnings) for content in row])
        if given.frozen_columns is not None:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(given.widths))}{number}"
    # If the disk is full, openpyxl leaves its archive open, which later prints a traceback.
    workbook.save(content := io.BytesIO())
    path.write_bytes(content.getbuffer())
    return warnings


def _lines(row: Sequence[Any], widths: Sequence[float]) -> int:
    lengths = (
        len(cell.content) / (0.9 * width)
        for cell, width in zip(row, widths, strict=False)
        if isinstance(cell, Styled) and cell.style in ("wrapped", "number header")
    )
    return math.ceil(max(lengths, default=1))


def _cell(sheet: Any, given: Any, place: str, warnings: list[str]) -> Any:
    content, style, number_format = given if isinstance(given, Styled) else (given, "", "")
    if isinstance(content, Formatted):
        number_format, content = content.number_format, float(content)
    if isinstance(content, float) and not math.isfinite(content):
        content = None
    if content is None or content == "":
        content = None
    if not (style or isinstance(content, str) or (number_format and content is not None)):
        return content
    cell = WriteOnlyCell(
        sheet, _escaped(content, place, warnings) if isinstance(content, str) else content
    )
    if isinstance(content, str):
        cell.data_type = "s"  # Else text that starts with = would become a formula.
    elif number_format:
        cell.number_format = number_format
    for name, setting in _STYLES.get(style, {}).items():
        setattr(cell, name, setting)
    return cell


def _escaped(text: str, place: str, warnings: list[str]) -> str:
    escaped = _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", str(text))
    if len(escaped.encode("utf-16-le")) <= 2 * LONGEST_TEXT:
        return escaped
    warnings.append(
        f"{place}: a text of {len(text):,} characters was cut, as a cell holds at most "
        f"{LONGEST_TEXT:,}. CSV keeps it whole."
    )
    return (
        escaped.encode("utf-16-le")[: 2 * LONGEST_TEXT - 12].decode("utf-16-le", "ignore")
        + " [cut]"
    )

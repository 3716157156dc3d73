"""A solved table as a workbook to forward. It opens on today's order, if there is one."""

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from formulations.io.columns.column import Column
from formulations.io.files import replacing
from formulations.io.headers.header_words import tokens_of
from formulations.io.reading.cells import is_blank
from formulations.io.writing.xlsx_writer import Sheet, Styled, write_sheets
from formulations.parameters.numbers import DecimalMark, read_number
from formulations.report.order_list import OrderList, Section, Total
from formulations.report.replayed import replayed
from formulations.report.todays_order import todays_order
from formulations.studies.result_rows import Fields

_IDENTIFIERS = set(
    "id sku code no nr number ref reference barcode ean upc gtin "
    "zip postcode phone part account".split()
)
_ROWS_MEASURED = 200


def write_workbook(path: Path, orders: OrderList) -> list[str]:
    """Returns any warnings."""
    # Programs read the first sheet, so that is still `results`.
    sheets = [_results(orders)]
    if sections := todays_order(orders):
        sheets.append(
            replace(_sheet("order today", sections, [22, 36, 10, 10, 14, 80]), is_open=True)
        )
    if sections := replayed(orders):
        sheets.append(_sheet("replay", sections, [36, *[15] * 6]))
    sheets.append(_sheet("summary", orders.sections(), [36, 22, 100]))
    with replacing(path) as scratch:
        return write_sheets(scratch, sheets)


def _format(decimals: int) -> str:
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def _result_format(name: str, results: Sequence[Fields]) -> str:
    if name == "cycle" or name.endswith("_time"):
        return "0.0000"
    if name.endswith(("_share", "_yield")):
        return "0.0%"
    is_count = isinstance(next((row[name] for row in results if name in row), None), int)
    return {"gap": "0.0E+00", "proved": ""}.get(name, _format(0 if is_count else 2))


def _results(orders: OrderList) -> Sheet:
    catalogue, first = orders.catalogue, orders.label_columns
    table, columns = catalogue.table, catalogue.result_columns(orders.results)
    read = {column.position: column for column in catalogue.reader.layout.columns}
    typed = [
        _typing(table.headers[i], table.rows, i, read.get(i), table.decimal)
        for i in range(len(table.headers))
    ]
    formats, taken = (
        {name: _result_format(name, orders.results) for name in columns},
        set(map(str, table.headers)),
    )

    def line(row: Sequence[Any], fields: dict[str, Any]) -> list[Any]:
        own = [convert(cell) for convert, cell in zip(typed, row, strict=True)]
        key = [Styled(m.of(fields), number_format=_format(m.decimals)) for m in orders.measures]
        rest = [Styled(fields.get(name), number_format=formats[name]) for name in columns]
        return [*own[:first], *key, *map(_set_off, [*own[first:], *rest])]

    own = [Styled(str(header), "header") for header in table.headers]
    key = [Styled("New: " * (m.header in taken) + m.header, "key header") for m in orders.measures]
    heading = [*own[:first], *key, *own[first:], *(Styled(h, "header") for h in columns.values())]
    sample = list(map(line, table.rows[:_ROWS_MEASURED], orders.results))
    widths = [
        _width(header.content, cells) for header, *cells in zip(heading, *sample, strict=True)
    ]

    def rows() -> Iterator[list[Any]]:
        yield heading
        yield from map(line, table.rows, orders.results)

    # The fields that a measure shows already, or that are empty, are there only for programs.
    shown = {measure.source for measure in orders.measures}
    shown |= {n for n in columns if not any(fields.get(n) for fields in orders.results)}
    hidden = [len(heading) - len(columns) + k for k, name in enumerate(columns) if name in shown]
    return Sheet("results", rows(), widths, first, hidden)


def _set_off(cell: Any) -> Any:
    """Text is indented, lest it run into the number on its left."""
    content = cell.content if isinstance(cell, Styled) else cell
    return Styled(content, "text") if isinstance(content, str) and content else cell


def _width(header: str, cells: list[Any]) -> float:
    contents = (cell.content if isinstance(cell, Styled) else cell for cell in cells)
    texts = [f"{x:,.2f}" if isinstance(x, float) else str(x or "") for x in contents]
    # A header wraps onto three lines, beside its filter's button.
    heading = max([len(header) / 2.5, *map(len, header.split())]) + 4
    return min(max(heading, 3 + max(map(len, texts), default=0), 9), 45)


def _typing(
    header: Any,
    rows: Sequence[Sequence[Any]],
    position: int,
    column: Column | None,
    decimal: DecimalMark,
) -> Callable[[Any], Any]:
    """Numbers that came as text become numbers, unless they may be identifiers."""
    if column and column.is_joined:
        return lambda cell: Styled(cell, number_format=_format(1))
    if column:
        is_amount = column.parameter.is_numeric and not column.parameter.is_list
        return (lambda cell: _number(cell, column.decimal)) if is_amount else (lambda cell: cell)
    texts = (
        row[position]
        for row in rows
        if isinstance(row[position], str) and not is_blank(row[position])
    )
    is_amount = (
        position > 0
        and not _IDENTIFIERS.intersection(tokens_of(str(header)))
        and all(
            not re.match(r"\s*(0\d|\+|\d{10})", text) and _number(text, decimal) is not text
            for text in texts
        )
    )
    return (lambda cell: _number(cell, decimal)) if is_amount else (lambda cell: cell)


def _number(cell: Any, decimal: DecimalMark) -> Any:
    if type(cell) is str and (match := re.fullmatch(r"\s*(-?\d[\d.,]*)\s*(%?)\s*", cell)):
        with suppress(ValueError):
            number = read_number(match[1], decimal)
            return Styled(number / 100, number_format="0.0#%") if match[2] else number
    return cell


def _sheet(name: str, sections: list[Section], widths: list[float]) -> Sheet:
    def styled(cell: Any, is_total: bool) -> Styled:
        if isinstance(cell, str):
            return Styled(cell, "text total" if is_total else "wrapped")
        return Styled(
            cell, "total" if is_total else "top", _format(0 if isinstance(cell, int) else 2)
        )

    def header(text: str, *cells: Any) -> Styled:
        has_numbers = any(isinstance(cell, int | float) for cell in cells)
        return Styled(text, "number header" if has_numbers else "header")

    rows: list[list[Any]] = []
    for section in sections:
        rows.append([Styled(section.title, "title")])
        rows += [[line] for line in textwrap.wrap(section.text, int(sum(widths)))]
        columns = zip(section.headers, *section.rows, strict=False)
        rows += [[header(*column) for column in columns]] * bool(section.headers)
        rows += [[styled(cell, isinstance(row, Total)) for cell in row] for row in section.rows]
        rows.append([])
    return Sheet(name, rows, widths)

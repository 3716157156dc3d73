"""Read one item's daily sales from a column of a table."""

from pathlib import Path

from formulations.errors import InputError
from formulations.io.reading.cells import is_blank, is_numeric
from formulations.io.reading.header_row import HeaderFinder
from formulations.io.reading.table import read_table
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.reading import Cell, read_value
from formulations.parameters.schema import Schema, suggestion

_SOLD = Parameter("sales", "", Kind.QUANTITY)


def read_series(path: Path, header: str | None) -> list[float]:
    """Each row is a day. Without a `header`, only one column may hold numbers."""
    table = read_table(path, HeaderFinder(Schema([]), [header] if header else []))
    headers = list(map(str, table.headers))
    if any(map(is_numeric, table.headers)):
        raise InputError("needs a header above its numbers", str(path))
    if header is None:
        numeric = [h for i, h in enumerate(headers) if any(is_numeric(r[i]) for r in table.rows)]
        if len(numeric) != 1:
            hint = f"name one of {', '.join(numeric)} with --sales-column"
            raise InputError(hint if numeric else "has no column of numbers", str(path))
        (header,) = numeric
    if header not in headers:
        raise InputError(f"has no column {header!r}{suggestion(header, headers)}", str(path))
    series = []
    for number, row in zip(table.numbers, table.rows, strict=True):
        try:
            if is_blank(cell := row[headers.index(header)]):
                raise ValueError("is empty: write 0 for a day without sales")
            series.append(read_value(_SOLD, Cell(cell, table.decimal), []))
        except ValueError as error:
            raise InputError(f"row {number}: column {header!r} {error}", str(path)) from None
    return series

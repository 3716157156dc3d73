"""Match a table's headers to a model's parameters, and its cells to values."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from formulations.errors import InputError
from formulations.io.cells import Formatted, is_blank
from formulations.io.headers import match_header, resemblance, unit_of
from formulations.parameters.numbers import DecimalMark, possible_marks
from formulations.parameters.parameter import Parameter
from formulations.parameters.reading import Cell
from formulations.parameters.schema import Schema
from formulations.parameters.units import NO_UNIT, Unit, number_in, read_unit, tidy


@dataclass(frozen=True)
class Column:
    position: int
    header: str
    parameter: Parameter
    unit: Unit = NO_UNIT
    decimal: DecimalMark = None


@dataclass(frozen=True)
class Layout:
    """Which column holds which parameter."""

    columns: list[Column]
    warnings: list[str]

    @classmethod
    def of(
        cls,
        headers: Sequence[Any],
        rows: Sequence[Sequence[Any]],
        schema: Schema,
        constants: Mapping[str, Any],
        *,
        ignore: Collection[str] = (),
        decimal: DecimalMark = None,
        fallback: DecimalMark = None,
    ) -> "Layout":
        """`decimal` is the mark that the user named; `fallback` holds if no cell shows one."""
        found: dict[str, Column] = {}
        faults = [
            f"there is no column {name!r} to ignore" for name in ignore if name not in headers
        ]
        warnings, others = [], []
        for position, header in enumerate(headers):
            if header in ignore:
                continue
            if not (match := match_header(header, schema)):
                others.append(str(header)[:200])
                continue
            parameter, unit = match
            if twin := found.get(parameter.name):
                faults.append(f"columns {twin.header!r} and {header!r} both give {parameter.name}")
            found[parameter.name] = Column(position, header, parameter)
            try:
                found[parameter.name] = Column(
                    position, header, parameter, unit_of(header, parameter, unit)
                )
            except InputError as error:
                faults += error.faults
        for header in others:
            misspelt, recalled = resemblance(header, schema)
            if misspelt in found:
                twin = found[misspelt]
                warnings.append(
                    f"Column {header!r} is not used; {misspelt} comes from {twin.header!r}."
                )
            elif misspelt:
                faults.append(
                    f"column {header!r} looks like {misspelt} misspelt: rename it, "
                    "or pass it through with --ignore"
                )
            elif unused := [name for name in recalled if name not in found]:
                warnings.append(
                    f"Column {header!r} is not used. If it gives {' or '.join(unused)}, rename it."
                )
        if len(rows) and _holds_units([rows[0][column.position] for column in found.values()]):
            faults.append(
                'the row under the header holds units: move them up, as in "Demand (per month)"'
            )
        fixed = {known.name for known in map(schema.find, constants) if known}
        faults += [
            f"{name} is missing: it is neither a column nor a constant"
            for name, parameter in schema.parameters.items()
            if parameter.is_required and name not in found and name not in fixed
        ]
        if faults:
            raise InputError(faults)
        return cls(_with_decimal_marks(list(found.values()), rows, decimal, fallback), warnings)

    def given(self, row: Sequence[Any]) -> dict[str, Cell]:
        """A row's filled cells, by parameter."""
        cells = {}
        for column in self.columns:
            content = row[column.position]
            if isinstance(content, Formatted):
                cells[column.parameter.name] = Cell(content.text, ".", column.unit)
            elif not is_blank(content):
                cells[column.parameter.name] = Cell(content, column.decimal, column.unit)
        return cells

    def locate(self, fault: str) -> str:
        """Put the user's own header before a fault that is about one parameter."""
        first = re.split(r"\W", fault, maxsplit=1)[0]
        column = next((c for c in self.columns if c.parameter.name == first), None)
        return f"column {column.header!r}: {fault}" if column else fault


def _holds_units(cells: list[Any]) -> bool:
    texts = [str(cell).strip("()[] ") for cell in cells if cell is not None]
    return not re.search(r"\d", "".join(texts)) and any(text and read_unit(text) for text in texts)


def _marks_shown(column: Column, rows: Sequence[Sequence[Any]]) -> set[str]:
    if not column.parameter.is_numeric or column.parameter.is_list:
        return set()
    texts = {row[column.position] for row in rows if isinstance(row[column.position], str)}
    shown: set[str] = set()
    for text in texts:
        # Only a cell with a mark that has not been seen yet can tell anything new.
        if ("," in text or ("." in text and ("." not in shown or text.count(".") > 1))) and (
            number := number_in(tidy(text))
        ):
            marks = possible_marks(number)
            shown |= set(marks) if len(marks) == 1 else set()
    return shown


def _with_decimal_marks(
    columns: list[Column],
    rows: Sequence[Sequence[Any]],
    decimal: DecimalMark,
    fallback: DecimalMark,
) -> list[Column]:
    """A column's own cells decide its mark. Failing that, the other columns do."""
    if decimal:
        return [replace(column, decimal=decimal) for column in columns]
    shown = [_marks_shown(column, rows) for column in columns]
    anywhere: set[str] = set().union(*shown)

    def mark(marks: set[str]) -> DecimalMark:
        return (
            "." if marks == {"."} else "," if marks == {","} else "unknown" if marks else fallback
        )

    return [
        replace(c, decimal=mark(own or anywhere)) for c, own in zip(columns, shown, strict=True)
    ]

"""Hold a column's values against what its header says."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from formulations.io.columns.column import Column
from formulations.io.headers.matching import Evidence
from formulations.io.reading.cells import Formatted, is_blank, is_numeric
from formulations.parameters.numbers import read_number
from formulations.parameters.parameter import Kind
from formulations.parameters.schema import Schema
from formulations.parameters.units import NO_UNIT, Unit

_ROWS_SAMPLED = 2000
_NEVER_UNDER_A_PERCENT = ("holding_rate", "cost_of_capital", "service_level")
_OFTEN_WITHOUT_A_UNIT = ("lead_time", "best_before")


@dataclass
class ValueCheck:
    rows: Sequence[Sequence[Any]]
    schema: Schema
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def checked(self, column: Column) -> Column | None:
        """The column as it should be read, or None if it is better left unread."""
        parameter, name = column.parameter, column.parameter.name
        rows = self.rows[:: 1 + len(self.rows) // _ROWS_SAMPLED]
        cells = [row[column.position] for row in rows if not is_blank(row[column.position])]
        if column.is_explicit or not cells or not parameter.is_numeric or parameter.is_list:
            return column
        is_guessed = column.evidence is Evidence.WORDS or (
            name in _OFTEN_WITHOUT_A_UNIT
            and column.evidence is Evidence.NAME
            and column.header != name
        )
        if is_guessed and not parameter.is_required and not any(map(is_numeric, cells)):
            self.warnings.append(
                f"Column {column.header!r} is not used: {name} must be a number, unlike "
                f"{cells[0]!r:.40}."
            )
            return None
        if (
            name == "holding_cost"
            and "holding_rate" in self.schema.parameters
            and all(map(_is_percent, cells))
        ):
            return replace(column, parameter=self.schema.parameters["holding_rate"])

        bare = [number for number in _bare_numbers(cells, column) if number]
        if not bare:
            return column
        if column.unit.percent and max(bare) < 1:
            self._doubt_percent(column, max(bare))
        elif name in ("service_level", "fill_rate") and column.unit == NO_UNIT and min(bare) > 1:
            return replace(column, unit=Unit(percent=True))
        elif (
            is_guessed
            and parameter.kind is Kind.DURATION
            and column.unit == NO_UNIT
            and max(bare) >= 1
        ):
            self.warnings.append(
                f"Column {column.header!r} is not used, as it has no unit. If it is in days, add "
                f"{column.flag('days')}."
            )
            return None
        elif column.evidence is Evidence.MAPPED and _lacks_its_unit(column, max(bare)):
            self.faults.append(
                f"column {column.header!r} has no unit, and {max(bare):g} years is unlikely: give "
                f"{column.flag('days')}, or weeks, months or years in the brackets"
            )
        return column

    def _doubt_percent(self, column: Column, largest: float) -> None:
        per = str(replace(column.unit, percent=False))
        message = (
            f"column {column.header!r} is ambiguous: its header says percent, but its values look "
            f"like fractions, so {largest:g} could be {largest:g}% or {100 * largest:g}%. Add "
            f"{column.flag(f'fraction {per}'.strip())} or {column.flag(f'% {per}'.strip())}"
        )
        if column.parameter.name in _NEVER_UNDER_A_PERCENT and largest * (column.unit.per or 1) < 1:
            self.faults.append(message)
        elif not column.unit.per or column.unit.per == 1:
            self.warnings.append(f"C{message[1:]}; it was read as percent.")


def _lacks_its_unit(column: Column, largest: float) -> bool:
    parameter = column.parameter
    least = 1 if parameter.name in _OFTEN_WITHOUT_A_UNIT else parameter.suspect or math.inf
    return parameter.kind is Kind.DURATION and column.unit == NO_UNIT and largest >= least


def _is_percent(cell: Any) -> bool:
    return "%" in (cell.text if isinstance(cell, Formatted) else str(cell))


def _bare_numbers(cells: list[Any], column: Column) -> Iterator[float]:
    for cell in cells:
        with suppress(ValueError):
            if isinstance(cell, str):
                yield read_number(cell.strip(), column.decimal)
            elif is_numeric(cell) and not isinstance(cell, Formatted):
                yield float(cell)

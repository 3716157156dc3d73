"""One column of a table that gives a parameter, and the decimal mark of its cells."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from formulations.errors import InputError
from formulations.io.headers.matching import Evidence
from formulations.io.reading.cells import Formatted, Uncalculated, is_blank, is_zero
from formulations.parameters.numbers import DecimalMark, possible_marks
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.reading import Cell, read_value
from formulations.parameters.units import NO_UNIT, Unit, number_in, tidy


class ScaleColumn(NamedTuple):
    """Another column, by which each row's value is multiplied or divided."""

    position: int
    header: str
    divides: bool


_FACTOR = Parameter("factor", "", Kind.QUANTITY, above=0)


@dataclass(frozen=True)
class Column:
    """`is_explicit` says that the user stated the unit, so that its values raise no doubt."""

    position: int
    header: str
    parameter: Parameter
    unit: Unit = NO_UNIT
    decimal: DecimalMark = None
    evidence: Evidence = Evidence.NAME
    is_explicit: bool = False
    by: ScaleColumn | None = None
    is_joined: bool = False

    @property
    def reading(self) -> str:
        """Such as "demand (per week)"."""
        unit = str(self.unit) or _BARE.get(self.parameter.kind)
        scale = f" x {self.unit.scale:.6g}" * (self.unit.scale != 1)
        scale += f" {'/' if self.by.divides else 'x'} {self.by.header}" if self.by else ""
        return (f"{self.parameter.name} ({unit})" if unit else self.parameter.name) + scale

    @cached_property
    def _takes_bare_numbers(self) -> bool:
        return self.unit.is_bare and self.parameter.is_numeric and not self.by

    @cached_property
    def _zero_is_none(self) -> bool:
        """Item masters write 0 where there is no limit."""
        p = self.parameter
        is_limit = p.kind in (Kind.QUANTITY, Kind.DURATION, Kind.FLOW) and p.default is None
        return is_limit and bool(p.above == 0 or p.at_least)

    def given(self, row: Sequence[Any]) -> Cell | float | None:
        """What a row says of the parameter, if anything."""
        content = row[self.position]
        if is_blank(content) or (self._zero_is_none and is_zero(content)):
            return None
        if type(content) is float and self._takes_bare_numbers:
            return content
        if isinstance(content, Uncalculated):
            raise InputError(
                f"column {self.header!r}: the formula {content:.60} was never calculated; "
                "open the workbook in a spreadsheet, recalculate it and save it"
            )
        if self.parameter.kind is Kind.TEXT and type(content) in (int, float):
            return Cell(f"{content:g}")
        unit = self._scaled(row, self.by) if self.by else self.unit
        if isinstance(content, Formatted):
            return Cell(content.text, ".", unit)
        return Cell(content, self.decimal, unit)

    def _scaled(self, row: Sequence[Any], by: ScaleColumn) -> Unit:
        try:
            factor = read_value(_FACTOR, Cell(row[by.position], self.decimal), [])
        except ValueError as error:
            shown = f"{row[by.position]!r:.40} {error}"
            raise InputError(f"column {by.header!r} scales {self.header!r}, but {shown}") from None
        return replace(self.unit, scale=1 / factor if by.divides else factor)

    def flag(self, unit: str = "") -> str:
        return column_flag(self.header, self.parameter.name, unit)


_BARE = {
    Kind.DURATION: "years",
    Kind.RATE: "fraction per year",
    Kind.SHARE: "fraction",
    Kind.FLOW: "per year",
    Kind.MONEY_RATE: "money per year",
    Kind.DEVIATION: "per year",
}


def column_flag(header: str, name: str, unit: str = "") -> str:
    """What a user would type to say how a column is read."""
    setting = f"{header}={name} ({unit})" if unit else f"{header}={name}"
    is_safe = not any(sign in setting for sign in '"$`\\!')
    return f'--column "{setting}"' if is_safe else f"--column {shlex.quote(setting)}"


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


def with_decimal_marks(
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

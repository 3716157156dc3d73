"""Match a table's headers to a model's parameters, and its cells to values."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from formulations.errors import InputError
from formulations.parameters.numbers import DecimalMark, possible_marks
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.reading import Cell
from formulations.parameters.schema import Schema, squeeze
from formulations.parameters.units import NO_UNIT, Unit, number_in, read_unit, tidy

_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*", re.DOTALL)
_LOOKS_ALIKE = 0.8
_RESULT_FIELDS = {"productiontime", "stockouttime", "orders", "cycle", "resultprice"}


class Percent(float):
    """A spreadsheet's number that is shown as a percentage: 0.05 for 5%."""


@dataclass(frozen=True)
class Column:
    position: int
    header: str
    parameter: Parameter
    unit: Unit = NO_UNIT
    decimal: DecimalMark = None


def _readings(header: str) -> Iterator[tuple[str, str]]:
    """The ways to split a header into a name and a unit."""
    header = unicodedata.normalize("NFKC", header)
    yield header, ""
    if match := _BRACKETED.fullmatch(header):
        yield match[1], match[2]
    words = re.sub(r"[_,]|(?=[%/$€£])", " ", header).split()
    for cut in range(len(words) - 1, 0, -1):
        for name, unit in ((words[:cut], words[cut:]), (words[1:], words[:1])):
            if len(squeeze("".join(name))) > 3 and read_unit(" ".join(unit)):
                yield " ".join(name), " ".join(unit)


def match_header(header: Any, schema: Schema) -> tuple[Parameter, str] | None:
    """The parameter that a header names, and the text of its unit."""
    if not isinstance(header, str) or len(header) > 200:
        return None
    for name, unit in _readings(header):
        if not re.search(r"[%$€£]", name) and (parameter := schema.find(name)):
            return parameter, "" if schema.find(unit) is parameter and not read_unit(unit) else unit
    return None


def _unit_of(header: str, parameter: Parameter, text: str) -> Unit:
    unit = read_unit(text) if text else NO_UNIT
    if unit and unit.lasting and parameter.kind is not Kind.DURATION:
        unit = replace(unit, lasting=None, per=unit.lasting)
    if unit is None or not unit.suits(parameter.kind):
        raise InputError(
            f"column {header!r}: {text!r} is not a unit of {parameter.name}, which is in "
            f"{parameter.unit}; rename the column, or pass it through with --ignore"
        )
    return unit


def _lookalike(header: str, schema: Schema) -> str | None:
    names = {squeeze(name): name for name in schema.parameters}
    for name, _ in _readings(header):
        if squeeze(name) in _RESULT_FIELDS:
            return None
        near = difflib.get_close_matches(squeeze(name), names, n=1, cutoff=_LOOKS_ALIKE)
        reordered = [
            n
            for n in names.values()
            if sorted(n.split("_")) == sorted(re.split(r"[\W_]+", name.lower()))
        ]
        if near or reordered:
            return names[near[0]] if near else reordered[0]
    return None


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
                    position, header, parameter, _unit_of(header, parameter, unit)
                )
            except InputError as error:
                faults += error.faults
        for header in others:
            if (name := _lookalike(header, schema)) in found:
                warnings.append(
                    f"Column {header!r} is not used; {name} comes from {found[name].header!r}."
                )
            elif name:
                faults.append(
                    f"column {header!r} looks like {name} misspelt: rename it, "
                    "or pass it through with --ignore"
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
            if isinstance(content, Percent):
                cells[column.parameter.name] = Cell(f"{100 * content:.15g}%", ".", column.unit)
            elif content is not None and not (isinstance(content, str) and not content.strip()):
                cells[column.parameter.name] = Cell(content, column.decimal, column.unit)
        return cells

    def locate(self, fault: str) -> str:
        """Put the user's own header before a fault that is about one parameter."""
        first = re.split(r"\W", fault, maxsplit=1)[0]
        column = next((c for c in self.columns if c.parameter.name == first), None)
        return f"column {column.header!r}: {fault}" if column else fault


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

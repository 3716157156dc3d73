"""Match a table's headers to a model's parameters, and its cells to values."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from formulations.errors import InputError
from formulations.io.columns.column import Column, ScaleColumn, column_flag, with_decimal_marks
from formulations.io.columns.column_values import ValueCheck
from formulations.io.columns.directions import Directions, position_of
from formulations.io.columns.doubts import doubts
from formulations.io.columns.qualifiers import (
    counts_multiples,
    is_price_unit,
    mapping_hint,
)
from formulations.io.headers.header_words import tokens_of, words_of
from formulations.io.headers.matching import (
    Evidence,
    Match,
    fitted,
    mapped,
    match_header,
    meanings,
    misspelt,
    recalled,
)
from formulations.io.headers.vocabulary import MULTIPLES, NEEDS
from formulations.io.reading.cells import is_blank, is_numeric
from formulations.io.reading.table import Table
from formulations.parameters.parameter import Refused
from formulations.parameters.reading import Cell
from formulations.parameters.schema import Schema, suggestion
from formulations.parameters.units import read_unit, tidy

_OFTEN_GIVEN = (
    "unit_cost",
    "min_order",
    "pack_size",
    "lead_time (days)",
    "safety_stock",
    "on_hand",
    "on_order",
)


@dataclass(frozen=True)
class Layout:
    """Which column holds which parameter."""

    columns: list[Column]
    warnings: list[str]

    @classmethod
    def of(
        cls, table: Table, schema: Schema, constants: Mapping[str, Any], directions: Directions
    ) -> "Layout":
        return _Matching(table, schema, constants, directions).layout()

    def given(self, row: Sequence[Any]) -> dict[str, Cell | float]:
        """A row's filled cells, by parameter. Of two columns for one, the later counts."""
        cells = ((column.parameter.name, column.given(row)) for column in self.columns)
        return {name: cell for name, cell in cells if cell is not None}

    def locate(self, fault: str) -> str:
        """Put the user's own header before a fault that is about one parameter."""
        first = re.split(r"\W", fault, maxsplit=1)[0]
        column = next((c for c in self.columns if c.parameter.name == first), None)
        return f"column {column.header!r}: {fault}" if column else fault


@dataclass
class _Matching:
    table: Table
    schema: Schema
    constants: Mapping[str, Any]
    directions: Directions
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    found: dict[str, Column] = field(default_factory=dict)
    scales: dict[int, ScaleColumn] = field(default_factory=dict)

    def layout(self) -> Layout:
        table, directions = self.table, self.directions
        targets = self._targets()
        matches = {
            position: self._match(position, targets.get(position))
            for position, header in enumerate(table.headers)
            if header not in directions.ignore or position in targets
        }
        columns = [self._column(i, match) for i, match in matches.items() if match]
        check = ValueCheck(table.rows, self.schema, self.faults, self.warnings)
        for column in with_decimal_marks(columns, table.rows, directions.decimal, table.decimal):
            if checked := check.checked(column):
                self._take(checked)
        self._drop_useless()
        self._share_period()
        unread = {i for i, match in matches.items() if not match}
        unread -= {by.position for by in self.scales.values()}
        for position in sorted(unread):
            self._consider(position)
        given = {name for name in self.schema.parameters if self._is_given(name)}
        self.warnings += doubts(table, self.schema, self.found, given)
        self.warnings += self._unknown_numbers(
            sorted(unread), bool(targets) or given & {"on_hand", "on_order"} == {"on_hand"}
        )
        self.faults += [
            f"{name} is missing: it is neither a column nor a constant; if a column gives it, add "
            f"{mapping_hint('HEADER', parameter)}"
            for name, parameter in self.schema.parameters.items()
            if parameter.is_required and not self._is_given(name)
        ]
        if self.faults:
            hints = [w.removesuffix(".") for w in self.warnings if "--column" in w]
            unnamed = ["has no header that names a parameter"] * (not table.is_named)
            raise InputError([*unnamed, *self.faults, *hints])
        return Layout(sorted(self.found.values(), key=lambda c: c.position), self.warnings)

    def _is_given(self, name: str) -> bool:
        parameter = self.schema.parameters[name]
        return name in self.found or any(self.schema.find(c) is parameter for c in self.constants)

    def _targets(self) -> dict[int, str]:
        headers = self.table.headers
        self.faults += [
            f"there is no column {name!r} to ignore"
            for name in self.directions.ignore
            if name not in headers
        ]
        self.faults += [
            f"there is no column {header!r} to read as {target}"
            + suggestion(str(header), [tidy(str(each)) for each in headers])
            for header, target in self.directions.columns.items()
            if position_of(header, headers) is None
        ]
        targets = self.directions.targets(headers)
        for position, target in targets.items():
            for sign in re.finditer(r"\sx\s|[×*/]", target):
                if (other := position_of(target[sign.end() :].strip(), headers)) is not None:
                    self.scales[position] = ScaleColumn(other, str(headers[other]), sign[0] == "/")
                    targets[position] = target[: sign.start()].strip()
                    break
        return targets

    def _match(self, position: int, target: str | None) -> Match | None:
        """A band above the header, or a row of units below it, adds to what the header says."""
        header, table = self.table.headers[position], self.table
        band, below = (
            str(row[position]).strip("()[] ")
            if position < len(row) and not is_blank(row[position])
            else ""
            for row in (table.above[-1] if table.above else (), table.units)
        )
        if target is not None:
            try:
                match = mapped(str(header), str(target), self.schema)
            except InputError as error:
                raise InputError(
                    [f"column {header!r}: {fault}" for fault in error.faults]
                ) from None
        elif not isinstance(header, str) or is_price_unit(table, position):
            return None
        elif self._is_earlier_result(header):
            named = match_header(header, self.schema)
            return named if named and named.evidence > Evidence.WORDS else None
        elif not (found := match_header(header, self.schema)):
            joined = (f"{extra} {header}" for extra in (band, below) if extra and extra != header)
            return next(filter(None, (match_header(text, self.schema) for text in joined)), None)
        else:
            match = found
        for text in (below, band) if not match.is_explicit else ():
            unit = read_unit(text) if text and text != header else None
            if own := unit and fitted(replace(unit, counted=False), match.parameter):
                match = replace(match, unit=match.unit.within(own))
            elif (
                text is band
                and set(tokens_of(text)) <= MULTIPLES | {"in", "of"}
                and counts_multiples(text, match.parameter)
            ):
                match = replace(match, fault=f"{text!r} stands above it")
            elif text is below and text not in ("", "-", header) and match.parameter.is_numeric:
                fault = f"{text!r}, under the header, is not a unit of {match.parameter.name}"
                match = replace(match, fault=fault)
        return match

    def _column(self, position: int, match: Match) -> Column:
        header = str(self.table.headers[position])
        column = Column(
            position, header, match.parameter, match.unit, None, match.evidence, match.is_explicit
        )
        column = replace(column, by=self.scales.get(position))
        if self._is_a_date(column):
            best_before = self.schema.parameters["best_before"]
            column = replace(column, parameter=best_before, evidence=Evidence.WORDS)
        if match.fault:
            hint = mapping_hint(header, match.parameter, match.fault.partition(" is not")[0])
            hint = column.flag("UNIT") if hint == column.flag() else hint
            self.faults.append(
                f"column {header!r}: {match.fault}; give {hint}, or pass the column through with "
                "--ignore"
            )
        return column

    def _is_a_date(self, column: Column) -> bool:
        """To a buyer a shelf life is a date. Only its exact name keeps the papers' law of decay."""
        return (
            column.parameter.name == "shelf_life"
            and column.evidence in (Evidence.WORDS, Evidence.NAME)
            and not re.fullmatch(r"shelf_life( ?[(\[].*)?", column.header.strip())
            and "best_before" in self.schema.parameters
        )

    def _share_period(self) -> None:
        """A deviation without a period is of the demand beside it."""
        demand, spread = self.found.get("demand"), self.found.get("demand_std")
        if demand and spread and demand.unit.per and not spread.unit.per:
            self.found["demand_std"] = replace(
                spread, unit=replace(spread.unit, per=demand.unit.per)
            )

    def _take(self, column: Column) -> None:
        name = column.parameter.name
        twin = self.found.setdefault(name, column)
        if twin is column:
            return
        weaker, stronger = sorted((twin, column), key=lambda c: c.evidence)
        if weaker.evidence == stronger.evidence or (
            weaker.evidence > Evidence.WORDS and stronger.evidence < Evidence.MAPPED
        ):
            self.faults.append(
                f"columns {twin.header!r} and {column.header!r} both give {name}: choose with "
                f"{twin.flag()}"
            )
        self.found[name] = stronger
        self.warnings.append(
            f"Column {weaker.header!r} is not used; {name} comes from {stronger.header!r}."
        )

    def _drop_useless(self) -> None:
        if isinstance(self.schema.parameters.get("safety_stock"), Refused):
            return
        guessed = [
            c for name, c in self.found.items() if name in NEEDS and c.evidence < Evidence.MAPPED
        ]
        reasons = {}
        for column in guessed:
            if lacking := [n for n in NEEDS[column.parameter.name] if not self._is_given(n)]:
                reasons[column] = f"it needs {' and '.join(lacking)}"
            elif "safety_stock" in self.found and self._is_always_filled(
                self.found["safety_stock"]
            ):
                reasons[column] = (
                    f"column {self.found['safety_stock'].header!r} gives the safety stock"
                )
        for column, reason in reasons.items():
            del self.found[column.parameter.name]
            self.warnings.append(f"Column {column.header!r} is not used, as {reason}.")

    def _is_always_filled(self, column: Column) -> bool:
        return not any(is_blank(row[column.position]) for row in self.table.rows)

    def _consider(self, position: int) -> None:
        """Say what an unknown header might be. One meaning is taken if a column gives the other."""
        header = str(self.table.headers[position])
        if self._is_earlier_result(header) or is_price_unit(self.table, position):
            return
        possible = meanings(header, self.schema)
        left = [p for p in possible if p.name not in self.found]
        if words_of(header).words == {"price"} and len(left) < 2:
            columns = [Column(position, header, p, evidence=Evidence.WORDS) for p in left]
            for column in with_decimal_marks(
                [*columns, *self.found.values()],
                self.table.rows,
                self.directions.decimal,
                self.table.decimal,
            )[: len(left)]:
                self._take(column)
        elif len(possible) > 1 and not all(self._is_given(p.name) for p in possible):
            flags = " or ".join(column_flag(header, p.name) for p in left)
            names = " or ".join(p.name for p in possible)
            self.warnings.append(
                f"Column {header!r} could be {names}, so it is not used. To settle it, add {flags}."
            )
        elif not possible and (name := misspelt(header, self.schema)):
            if name in self.found:
                self.warnings.append(
                    f"Column {header!r} is not used; {name} comes from {self.found[name].header!r}."
                )
            else:
                self.faults.append(
                    f"column {header!r} looks like {name} misspelt: add "
                    f"{mapping_hint(header, self.schema.parameters[name])}; "
                    "or pass it through with --ignore"
                )
        elif unused := [
            p for p in possible or recalled(header, self.schema) if not self._is_given(p.name)
        ]:
            self.warnings.append(
                f"Column {header!r} is not used. If it gives "
                f"{' or '.join(p.name for p in unused)}, add {mapping_hint(header, unused[0])}."
            )

    def _is_earlier_result(self, header: str) -> bool:
        headers = self.table.headers
        is_output = "cycle" in headers and "order_quantity" in headers
        return is_output and (
            header in ("status", "case", *headers[headers.index("cycle") :])
            or header.startswith("Order quantity (")
        )

    def _unknown_numbers(self, unread: list[int], is_doubtful: bool) -> Iterator[str]:
        """Where some headers were not understood, or no open orders are, others may hide these."""
        parameters, table = self.schema.parameters, self.table
        if not is_doubtful and all(
            self._is_given(n) for n, p in parameters.items() if p.is_required
        ):
            return
        first = table.rows[0] if table.rows else table.headers
        headers = [str(table.headers[i]) for i in unread if i and is_numeric(first[i])]
        headers = [
            h
            for h in headers
            if not self._is_earlier_result(h) and repr(h) not in str(self.warnings)
        ]
        targets = [
            t for t in _OFTEN_GIVEN if (n := t.split()[0]) in parameters and n not in self.found
        ]
        if headers and targets:
            yield (
                f"These columns hold numbers, and are not used: {', '.join(map(repr, headers))}. "
                f"If one matters, add {column_flag('HEADER', targets[0])}"
                + f", or the same with {', '.join(targets[1:])}" * bool(targets[1:])
                + "."
            )

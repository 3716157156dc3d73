"""Sensitivity tables, as cells and as plain text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from formulations.core.definition.model import Item
from formulations.core.solving.formulation import families
from formulations.core.solving.holding import decisions_of
from formulations.errors import InputError
from formulations.parameters.parameter import Kind
from formulations.parameters.units import read_unit
from formulations.report.phrases import Rows, Symbol, is_time, number_text, parameter_value, words
from formulations.report.text import table
from formulations.studies.item.sweep import EACH


def _in_a_year(unit: str) -> float:
    found = read_unit(unit)
    if not (count := found and (found.lasting or found.per)):
        raise InputError(f"{unit!r} is no unit of time, such as days, weeks, months or years")
    return count


@dataclass(frozen=True)
class Style:
    """`columns` are results, their `_change`, or `case`, each with its decimals if it has any.

    Times are shown in the `time_unit`, and yearly money `per` that period.
    """

    columns: Sequence[tuple[str, int | None]] = ()
    symbols: bool = False
    time_unit: str | None = None
    per: str | None = None

    @classmethod
    def read(
        cls, item: Item, columns: str | None, symbols: bool, time_unit: str | None, per: str | None
    ) -> "Style":
        for unit in filter(None, (time_unit, per)):
            _in_a_year(unit)
        if per and item.model.cost_unit != "a year":
            raise InputError(f"--per is for yearly costs, and this one is {item.model.cost_unit}")
        names = {own.symbol: name for name, own in decisions_of(item).parameters.items()}
        names |= {symbol: name for name, symbol in item.model.symbols.items()}
        names |= {f"{symbol}_change": f"{name}_change" for symbol, name in names.items()}
        chosen = []
        for text in columns.split(",") if columns else ():
            if not (match := re.fullmatch(r"\s*([^:]+?)\s*(?::\s*(\d\d?)\s*)?", text)):
                raise InputError(
                    f"--columns takes names with any decimals, as in cost:2, not {text!r}"
                )
            chosen.append(
                (names.get(match[1], match[1]), None if match[2] is None else int(match[2]))
            )
        return cls(chosen, symbols, time_unit, per)

    @property
    def results(self) -> list[str]:
        names = (name.removesuffix("_change") for name, _ in self.columns if name != "case")
        return list(dict.fromkeys(names))


def _case(row: Any) -> str:
    if pd.isna(row["case"]):
        return str(row["status"])
    marks = {"at_limit": " (at limit)", "feasible": " (may not be the best)"}
    return str(row["case"]) + marks.get(row["status"], "")


@dataclass(frozen=True)
class SweepTable:
    item: Item
    frame: pd.DataFrame
    style: Style = Style()

    @cached_property
    def _rows(self) -> list[Any]:
        return self.frame.to_dict("records")

    @cached_property
    def _decisions(self) -> dict[str, Any]:
        return decisions_of(self.item).parameters

    @cached_property
    def _columns(self) -> list[tuple[str, int | None]]:
        usual = [own for name in self.frame.attrs["measures"] for own in (name, f"{name}_change")]
        varied = self.frame.attrs["varied"]
        usual += ["case"] * any(_case(row) != "only case" for row in self._rows)
        chosen = self.style.columns or [(name, None) for name in usual]
        return [(name, decimals) for name, decimals in chosen if name not in varied]

    def _is_time(self, name: str) -> bool:
        decision = self._decisions.get(name)
        return is_time(name) or bool(decision and decision.kind is Kind.DURATION)

    def _is_yearly_money(self, name: str) -> bool:
        formulation = next(families([self.item])).formulation
        is_cost = name in formulation.regions[0].returned.components
        is_money = is_cost or name in ("cost", "profit") or name.endswith(("_profit", "_gain"))
        return is_money and self.item.model.cost_unit == "a year"

    def _symbol(self, name: str) -> str:
        own = self._decisions.get(name) or self.item.model.schema.parameters.get(name)
        return self.item.model.symbols.get(name, own.symbol if own else "") * self.style.symbols

    def _heading(self, name: str) -> str:
        result = name.removesuffix("_change")
        if name != result:
            if symbol := self._symbol(result):
                return Symbol(symbol, "change")
            return (
                f"{self._heading(result).partition(' in ')[0]} " * bool(self.style.columns)
                + "change"
            )
        unit = f"in {self.style.time_unit or 'days'}" * self._is_time(name)
        unit += f"per {self.style.per}" * bool(self.style.per and self._is_yearly_money(name))
        if symbol := self._symbol(name):
            return Symbol(symbol, unit and f"({unit.removeprefix('in ')})")
        return f"{'quantity' if name == 'order_quantity' else words(name)} {unit}".strip()

    def _cell(self, row: Any, name: str, decimals: int | None = None) -> str:
        if name == "case":
            return _case(row)
        if pd.isna(value := row.get(name)):
            return ""
        if name.endswith("_change"):
            decimals = 2 if decimals is None else decimals
            return f"{round(value, decimals) + 0.0:+.{decimals}f}%"
        if self._is_time(name):
            value *= _in_a_year(self.style.time_unit or "days")
        elif self.style.per and self._is_yearly_money(name):
            value /= _in_a_year(self.style.per)
        elif isinstance(self.frame.attrs["base"].get(name), int):
            value = round(value)
        return number_text("", value) if decimals is None else f"{value:,.{decimals}f}"

    def _setting(self, name: str, value: Any) -> str:
        parameter = self.item.model.schema.parameters.get(name) or self._decisions[name]
        unit = self.style.time_unit
        if unit and parameter.kind is Kind.DURATION and not parameter.is_list:
            return f"{value * _in_a_year(unit):,.4g} {unit}"
        return parameter_value(parameter, value)

    def _name(self, name: str) -> str:
        return Symbol(symbol) if (symbol := self._symbol(name)) else name

    @cached_property
    def _labels(self) -> Rows:
        names, rows = self.frame.attrs["varied"], self._rows
        if names != EACH:
            return [[self._setting(name, row[name]) for name in names] for row in rows]
        return [
            [
                ""
                if k and rows[k - 1]["parameter"] == row["parameter"]
                else self._name(row["parameter"]),
                f"{row['change']:+g}%",
                self._setting(row["parameter"], row["value"]),
            ]
            for k, row in enumerate(rows)
        ]

    def warnings(self) -> list[str]:
        """Each distinct message, with the first point that it is about unless it is about all."""
        names, places = self.frame.attrs["varied"], dict[str, str]()
        for label, row in zip(self._labels, self._rows, strict=True):
            own = (
                [f"{row['parameter']} {label[1]}"]
                if names == EACH
                else map(" = ".join, zip(names, label, strict=True))
            )
            places.setdefault(row["message"], ", ".join(own))
        return [f"At {at}: " * (len(places) > 1) + text for text, at in places.items() if text]

    def base_sentence(self) -> str:
        base, plain = (
            self.frame.attrs["base"],
            replace(self, style=replace(self.style, symbols=False)),
        )
        names = [
            name
            for name in (*self.frame.attrs["varied"], *self.frame.attrs["measures"])
            if name in base
        ]
        values = (f"{plain._heading(name)} {self._cell(base, name)}" for name in names)
        case = _case(base)
        return "Base: " + ", ".join([case if case == "only case" else f"case {case}", *values])

    def cells(self) -> tuple[list[str], Rows]:
        """The headers, and a line for each point."""
        names = self.frame.attrs["varied"]
        headers = names if names == EACH else list(map(self._name, names))
        return [*headers, *(self._heading(name) for name, _ in self._columns)], [
            [*label, *(self._cell(row, *column) for column in self._columns)]
            for label, row in zip(self._labels, self._rows, strict=True)
        ]

    def __str__(self) -> str:
        names = self.frame.attrs["varied"]
        if len(names) == 2 and not self.style.columns:
            return f"{self.base_sentence()}\n\n{self._two_way()}"
        headers, lines = self.cells()
        left = [k for k, header in enumerate(headers) if header in ("case", "parameter")]
        return f"{self.base_sentence()}\n\n{table(lines, headers, left)}"

    def _two_way(self) -> str:
        labels, rows = self._labels, self._rows
        down, across = (list(dict.fromkeys(label[side] for label in labels)) for side in (0, 1))
        cells = {tuple(label): row for label, row in zip(labels, rows, strict=True)}
        cases = list(dict.fromkeys(map(_case, rows)))
        keys = {
            case: case if max(map(len, cases)) < 16 else f"[{i + 1}]"
            for i, case in enumerate(cases)
        }
        lines = []
        for first in down:
            block = [cells[first, second] for second in across]
            lines.append([first, "case", *(keys[_case(row)] for row in block)])
            for name in self.frame.attrs["measures"]:
                own = (f"{self._cell(r, name)} {self._cell(r, f'{name}_change'):>8}" for r in block)
                lines.append(["", self._heading(name), *own])
        legend = [f"  {key} {case}" for case, key in keys.items() if key != case]
        corner = " \\ ".join(map(self._name, self.frame.attrs["varied"]))
        return "\n".join(
            [table(lines, [corner, "", *across], left=(0, 1)), *[""] * bool(legend), *legend]
        )


ELASTICITIES = "Change in % for a 1% rise in each parameter"


def elasticity_table(frame: pd.DataFrame) -> tuple[list[str], Rows]:
    measures = [name for name in frame.columns if name != "note"]
    return ["", *map(words, measures), ""], [
        [
            str(name),
            *("" if pd.isna(row[f]) else f"{round(row[f], 4) + 0.0:+.4f}" for f in measures),
            row["note"],
        ]
        for name, row in frame.iterrows()
    ]


def describe_elasticities(frame: pd.DataFrame) -> str:
    headers, rows = elasticity_table(frame)
    return f"{ELASTICITIES}\n\n{table(rows, headers, left=(0, len(headers) - 1))}"

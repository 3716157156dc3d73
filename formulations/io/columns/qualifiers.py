"""Notice what, beside a column, changes the meaning of its numbers."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from formulations.io.columns.column import Column, column_flag
from formulations.io.headers.header_words import tokens_of, words_of
from formulations.io.headers.vocabulary import MULTIPLES, PARTS_OF_A_YEAR
from formulations.io.reading.cells import is_blank
from formulations.io.reading.table import Table
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.units import currency_in, read_unit

_PRICE_UNITS = (["price", "unit"], ["per"], ["price", "per"], ["price", "quantity"], ["peinh"])
_PERIODS = {"period", "frequency", "basis", "bucket", "demand", "unit", "uom"}
_AMOUNTS = (Kind.QUANTITY, Kind.FLOW, Kind.DEVIATION, Kind.MONEY, Kind.MONEY_RATE)
_USUAL_UNITS = {Kind.DURATION: "days", Kind.FLOW: "per year", Kind.DEVIATION: "per week"}
_PROMISED = {"committed", "reserved", "allocated", "backorder", "backorders", "backordered"}
_ROWS_SAMPLED = 2000


def is_price_unit(table: Table, position: int) -> bool:
    """As in SAP: how many pieces the price is for. Elsewhere `price_unit` is the price itself."""
    tokens = tokens_of(str(table.headers[position]))
    return tokens in _PRICE_UNITS and (
        tokens != ["price", "unit"]
        or all(re.fullmatch(r"(10*(\.0)?|None)?", str(row[position])) for row in table.rows)
    )


def counts_multiples(text: str, parameter: Parameter) -> bool:
    words = set(tokens_of(text))
    return parameter.kind in _AMOUNTS and parameter.name != "pack_size" and bool(words & MULTIPLES)


def mapping_hint(header: str, parameter: Parameter, beside: str = "") -> str:
    """The flag that reads a column, with the conversion that its words call for."""
    text, name = f"{header} {beside}", parameter.name
    words = set(tokens_of(text))
    if counts_multiples(text, parameter):
        is_divided = parameter.kind in (Kind.MONEY, Kind.MONEY_RATE) and bool(words & {"per", "/"})
        flag = column_flag(header, f"{name} {'/' if is_divided else 'x'} N")
        return f"{flag}, with N the number of units that each stands for"
    if parameter.kind is Kind.FLOW and words & PARTS_OF_A_YEAR:
        return f"{column_flag(header, name, 'per PERIOD')}, with the period that it covers"
    unit, has_period = _USUAL_UNITS.get(parameter.kind), words_of(header).unit.lasting
    if unit and not has_period:
        return f"{column_flag(header, name, unit)}, or its own unit in the brackets"
    if parameter.kind is Kind.QUANTITY and words_of(text).unit.lasting:
        return "a column in units, as a time cannot be converted to a quantity"
    return column_flag(header, name)


def qualifier_warnings(table: Table, read: Mapping[str, Column]) -> Iterator[str]:
    rows = table.rows[:_ROWS_SAMPLED]
    plain = {name: c for name, c in read.items() if not (c.by or c.unit.scale != 1)}
    demand, cost = plain.get("demand"), plain.get("unit_cost") or plain.get("break_prices")
    taken = {column.position for column in read.values()}
    for position, header in enumerate(table.headers):
        if position in taken or not isinstance(header, str):
            continue
        tokens = set(tokens_of(header))
        cells = list(dict.fromkeys(str(r[position]) for r in rows if not is_blank(r[position])))
        if cost and is_price_unit(table, position) and (lots := [c for c in cells if _is_many(c)]):
            yield (
                f"Column {header!r} holds {lots[0]}, but {cost.header!r} is read as the cost of "
                f"one unit. If it is for that many, add "
                f"{column_flag(cost.header, f'{cost.parameter.name} / {header}')}."
            )
        multiple = next((c for c in cells if c.isalpha() and c.lower() in MULTIPLES), None)
        for column in plain.values() if multiple and tokens & {"unit", "uom"} else ():
            if column.parameter.kind is Kind.QUANTITY and tokens > set(tokens_of(column.header)):
                yield (
                    f"Column {header!r} says {multiple!r}, but {column.header!r} is read in single "
                    "units. Give each row's number of units in a column, and add "
                    f"{column_flag(column.header, f'{column.parameter.name} x COLUMN')}."
                )
        is_of_period = tokens and tokens - {"time"} <= _PERIODS
        period = next(filter(_is_short_period, cells), None) if is_of_period else None
        if demand and period and demand.unit.per is None and not demand.is_explicit:
            yield (
                f"Column {header!r} says {period!r}, but {demand.header!r} is read as a year's "
                f"demand. If it is not, add {demand.flag('per month')} or the like."
            )
        is_promised = tokens & _PROMISED or tokens >= {"sales", "order"}
        if is_promised and "on_hand" in read:
            yield (
                f"Column {header!r} is not taken off {read['on_hand'].header!r}. For today's "
                "order, on_hand should be the stock that is not yet promised."
            )
        if "currency" in tokens and len(cells) > 1:
            yield f"Column {header!r} holds several currencies. Totals add them unconverted."
    yield from _mixed_currencies(rows, plain)
    # "Colgate Total" is an item, so such a row is still solved.
    names = (row[0] for row in table.rows if isinstance(row[0], str))
    if subtotal := next(
        (n for n in names if re.fullmatch(r"(?!Grand ).+ (Total|Average)", n)), None
    ):
        yield f"{subtotal!r:.60} is solved as an item. If it is a subtotal, remove it."


def _is_many(cell: str) -> bool:
    return bool(re.fullmatch(r"\d+(\.0)?", cell)) and float(cell) > 1


def _is_short_period(cell: str) -> bool:
    unit = read_unit(cell) if len(cell) > 1 else None
    return unit is not None and (unit.per or unit.lasting or 1) != 1


def _mixed_currencies(rows: list[list[Any]], read: Mapping[str, Column]) -> Iterator[str]:
    found: dict[str, str] = {}
    for column in read.values():
        if column.parameter.kind in (Kind.MONEY, Kind.MONEY_RATE):
            cells = (row[column.position] for row in rows)
            for text in (column.header, *sorted({c for c in cells if isinstance(c, str)})):
                if sign := currency_in(text):
                    found.setdefault(sign, column.header)
    if len(found) > 1:
        places = " and ".join(f"{sign} in {header!r}" for sign, header in found.items())
        yield f"The amounts are in different currencies, {places}. Nothing is converted."

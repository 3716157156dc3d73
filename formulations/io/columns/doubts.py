"""Warnings about columns that are read, though they may mean something else."""

import re
from collections.abc import Collection, Iterator, Mapping

from formulations.io.columns.column import Column, column_flag
from formulations.io.columns.qualifiers import qualifier_warnings
from formulations.io.headers.header_words import words_of
from formulations.io.headers.matching import Evidence
from formulations.io.reading.table import Table
from formulations.parameters.schema import Schema

_IN_THOUSANDS = re.compile(r"thousand|million|['’]000|000s", re.IGNORECASE)


def doubts(
    table: Table, schema: Schema, read: Mapping[str, Column], given: Collection[str]
) -> Iterator[str]:
    """`given` are the parameters that a column or a constant gives."""
    found = {name: c for name, c in read.items() if c.evidence < Evidence.MAPPED}
    yield from qualifier_warnings(table, read)
    rate, price, demand, spread = map(found.get, ("discount_rate", "price", "demand", "demand_std"))
    if (
        rate
        and "cost_of_capital" in schema.parameters
        and rate.header not in ("discount_rate", "r")
    ):
        yield (
            f"Column {rate.header!r} is read as the time value of money, your cost of capital. "
            f"If it is a supplier's discount, add {column_flag(rate.header, 'cash_discount')}; "
            f"if not, {column_flag(rate.header, 'cost_of_capital')} settles it."
        )
    costs = [name for name in ("unit_cost", "break_prices") if name in schema.parameters]
    if (
        price
        and words_of(price.header).words == {"price"}
        and costs
        and not any(name in given for name in costs)
    ):
        yield (
            f"Column {price.header!r} is read as your selling price. If it is what you pay, "
            f"add {column_flag(price.header, 'unit_cost')}."
        )
    is_exact = demand and spread and (demand.header, spread.header) == ("demand", "demand_std")
    if spread and not (spread.unit.per or spread.is_explicit or is_exact):
        yield (
            f"Column {spread.header!r} names no period, so it is read as the deviation of a "
            f"year's demand. For a week's, add {spread.flag('per week')}."
        )
    titles = [cell for row in table.above for cell in row if isinstance(cell, str)]
    if found and (scale := next((t for t in titles if _IN_THOUSANDS.search(t)), None)):
        yield (
            f"{scale!r:.60} stands above the header, but numbers are read as they are. For a "
            f"column in thousands, add {column_flag('HEADER', 'PARAMETER x 1000')}."
        )
    period = next((text for text in titles if words_of(text).unit.lasting not in (None, 1)), None)
    if demand and period and demand.unit.per is None:
        yield (
            f"{period!r:.60} stands above the header, but column {demand.header!r} is read as "
            f"a year's demand. If it is not, add {demand.flag('per week')} or the like."
        )

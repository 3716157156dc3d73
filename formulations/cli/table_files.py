"""The options of the commands that take a table, and reading and writing it."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from functools import reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from formulations.cli.common import (
    FILE,
    keep_input,
    model_option,
    named_model,
    pairs,
    say,
    set_option,
    warn,
)
from formulations.errors import InputError

if TYPE_CHECKING:
    from formulations.report.order_list import OrderList
    from formulations.studies.tables.catalogue import Catalogue

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def _all_of(*options: Decorator) -> Decorator:
    return lambda command: reduce(lambda inner, option: option(inner), reversed(options), command)


file_options = _all_of(
    click.option(
        "--column",
        "mapping",
        multiple=True,
        metavar='"HEADER=PARAMETER"',
        help='Say what a column gives, with any unit: "Usage=demand (per week)". Or give its role: '
        "item, site, supplier, date or sold.",
    ),
    click.option(
        "--ignore", multiple=True, metavar="COLUMN", help="Only pass this column through."
    ),
    click.option("--sheet", help="The sheet of a workbook to read."),
    click.option("--encoding", help="The encoding of a text file, such as cp1251."),
    click.option(
        "--decimal",
        type=click.Choice([".", ","]),
        help="The decimal mark, if the cells leave it open.",
    ),
    click.option("--window", help='The sales that count: "26 weeks", or "2025-03-01..2025-08-31".'),
    click.option(
        "--date-order",
        type=click.Choice(["dmy", "mdy", "ymd"]),
        help="Of the sales, if their dates leave it open.",
    ),
)
reading_options = _all_of(
    model_option,
    click.option(
        "--problem", metavar="FILE", help="A problem file with the model, constants and columns."
    ),
    click.option("--sales", type=FILE, help="A history of sales, which gives the demand."),
    click.option("--prices", type=FILE, help="A price list with a row for each break."),
    file_options,
)
table_options = _all_of(
    click.argument("table", type=FILE),
    reading_options,
    set_option,
    click.option("-o", "--output", type=FILE, help="Write a .csv, .tsv or .xlsx file."),
    click.option(
        "--keep-format",
        is_flag=True,
        help="Write CSV with the separator and decimal mark that came in.",
    ),
)


def columns_of(mapping: tuple[str, ...]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for setting in mapping:
        header, _, target = (part.strip() for part in setting.rpartition("="))
        if not (header and target):
            raise InputError(f'--column takes "HEADER=PARAMETER", not {setting!r}')
        if columns.setdefault(header, target) != target:
            raise InputError(f"--column gives {header!r} twice")
    return columns


def open_table(
    opener: Callable[..., Catalogue],
    output: Path | None,
    table: Path,
    model: str | None,
    problem: str | None,
    settings: tuple[str, ...],
    mapping: tuple[str, ...],
    **reading: Any,
) -> Catalogue:
    """Also says how the table was read."""
    from formulations.io.columns.directions import Directions
    from formulations.io.problem_files.problem import load_for
    from formulations.io.reading.table import file_and_sheet
    from formulations.models import get_model

    named = named_model(model) if model else None
    base = load_for(named, problem) if problem else None
    if not (source := named or (base and base.model)):
        raise InputError("give --model NAME, such as --model general, or --problem FILE")
    chosen, fixed = get_model(source), pairs(settings)
    for given in filter(None, (table, reading["sales"], reading["prices"])):
        keep_input(file_and_sheet(given)[0], output)
    directions = Directions((base.columns if base else {}) | columns_of(mapping), **reading)
    constants = chosen.schema.override(base.parameters if base else {}, fixed)
    catalogue = opener(chosen, table, constants, directions)

    read = [f"{header!r} as {how}".replace(" ", "\0") for header, how in catalogue.readings if how]
    sheet = f" of sheet {catalogue.table.sheet!r}" * bool(catalogue.table.sheet)
    text = textwrap.fill(
        f"Columns read{sheet}: {', '.join(read) or 'none'}",
        100,
        subsequent_indent="  ",
        break_long_words=False,
        break_on_hyphens=False,
    )
    click.echo(text.replace("\0", " "), err=True)
    if unread := [repr(header) for header, how in catalogue.readings if not how]:
        click.echo(f"Columns passed through unread: {', '.join(unread)}", err=True)
    say(catalogue.listed.assumed)
    set_here = [chosen.schema.find(name) for name in fixed]
    warn(
        f"--set {column.parameter.name} only fills the empty cells of column {column.header!r}."
        for column in catalogue.reader.layout.columns
        if column.parameter in set_here
    )
    return catalogue


def write_results(orders: OrderList, output: Path | None, keep_format: bool) -> None:
    from formulations.io.writing.output import Dialect, is_workbook, write_table

    if output and is_workbook(output):
        from formulations.report.workbook import write_workbook

        warn(write_workbook(output, orders))
        return
    catalogue, table = orders.catalogue, orders.catalogue.table
    from_windows = table.encoding != "utf-8" and not all(
        str(row).isascii() for row in (table.headers, *table.rows)
    )
    marks = {column.decimal for column in catalogue.reader.layout.columns if not column.is_joined}
    # Semicolons with nothing but whole numbers come from a land of decimal commas.
    has_commas = "," in marks or ("." not in marks and table.delimiter == ";")
    delimiter = table.delimiter if keep_format else None
    dialect = Dialect(delimiter, "," if keep_format and has_commas else ".", from_windows)
    write_table(output, *catalogue.joined(orders.results), dialect)

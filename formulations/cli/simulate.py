"""The command that plays a policy."""

from pathlib import Path
from typing import Any

import click

from formulations.cli.common import (
    FILE,
    json_option,
    model_option,
    open_problem,
    print_json,
    say,
    set_option,
    source_argument,
    warn,
)
from formulations.cli.table_files import columns_of, file_options

_READING = ("ignore", "sheet", "encoding", "decimal", "window", "date_order")


@click.command()
@source_argument
@click.option("--sales", type=FILE, help="A history of sales, or a row for each day, to play on.")
@click.option("--sales-column", help="Its column of units sold, if that is not clear.")
@click.option("--item", help="The item to play, if it has several.")
@click.option("--days", help="How many days of random demand.")
@click.option("--seed", default="0", help="The same seed gives the same demand.")
@click.option("--reorder-point", help="Your own rule: where you order.")
@click.option("--quantity", "order_quantity", help="Your own rule: what you order there.")
@click.option("--order-up-to", help="Your own rule: the level that you fill to.")
@click.option("--plot", type=FILE, help="Draw the stock over time, as .png or .svg.")
@file_options
@model_option
@set_option
@json_option
def simulate(
    source: str,
    model: str | None,
    settings: tuple[str, ...],
    sales: Path | None,
    sales_column: str | None,
    item: str | None,
    mapping: tuple[str, ...],
    plot: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Play the best policy day by day, beside its prediction and your own rule."""
    from formulations.io.columns.directions import Directions
    from formulations.studies.item import simulate as study
    from formulations.studies.item.solve import solve_item

    reading = {name: options.pop(name) for name in _READING}
    columns = columns_of(mapping) | ({sales_column: "sold"} if sales_column else {})
    series = None
    if sales:
        from formulations.studies.tables.demand import daily_sales

        series, assumed = daily_sales(sales, item, Directions(columns, **reading))
        say(assumed)
    result = solve_item(open_problem(source, settings, model).item(), False)
    warn(result.warnings)
    played = study.simulate(result, sales=series, **options)
    if plot:
        from formulations.report.pictures.canvas import check_picture_path, save
        from formulations.report.pictures.days import stock_over_time

        check_picture_path(plot)
        save(stock_over_time(played), plot)
    if as_json:
        print_json(played.to_dict())
    else:
        click.echo(played)
    warn(played.warnings)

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
    set_option,
    source_argument,
    warn,
)


@click.command()
@source_argument
@click.option("--sales", type=FILE, help="A table with one row for each day, to play on.")
@click.option("--sales-column", help="Its column of units sold, if it has several of numbers.")
@click.option("--days", help="How many days of random demand.")
@click.option("--seed", default="0", help="The same seed gives the same demand.")
@click.option("--reorder-point", help="Your own rule: where you order.")
@click.option("--quantity", "order_quantity", help="Your own rule: what you order there.")
@click.option("--order-up-to", help="Your own rule: the level that you fill to.")
@click.option("--plot", type=FILE, help="Draw the stock over time, as .png or .svg.")
@model_option
@set_option
@json_option
def simulate(
    source: str,
    model: str | None,
    settings: tuple[str, ...],
    sales: Path | None,
    sales_column: str | None,
    plot: Path | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Play the best policy day by day, beside its prediction and your own rule."""
    from formulations.io.reading.series import read_series
    from formulations.studies.item import simulate as study
    from formulations.studies.item.solve import solve_item

    series = read_series(sales, sales_column) if sales else None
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

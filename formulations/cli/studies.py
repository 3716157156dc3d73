"""Commands that study one item, or the papers."""

from pathlib import Path

import click

from formulations.cli.common import (
    FILE,
    finish,
    json_option,
    keep_input,
    model_option,
    open_problem,
    pairs,
    print_json,
    set_option,
    source_argument,
    warn,
)
from formulations.errors import InputError


@click.command()
@source_argument
@model_option
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    help="a,b,c or start:stop:step or ±20%,±40% (also +-20%). Give it twice for a two-way table.",
)
@click.option("--elasticities", is_flag=True, help="The response to a 1% rise in every parameter.")
@set_option
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@json_option
@click.option("-o", "--output", type=FILE, help="Write a .csv, .tsv or .xlsx file.")
@click.option("--plot", type=FILE, help="Draw the sweep, the map of cases or the tornado chart.")
def sweep(
    source: str,
    model: str | None,
    vary: tuple[str, ...],
    elasticities: bool,
    settings: tuple[str, ...],
    as_csv: bool,
    as_json: bool,
    output: Path | None,
    plot: Path | None,
) -> None:
    """How the best policy changes with one or two parameters."""
    from formulations.io.output import check_table_path, write_table
    from formulations.report.sweeps import describe_elasticities, describe_sweep
    from formulations.studies.item.sweep import elasticities_of, sweep_item

    if bool(vary) == elasticities:
        raise InputError("give either --vary NAME=VALUES or --elasticities")
    item = open_problem(source, settings, model).item()
    if output:
        keep_input(source, output)
        check_table_path(output)
    table = sweep_item(item, pairs(vary, "--vary")) if vary else elasticities_of(item)
    unsolved = table[table["cost"].isna()] if vary else table[:0]
    if vary and (table["status"] == "invalid").all():
        raise InputError(unsolved["message"].unique()[:5])
    if plot:
        from formulations.report.pictures import canvas, sensitivity
        from formulations.studies.item.solve import solve_item

        canvas.check_picture_path(plot)
        base = solve_item(item)
        canvas.save(
            sensitivity.draw_sweep(base, table) if vary else sensitivity.tornado(base), plot
        )

    flat = table if vary else table.reset_index()
    flat = flat.astype(object).where(flat.notna(), None)
    if output or as_csv:
        cells = flat.map(lambda x: "; ".join(map(str, x)) if isinstance(x, tuple) else x)
        warn(
            write_table(
                output,
                list(flat),
                cells.astype(object).where(flat.notna(), None).to_numpy().tolist(),
            )
        )
    elif as_json:
        print_json(flat.to_dict("records"))
    else:
        click.echo(describe_sweep(item.model, table) if vary else describe_elasticities(table))
    messages = [m for m in dict.fromkeys(table["message"]) if m] if vary else item.warnings
    warn(
        messages[:3]
        + [f"{len(messages) - 3} more; --csv shows each point's."] * (len(messages) > 3)
    )
    finish(unsolved.empty)


@click.command()
@click.argument("model", required=False)
@json_option
def reproduce(model: str | None, as_json: bool) -> None:
    """The papers' printed figures beside the computed ones."""
    from formulations.report.errata import describe_comparisons
    from formulations.studies.papers.reproduce import UNEXPLAINED, compare

    comparisons = compare(model)
    if as_json:
        print_json([comparison.to_dict() for comparison in comparisons])
    else:
        click.echo(describe_comparisons(comparisons))
    finish(all(comparison.verdict != UNEXPLAINED for comparison in comparisons))

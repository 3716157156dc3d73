"""Commands that study one item, or the papers."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from formulations.cli.common import (
    FILE,
    finish,
    fix_option,
    held_item,
    json_option,
    keep_input,
    leader_option,
    leadership,
    leads_option,
    model_option,
    named_model,
    open_problem,
    pairs,
    print_json,
    set_option,
    source_argument,
    warn,
)
from formulations.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from formulations.core.definition.model import Item
    from formulations.report.sweeps import SweepTable


@click.command()
@source_argument
@model_option
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    help="For a parameter or a decision: a,b,c or start:stop:step or ±20%,±40% "
    "(also +-20%). Give it twice for a two-way table.",
)
@click.option("--each", metavar="CHANGES", help="Change one parameter at a time, by ±20%,±40%.")
@click.option("--only", metavar="NAMES", help="The parameters for --each, with commas between.")
@click.option("--elasticities", is_flag=True, help="The response to a 1% rise in every parameter.")
@set_option
@fix_option
@leader_option
@leads_option
@click.option(
    "--columns", metavar="NAMES", help="The results to show: cycle:3,cost,cost_change,case."
)
@click.option("--symbols", is_flag=True, help="Head the columns with their symbols.")
@click.option("--time-unit", metavar="UNIT", help="Show times in days, weeks, months or years.")
@click.option("--per", metavar="UNIT", help="Show costs and profits for a day, a week or a month.")
@click.option("--csv", "as_csv", is_flag=True, help="Print CSV.")
@json_option
@click.option("--latex", is_flag=True, help="Print a LaTeX document.")
@click.option("-o", "--output", type=FILE, help="Write a .csv, .tsv or .xlsx file.")
@click.option("--plot", type=FILE, help="Draw the sweep, the map of cases or the tornado chart.")
def sweep(
    source: str,
    model: str | None,
    vary: tuple[str, ...],
    each: str | None,
    only: str | None,
    elasticities: bool,
    settings: tuple[str, ...],
    held: tuple[str, ...],
    leader: str | None,
    leads: tuple[str, ...],
    as_csv: bool,
    as_json: bool,
    latex: bool,
    output: Path | None,
    plot: Path | None,
    **styling: Any,
) -> None:
    """How the best policy changes with its parameters, or with a decision that is held."""
    from formulations.io.writing.output import check_table_path
    from formulations.report.sweeps import Style, SweepTable
    from formulations.studies.item.sweep import elasticities_of, sweep_each, sweep_item
    from formulations.studies.item.variants import Asked

    if bool(vary) + bool(each) + elasticities != 1:
        raise InputError("give either --vary NAME=VALUES, --each CHANGES or --elasticities")
    if only and not each:
        raise InputError("--only goes with --each")
    if latex and (output or as_csv or as_json):
        raise InputError("--latex prints its own table: leave out --csv, --json and -o")
    item = held_item(open_problem(source, settings, model), held)
    style = Style.read(item, **styling)
    asked = Asked(style.results, leadership(leader, leads))
    if (elasticities and (any(styling.values()) or leader)) or (plot and (leader or style.columns)):
        raise InputError("--leader and a table's layout are not for --elasticities or --plot")
    if (output or as_csv or as_json) and (style.symbols or style.time_unit or style.per):
        raise InputError("--symbols, --time-unit and --per are for text and LaTeX")
    if output:
        keep_input(source, output)
        check_table_path(output)
    if elasticities:
        table = elasticities_of(item)
    elif each:
        table = sweep_each(item, each, only.split(",") if only else (), asked)
    else:
        table = sweep_item(item, pairs(vary, "--vary"), asked)
    if not elasticities and (table["status"] == "invalid").all():
        raise InputError(table["message"].unique()[:5])
    if plot:
        _draw(item, table, plot)
    shown = SweepTable(item, table, style)
    if output or as_csv or as_json:
        names = [*table.attrs.get("varied", ()), *(name for name, _ in style.columns)]
        chosen = table.reindex(columns=list(dict.fromkeys(names))) if style.columns else table
        _write(table.reset_index() if elasticities else chosen, output, as_json and not as_csv)
    else:
        click.echo(_text(shown, elasticities, latex))
    messages = item.warnings if elasticities else shown.warnings()
    warn(
        messages[:3]
        + [f"{len(messages) - 3} more; --csv shows each point's."] * (len(messages) > 3)
    )
    # With --each nobody chose the points, so one that the model refuses is no failure.
    points = table[table["status"] != "invalid"] if each else table
    finish(elasticities or bool(points["cost"].notna().all()))


def _draw(item: Item, sweep: pd.DataFrame, path: Path) -> None:
    from formulations.report.pictures import canvas, sensitivity
    from formulations.studies.item.solve import solve_item
    from formulations.studies.item.sweep import EACH

    canvas.check_picture_path(path)
    base, varied = solve_item(item), sweep.attrs.get("varied")
    if varied == EACH:
        largest, names = sweep["change"].abs().max() / 100, list(sweep["parameter"].unique())
        picture = sensitivity.draw_tornado(base, largest, names)
    else:
        picture = sensitivity.draw_sweep(base, sweep) if varied else sensitivity.tornado(base)
    canvas.save(picture, path)


def _write(table: pd.DataFrame, output: Path | None, as_json: bool) -> None:
    from formulations.io.writing.output import write_table

    flat = table.astype(object).where(table.notna(), None)
    if as_json and not output:
        return print_json(flat.to_dict("records"))
    cells = flat.map(lambda x: "; ".join(map(str, x)) if isinstance(x, tuple) else x)
    rows = cells.astype(object).where(flat.notna(), None).to_numpy().tolist()
    return warn(write_table(output, list(flat), rows))


def _text(shown: SweepTable, elasticities: bool, latex: bool) -> str:
    from formulations.report import sweeps

    if not latex:
        return sweeps.describe_elasticities(shown.frame) if elasticities else str(shown)
    from formulations.report.latex.tables import latex_table

    if elasticities:
        return latex_table(sweeps.ELASTICITIES, *sweeps.elasticity_table(shown.frame))
    return latex_table(shown.base_sentence(), *shown.cells())


@click.command()
@click.argument("model", metavar="[FILE_OR_MODEL]", required=False)
@click.option("--model", "own", metavar="NAME|FILE.py", help="The model that the FILE is for.")
@json_option
def reproduce(model: str | None, own: str | None, as_json: bool) -> None:
    """A paper's printed figures beside the computed ones.

    Without a FILE of your own printed figures, those of the bundled papers are checked. With one,
    each printed policy is also priced, and held against its case and the proved optimum.
    """
    from formulations.models.model_file import is_model_file
    from formulations.report.errata import describe_comparisons
    from formulations.studies.papers import reproduce as papers

    if model and is_model_file(model):
        raise InputError(f"give a file of printed figures, and add --model {model}")
    if papers.names_file(model):
        comparisons = papers.compare_file(Path(str(model)), named_model(own) if own else None)
    else:
        name = model or own
        comparisons = papers.compare(named_model(name) if name else None)
    if as_json:
        print_json([comparison.to_dict() for comparison in comparisons])
    else:
        click.echo(describe_comparisons(comparisons))
    finish(all(comparison.verdict != papers.UNEXPLAINED for comparison in comparisons))

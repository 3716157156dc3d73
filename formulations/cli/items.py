"""Commands on one item."""

from pathlib import Path
from typing import Any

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
    open_problem,
    pairs,
    print_json,
    prove_options,
    set_option,
    source_argument,
    warn,
)
from formulations.cli.table_files import reading_options
from formulations.cli.tables import report_table
from formulations.errors import InputError

_PICTURES = {
    "cost": "cost_curve",
    "contours": "contours",
    "stock": "stock_curve",
    "components": "components",
    "tornado": "tornado",
}


@click.command()
@source_argument
@model_option
@set_option
@fix_option
@leader_option
@leads_option
@json_option
@click.option("--plot", type=FILE, help="Draw a picture, as .png or .svg.")
@click.option(
    "--kind",
    type=click.Choice(list(_PICTURES)),
    default="cost",
    show_default=True,
    help="Which picture.",
)
@click.option("--evidence", is_flag=True, help="Add the gradient, active borders and curvature.")
@prove_options(default=True)
def solve(
    source: str,
    model: str | None,
    settings: tuple[str, ...],
    held: tuple[str, ...],
    leader: str | None,
    leads: tuple[str, ...],
    as_json: bool,
    plot: Path | None,
    kind: str,
    evidence: bool,
    prove: bool | float,
) -> None:
    """The best policy, and the best in every case.

    A model's name solves its bundled example, and a Python file its MODEL for its EXAMPLE.
    """
    from formulations.studies.firms.solve import lead
    from formulations.studies.item.solve import solve_item

    if kind != "cost" and not plot:
        raise InputError("--kind needs --plot FILE")
    item, led = held_item(open_problem(source, settings, model), held), leadership(leader, leads)
    result = lead(item, *led, prove) if led else solve_item(item, prove)
    if plot and result.has_policy:
        from formulations import plots
        from formulations.report.pictures.canvas import check_picture_path, save

        check_picture_path(plot)
        save(getattr(plots, _PICTURES[kind])(result), plot)
    found = result.evidence() if evidence and result.has_policy else None
    if as_json:
        from formulations.report.phrases import answers

        more = {"evidence": found and found.to_dict()} if evidence else {}
        print_json(result.to_dict() | {"answers": answers(result)} | more)
    else:
        click.echo(f"{result}\n\n{found}" if found else result)
    warn(result.warnings)
    finish(result.has_policy)


@click.command()
@source_argument
@click.option("--cycle", help='Time between orders, such as "45 days".')
@click.option("--quantity", "order_quantity", help="Your lot size, in place of the cycle.")
@click.option("--orders", help="Number of orders, for finite-horizon.")
@click.option("--stockout-time", help="When the stock runs out, if shortages are allowed.")
@click.option("--price", help="Selling price, if it is a decision.")
@click.option(
    "--decision", "decisions", multiple=True, metavar="NAME=VALUE", help="Any other decision."
)
@model_option
@set_option
@json_option
def evaluate(
    source: str,
    model: str | None,
    decisions: tuple[str, ...],
    settings: tuple[str, ...],
    as_json: bool,
    **policy: str | None,
) -> None:
    """The case and cost of your own policy, and what the best would save."""
    from formulations.studies.item.evaluate import evaluate_item

    named = pairs(decisions, "--decision")
    if twice := [name for name in named if policy.get(name)]:
        raise InputError(f"{twice[0]} is given twice")
    evaluation = evaluate_item(open_problem(source, settings, model).item(), policy | named)
    if as_json:
        print_json(evaluation.to_dict())
    else:
        click.echo(evaluation)
    warn(evaluation.warnings)
    finish(evaluation.policy.has_policy)


@click.command()
@click.argument("name", required=False)
@click.option("--template", is_flag=True, help="Print only a problem file to start from.")
@click.option("--latex", is_flag=True, help="Print each case's formulas, as a LaTeX document.")
@model_option
@set_option
def models(
    name: str | None, template: bool, latex: bool, model: str | None, settings: tuple[str, ...]
) -> None:
    """The models, or one model's parameters, cases and formulas.

    NAME may also be a problem file, to see the cases of its own features, or your Python file.
    """
    from formulations.io.problem_files.problem import example_path
    from formulations.io.reading.table import placed
    from formulations.models import NAMES, get_model
    from formulations.models.model_file import is_model_file
    from formulations.report.model_sheet import describe_model, sample_of
    from formulations.report.text import table

    if template and latex:
        raise InputError("give --template or --latex, not both")
    if name is None:
        if template or latex:
            raise InputError(f"--{'latex' if latex else 'template'} needs the name of a model")
        click.echo(table([[n, get_model(n).summary] for n in NAMES], left=(0, 1)))
        click.echo("\n`formulations models NAME` shows a model's parameters and cases.")
        return
    problem, is_file = open_problem(name, settings, model), Path(name).is_file()
    with placed(problem.place):
        item, any_data = sample_of(
            get_model(problem._own_model or problem.model), problem.parameters
        )
    if latex:
        from formulations.report.latex.formulas import typeset_item

        click.echo(typeset_item(item, any_data))
        return
    if is_model_file(model or name):
        if template:
            raise InputError("--template is for the bundled models")
        click.echo(describe_model(item, name if model else "its EXAMPLE", any_data))
        return
    example = example_path(problem.model if is_file else name)
    assert example
    if not template:
        click.echo(describe_model(item, name if is_file else "the example below"))
        click.echo("\nA problem file to start from (--template prints it alone)\n")
    click.echo(example.read_text(encoding="utf-8"), nl=False)


@click.command()
@source_argument
@click.option(
    "-o",
    "--output",
    type=FILE,
    required=True,
    help="The HTML file to write, or for a table also an .xlsx.",
)
@set_option
@prove_options(default=True)
@reading_options
def report(
    source: str, output: Path, settings: tuple[str, ...], prove: bool | float, **reading: Any
) -> None:
    """One HTML page with the policy, cases and pictures.

    For a table, with --model or --problem, the page or workbook has today's order, the totals and
    the savings. With --sales it also replays the advice on their later part.
    """
    from formulations.io.reading.table import TABLE_SUFFIXES

    suffix = Path(source).suffix.lower()
    is_for_table = (reading["model"] or reading["problem"]) and suffix not in (
        ".toml",
        ".json",
        ".py",
    )
    if suffix in TABLE_SUFFIXES or is_for_table:
        # A proof of each row is slow, so a table gets one only when that is asked for.
        is_asked = any(
            click.get_current_context().params[name] for name in ("prove", "proof_seconds")
        )
        report_table(output, is_asked and prove, table=Path(source), settings=settings, **reading)
    model = reading.pop("model")
    if any(reading.values()):
        given = next(name for name in reading if reading[name]).replace("mapping", "column")
        raise InputError(f"--{given.replace('_', '-')} is for tables")
    from formulations.report.page import write_report
    from formulations.studies.item.solve import solve_item

    keep_input(source, output)
    problem = open_problem(source, settings, model)
    result = solve_item(problem.item(), prove)
    write_report(result, output, problem.title)
    warn(result.warnings)
    click.echo(f"Wrote {output}", err=True)
    finish(result.has_policy)


@click.command()
@source_argument
@click.option("-o", "--output", type=FILE, required=True, help="The .nl or .gms file to write.")
@click.option("--stacked", is_flag=True, help="Write all cases side by side, as a plain NLP.")
@click.option("--case", help="Write this case alone.")
@model_option
@set_option
def export(
    source: str,
    model: str | None,
    output: Path,
    stacked: bool,
    case: str | None,
    settings: tuple[str, ...],
) -> None:
    """The Pyomo model as an AMPL .nl or a GAMS .gms file.

    By default it is in big-M form, which needs a MINLP solver.
    """
    from formulations.io.writing.export import export

    if stacked and case:
        raise InputError("give --stacked or --case, not both")
    keep_input(source, output)
    warn(export(open_problem(source, settings, model).item(), output, case, stacked))
    click.echo(f"Wrote {output}", err=True)

"""Commands on a table of items."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from formulations.cli.common import (
    FILE,
    finish,
    json_option,
    keep_input,
    pairs,
    print_json,
    prove_options,
    set_option,
    warn,
)
from formulations.errors import InputError

if TYPE_CHECKING:
    from formulations.studies.result_rows import Fields
    from formulations.studies.tables.catalogue import Catalogue

_SHOWN_FAILURES = 10
# Shown on a terminal only. It has its own size, since some terminals report none.
_PROGRESS_BAR: dict[str, Any] = {"unit": " rows", "disable": None, "ncols": 79, "nrows": 9}


def table_options(function: Callable[..., None]) -> Callable[..., None]:
    for option in reversed(
        [
            click.argument("table", type=FILE),
            click.option("--model", help="The model of every row."),
            click.option(
                "--problem", metavar="FILE", help="A problem file with the model and constants."
            ),
            set_option,
            click.option("-o", "--output", type=FILE, help="Write a .csv, .tsv or .xlsx file."),
            click.option("--sheet", help="The sheet of a workbook to read."),
            click.option(
                "--ignore", multiple=True, metavar="COLUMN", help="Only pass this column through."
            ),
            click.option(
                "--decimal",
                type=click.Choice([".", ","]),
                help="The decimal mark, if the cells leave it open.",
            ),
        ]
    ):
        function = option(function)
    return function


def _open(
    opener: Callable[..., Catalogue],
    output: Path | None,
    table: Path,
    model: str | None,
    problem: str | None,
    settings: tuple[str, ...],
    **reading: Any,
) -> Catalogue:
    from formulations.io.output import check_table_path
    from formulations.io.problem import load
    from formulations.models import get_model

    base = load(problem) if problem else None
    name = model or (base and base.model)
    if not name:
        raise InputError("give --model NAME, or --problem FILE")
    chosen, fixed = get_model(name), pairs(settings)
    if base and base.model != chosen.name:
        raise InputError(f"is for {base.model}, but --model says {chosen.name}", base.place)
    if output:
        keep_input(table, output)
        check_table_path(output)
    catalogue = opener(
        chosen, table, chosen.schema.override(base.parameters if base else {}, fixed), **reading
    )
    read = {column.position for column in catalogue.reader.layout.columns}
    if unread := [repr(h) for i, h in enumerate(catalogue.table.headers) if i not in read and h]:
        click.echo(f"Columns passed through unread: {', '.join(unread)}", err=True)
    set_here = [chosen.schema.find(name) for name in fixed]
    warn(
        f"--set {column.parameter.name} only fills the empty cells of column {column.header!r}."
        for column in catalogue.reader.layout.columns
        if column.parameter in set_here
    )
    return catalogue


def _write(catalogue: Catalogue, results: list[Fields], output: Path | None) -> None:
    from formulations.io.output import write_table

    table = catalogue.table
    from_windows = table.encoding != "utf-8" and not all(
        str(row).isascii() for row in (table.headers, *table.rows)
    )
    write_table(output, *catalogue.joined(results), mark_encoding=from_windows)


@click.command()
@table_options
@click.option("--workers", type=click.IntRange(1, 512), default=1, help="Processes to use.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option(
    "--resume/--restart",
    default=True,
    help="Keep the rows that an interrupted run to the same output finished (the default).",
)
@prove_options(default=False)
def batch(
    output: Path | None,
    workers: int,
    scheduler: str | None,
    resume: bool,
    prove: bool | float,
    **source: Any,
) -> None:
    """Solve a CSV, TSV or xlsx table with one item in each row."""
    from concurrent.futures import BrokenExecutor

    from tqdm import tqdm

    from formulations.io.journal import Journal
    from formulations.solver.proof.prove import Budget
    from formulations.studies.result_rows import is_solved
    from formulations.studies.tables.batch import solve_catalogue
    from formulations.studies.tables.catalogue import Catalogue
    from formulations.studies.tables.workers import dask_cluster, process_pool

    catalogue = _open(Catalogue.open, output, **source)
    warn(catalogue.warnings)
    journal = Journal(output) if output and (output.is_file() or not output.exists()) else None
    if journal and journal.read():
        click.echo(f"{'Resuming from' if resume else 'Discarding'} {journal.path}", err=True)
        if not resume:
            journal.remove()
    tqdm.monitor_interval = 0  # Its thread must not be running when the workers are forked.
    try:
        with (
            dask_cluster(scheduler) if scheduler else process_pool(workers) as executor,
            tqdm(total=len(catalogue.table.rows), **_PROGRESS_BAR) as bar,
        ):
            results = solve_catalogue(catalogue, executor, journal, bar.update, Budget.asked(prove))
    except (KeyboardInterrupt, BrokenExecutor) as stop:
        is_interrupt = isinstance(stop, KeyboardInterrupt)
        kept = (
            "The finished rows are kept: run the same command to resume."
            if journal
            else "With -o, a run can resume."
        )
        click.echo(
            f"{'Interrupted' if is_interrupt else 'Error: a worker process died'}. {kept}", err=True
        )
        sys.exit(130 if is_interrupt else 1)
    _write(catalogue, results, output)
    if journal:
        journal.remove()

    failures = [fields["message"] for fields in results if not is_solved(fields)]
    for message in failures[:_SHOWN_FAILURES]:
        click.echo(f"Error: {message}", err=True)
    tally = ", ".join(
        f"{n:,} {status}" for status, n in Counter(f["status"] for f in results).items()
    )
    if prove:
        tally += f"; {sum(fields['proved'] for fields in results):,} proved"
    noted = sum(bool(fields["message"]) for fields in results)
    click.echo(
        f"Rows: {tally}." + f" See the message column of {noted:,}." * bool(noted),
        err=True,
    )
    finish(not failures)


@click.command()
@table_options
@click.option("--budget", help="Most money in orders: the sum of unit_cost × order_quantity.")
@click.option("--storage", help="Most space: the sum of the column `volume` × peak stock.")
@click.option("--orders-per-year", help="Most orders a year, over all items.")
@click.option(
    "--gap", type=float, default=1e-7, show_default=True, help="Stop at this relative gap."
)
@click.option(
    "--time-limit", type=float, default=150.0, show_default=True, help="Seconds to search."
)
@json_option
@prove_options(default=False)
def portfolio(
    output: Path | None,
    gap: float,
    time_limit: float,
    as_json: bool,
    prove: bool | float,
    **source: Any,
) -> None:
    """Plan items that share a budget, a store or a number of orders."""
    from formulations.report.text import describe_portfolio
    from formulations.studies.portfolio.shared_limits import LIMITS
    from formulations.studies.portfolio.solve import open_items, plan_catalogue
    from formulations.studies.result_rows import fields_of

    limits = {name: source.pop(name) for name in LIMITS}
    catalogue = _open(open_items, output, **source)
    plan = plan_catalogue(catalogue, limits, gap, time_limit, prove)
    if output and plan.items:
        _write(catalogue, [fields_of(item) for item in plan.items], output)
    names = catalogue.names
    if as_json:
        print_json(plan.to_dict())
    else:
        click.echo(describe_portfolio(plan, names))
    noted = [
        f"{name}: {w}" for name, item in zip(names, plan.items, strict=False) for w in item.warnings
    ]
    warn(
        [
            *plan.warnings,
            *noted[:3],
            *[f"{len(noted) - 3} more on items; -o and --json show all."] * (len(noted) > 3),
        ]
    )
    finish(bool(plan.items))

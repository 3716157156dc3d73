"""Commands on a table of items."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from formulations.cli.common import (
    FILE,
    finish,
    keep_input,
    prove_options,
    say,
    warn,
)
from formulations.cli.table_files import (
    columns_of,
    file_options,
    open_table,
    table_options,
    write_results,
)

if TYPE_CHECKING:
    from formulations.io.writing.journal import Journal
    from formulations.report.order_list import OrderList
    from formulations.studies.result_rows import Fields
    from formulations.studies.tables.catalogue import Catalogue

_SHOWN_FAILURES = 10
# Shown on a terminal only. It has its own size, since some terminals report none.
_PROGRESS_BAR: dict[str, Any] = {"unit": " rows", "disable": None, "ncols": 79, "nrows": 9}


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
    keep_format: bool,
    workers: int,
    scheduler: str | None,
    resume: bool,
    prove: bool | float,
    **source: Any,
) -> None:
    """Solve a CSV file or workbook with one item in each row."""
    from formulations.io.writing.journal import Journal
    from formulations.io.writing.output import check_table_path
    from formulations.studies.tables.catalogue import Catalogue

    if output:
        check_table_path(output)
    catalogue = open_table(Catalogue.open, output, **source)
    journal = Journal(output) if output and (output.is_file() or not output.exists()) else None
    if journal and journal.read():
        click.echo(f"{'Resuming from' if resume else 'Discarding'} {journal.path}", err=True)
        if not resume:
            journal.remove()
    orders = _solve(catalogue, prove, journal, workers, scheduler)
    write_results(orders, output, keep_format)
    if journal:
        journal.remove()
    _sum_up(orders.results, prove)


def report_table(output: Path, prove: bool | float, **source: Any) -> None:
    from formulations.io.files import check_writable
    from formulations.io.writing.output import is_workbook
    from formulations.report.page import write_order_page
    from formulations.report.text import describe_orders
    from formulations.studies.tables.catalogue import Catalogue
    from formulations.studies.tables.replay import replay

    check_writable(output)
    catalogue = open_table(Catalogue.open, output, **source)
    orders = replace(_solve(catalogue, prove), replay=replay(catalogue))
    if is_workbook(output):
        write_results(orders, output, keep_format=False)
    else:
        write_order_page(orders, output, f"Ordering policies: {source['table'].name}")
    if text := describe_orders(orders):
        click.echo(text)
    click.echo(f"Wrote {output}", err=True)
    _sum_up(orders.results, prove)


@click.command()
@click.argument("sales", type=FILE)
@click.option("--lead-time", help='Measure the deviation over this long, such as "10 days".')
@click.option("--review-period", help="And over this long in addition.")
@file_options
@click.option("-o", "--output", type=FILE, help="Write a .csv, .tsv or .xlsx file.")
def demand(
    sales: Path,
    lead_time: str | None,
    review_period: str | None,
    mapping: tuple[str, ...],
    output: Path | None,
    **reading: Any,
) -> None:
    """Each item's yearly demand and its deviation, from a history of sales."""
    from formulations.io.columns.directions import Directions
    from formulations.io.writing.output import write_table
    from formulations.studies.tables.demand import history_alone, measure

    keep_input(sales, output)
    history = history_alone(sales, Directions(columns_of(mapping), **reading))
    headers, rows, doubts = measure(history, lead_time, review_period)
    say(history.assumed)
    warn(doubts + write_table(output, headers, rows))


def _solve(
    catalogue: Catalogue,
    prove: bool | float,
    journal: Journal | None = None,
    workers: int = 1,
    scheduler: str | None = None,
) -> OrderList:
    from concurrent.futures import BrokenExecutor

    from tqdm import tqdm

    from formulations.report.order_list import OrderList
    from formulations.solver.proof.prove import Budget
    from formulations.studies.tables.batch import solve_catalogue
    from formulations.studies.tables.shared_warnings import take_shared_warnings
    from formulations.studies.tables.workers import dask_cluster, process_pool

    warn(catalogue.warnings)
    tqdm.monitor_interval = 0  # Its thread must not be running when the workers are forked.
    try:
        with (
            dask_cluster(scheduler) if scheduler else process_pool(workers) as executor,
            tqdm(total=len(catalogue.table.rows), **_PROGRESS_BAR) as bar,
        ):
            results = solve_catalogue(catalogue, executor, journal, bar.update, Budget.asked(prove))
    except (KeyboardInterrupt, BrokenExecutor) as stop:
        is_interrupt = isinstance(stop, KeyboardInterrupt)
        cause = (
            "Interrupted"
            if is_interrupt
            else f"Error: {stop if scheduler else 'a worker process died'}"
        )
        kept = (
            "The finished rows are kept: run the same command to resume."
            if journal
            else "With `batch -o`, finished rows are kept and a run can resume."
        )
        click.echo(f"{cause}. {kept}", err=True)
        sys.exit(130 if is_interrupt else 1)
    shared = take_shared_warnings(catalogue, results)
    warn(shared)
    return OrderList(catalogue, results, catalogue.warnings + shared)


def _sum_up(results: Sequence[Fields], prove: bool | float) -> None:
    from formulations.studies.result_rows import is_solved

    failures = [fields["message"] for fields in results if not is_solved(fields)]
    for message in failures[:_SHOWN_FAILURES]:
        click.echo(f"Error: {message}", err=True)
    tally = ", ".join(
        f"{n:,} {status}" for status, n in Counter(f["status"] for f in results).items()
    )
    if prove:
        tally += f"; {sum(fields['proved'] for fields in results):,} proved"
    noted = sum(bool(fields["message"]) for fields in results)
    click.echo(f"Rows: {tally}." + f" See the message column of {noted:,}." * bool(noted), err=True)
    finish(not failures)

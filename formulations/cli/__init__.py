"""The `formulations` command.

In: arguments and files. Out: results on standard output, and messages on standard error.
"""

import atexit
import gc
import io
import os
import sys

import click

from formulations import __version__
from formulations.cli import explore, items, plans, simulate, studies, tables
from formulations.errors import InputError


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def command() -> None:
    """Lot sizing under trade credit and deterioration.

    Exit status: 0 solved, 1 no solution or some rows failed, 2 bad input.
    """


for subcommand in (
    items.solve,
    items.evaluate,
    simulate.simulate,
    items.models,
    items.report,
    items.export,
    explore.explore,
    studies.sweep,
    studies.reproduce,
    tables.demand,
    tables.batch,
    plans.portfolio,
    plans.joint,
):
    command.add_command(subcommand)


def main(arguments: list[str] | None = None) -> None:
    # The matrices are tiny, so BLAS threads would only cost time to start and to wake.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing SciPy and Pyomo makes many objects and no garbage: collect less, and not at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    try:
        command.main(arguments, prog_name="formulations")
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(2)
    except OSError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(1)

"""Options and output that the commands share. Heavy imports wait until a command runs."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Callable, Iterable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from formulations.errors import InputError

if TYPE_CHECKING:
    from formulations.core.definition.model import Item, Model
    from formulations.io.problem_files.problem import Problem

FILE = click.Path(path_type=Path)

source_argument = click.argument("source", metavar="FILE_OR_MODEL")
model_option = click.option(
    "--model", metavar="NAME|FILE.py", help="The model, or your Python file that defines MODEL."
)
set_option = click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Set a parameter."
)
fix_option = click.option(
    "--fix", "held", multiple=True, metavar="NAME=VALUE", help="Hold a decision at this value."
)
leader_option = click.option("--leader", metavar="FIRM", help="The firm that decides first.")
leads_option = click.option(
    "--leads", multiple=True, metavar="DECISIONS", help="What the leader sets, with commas between."
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def prove_options(default: bool) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command the argument `prove`, as the Python functions take it."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @click.option(
            "--prove/--no-prove",
            default=None,
            help=f"Prove the optimum by branch and bound.  [default: {'on' if default else 'off'}]",
        )
        @click.option(
            "--proof-seconds",
            type=click.FloatRange(0, min_open=True),
            help="Prove, and allow this long for an item.  [default: 5]",
        )
        @wraps(command)
        def with_prove(prove: bool | None, proof_seconds: float | None, **more: Any) -> None:
            command(prove=prove is not False and (proof_seconds or prove or default), **more)

        return with_prove

    return decorate


def pairs(settings: Iterable[str], option: str = "--set") -> dict[str, str]:
    found: dict[str, str] = {}
    for setting in settings:
        name, equals, value = (part.strip() for part in setting.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} takes NAME=VALUE, not {setting!r}")
        if name in found:
            raise InputError(f"{option} gives {name} twice")
        found[name] = value
    return found


def named_model(argument: str) -> Model:
    """A bundled model, or the one in a Python file. Only for what the user typed."""
    from formulations.models import get_model
    from formulations.models.model_file import is_model_file, load_model_file

    return load_model_file(argument) if is_model_file(argument) else get_model(argument)


def open_problem(source: str, settings: Iterable[str], model: str | None = None) -> Problem:
    from formulations.io.problem_files.problem import Problem, load_for
    from formulations.models.model_file import is_model_file, load_model_file

    if not is_model_file(source):
        problem = load_for(named_model(model) if model else None, source)
    elif model:
        raise InputError(f"{source} is a model already: leave out --model")
    else:
        own = load_model_file(source)
        problem = Problem(own.name, dict(own.example), place=source, _own_model=own)
    return problem.changed(pairs(settings))


def held_item(problem: Problem, held: Iterable[str]) -> Item:
    from formulations.core.solving.holding import holding

    return holding(problem.item(), pairs(held, "--fix"))


def leadership(leader: str | None, leads: Iterable[str]) -> tuple[str, str] | None:
    if bool(leader) != bool(leads):
        raise InputError("--leader and --leads go together")
    return (leader, ",".join(leads)) if leader else None


def keep_input(source: str | Path, output: Path | None) -> None:
    if output and output.exists() and Path(source).exists() and output.samefile(source):
        raise InputError("is also the input, which would be lost: choose another name", str(output))


def say(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        click.echo(
            textwrap.fill(sentence, 100, subsequent_indent="  ", break_on_hyphens=False), err=True
        )


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)


def print_json(document: Any) -> None:
    click.echo(json.dumps(document, indent=2))


def finish(is_solved: bool) -> None:
    click.get_current_context().exit(0 if is_solved else 1)

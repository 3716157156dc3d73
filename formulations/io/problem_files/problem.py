"""Problem files: a model's name and one item's parameters, in TOML or JSON."""

import json
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from formulations.core.definition.model import Item, Model
from formulations.errors import InputError
from formulations.io.files import data_folder, decode, read_bytes
from formulations.io.reading.table import TABLE_SUFFIXES
from formulations.models import NAMES, bundled_name, get_model
from formulations.parameters.schema import squeeze, suggestion

MAX_MEGABYTES = 5
FORMAT = 1


@dataclass(frozen=True)
class Problem:
    """The contents of a problem file.

    Attributes:
        model: The model's name.
        parameters: The values as they were written, such as "30 days".
        title: Shown on the report.
        place: Where it was read from, for messages.
        columns: For a table: the parameter that each header gives.

    >>> from formulations import solve
    >>> problem = load("part").changed({"order_cost": 120})
    >>> round(solve(problem.model, **problem.parameters).order_quantity)
    1500
    """

    model: str
    parameters: dict[str, Any]
    title: str = ""
    place: str = ""
    columns: dict[str, str] = field(default_factory=dict, kw_only=True)
    _own_model: Model | None = field(default=None, kw_only=True, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({"columns": {}} | state)

    def changed(self, changes: Mapping[str, Any]) -> "Problem":
        schema = get_model(self._own_model or self.model).schema
        return replace(self, parameters=schema.override(self.parameters, changes))

    def item(self) -> Item:
        try:
            return get_model(self._own_model or self.model).item(self.parameters)
        except InputError as error:
            raise InputError(error.faults, self.place) from None


def example_path(name: str) -> Path | None:
    """The bundled example of this name, or of this model."""
    stem = bundled_name(name) or name
    return next((path for path in data_folder().glob("*.toml") if path.stem == stem), None)


def load(source: str | Path) -> Problem:
    """Read a problem file.

    Args:
        source: The path of a TOML or JSON file, or the name of a model or bundled example.

    Returns:
        The `Problem`. Its values are checked when it is solved.

    Raises:
        InputError: The file cannot be read, or is not a problem file.

    >>> load("progressive-credit").parameters["order_cost"]
    400
    """
    return load_for(None, source)


def load_for(model: Model | None, source: str | Path) -> Problem:
    """A problem for a model that the user named. The file then need not name it."""
    place, path = str(source), Path(source)
    if not path.is_file() and (example := example_path(place)):
        path = example
    elif not path.exists() and not path.suffix:
        raise InputError(f"is neither a file nor a model{suggestion(place, NAMES)}", place)
    if path.suffix.lower() in TABLE_SUFFIXES:
        raise InputError("is a table, not a problem file: solve it with `batch`", place)
    document = read_document(path, place)
    try:
        return _problem(document, place, model)
    except InputError as error:
        raise InputError(error.faults, place) from None


def read_document(path: Path, place: str) -> Any:
    """The contents of a TOML or JSON file."""
    text, _ = decode(read_bytes(path, MAX_MEGABYTES), place)
    try:
        is_json = path.suffix.lower() == ".json" or text.lstrip().startswith("{")
        return _json(text) if is_json else _toml(text)
    except InputError as error:
        raise InputError(error.faults, place) from None
    except RecursionError:
        raise InputError("is nested too deeply to be read", place) from None


def _json(text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, content in pairs:
            if key in found:
                raise InputError(f"{key} is given twice")
            found[key] = content
        return found

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"is not valid JSON: {error}") from None


def _toml(text: str) -> Any:
    lines = re.split(r"\r\n|\r|\n", text.replace("\N{NO-BREAK SPACE}", " "))
    try:
        return tomllib.loads("\n".join(lines) + "\n")
    except ValueError as error:
        number = re.search(r"at line (\d+)", str(error))
        line = lines[int(number[1]) - 1].strip()[:80] if number else ""
        hint = '; text, and numbers with a unit or a comma, go in straight quotes, as in "30 days"'
        if "overwrite" in str(error):
            hint = "; it is given twice"
        raise InputError(
            f"is not valid TOML: {error}" + (f": {line}{hint}" if line else "")
        ) from None


def naming_faults(named: str, model: Model | None) -> list[str]:
    """`named` is the model that a file names, and `model` the one that the user gave."""
    if model and named and squeeze(named) != squeeze(model.name):
        return [f"is for {named}, but --model says {model.name}"]
    if not model and named.lower().endswith(".py"):
        return [f"a problem file cannot name code: leave model out, and add --model {named}"]
    return [] if model or named else [f"model is missing; it is one of {', '.join(NAMES)}"]


def problem_text(problem: Problem) -> str:
    """The problem as a TOML file. Its parameters are texts, numbers or flags."""

    def written(content: Any) -> str:
        # JSON's strings, numbers and flags are also TOML's, but for one control character.
        return json.dumps(content, ensure_ascii=False).replace("\x7f", "\\u007f")

    def lines(table: Mapping[str, Any]) -> list[str]:
        return [
            f"{key if re.fullmatch('[A-Za-z0-9_]+', key) else written(key)} = {written(content)}"
            for key, content in table.items()
        ]

    head = {"title": problem.title} if problem.title else {}
    parts = [
        *lines(head | {"model": problem.model}),
        "",
        "[parameters]",
        *lines(problem.parameters),
    ]
    parts += ["", "[columns]", *lines(problem.columns)] if problem.columns else []
    return "\n".join([*parts, ""])


def _problem(document: Any, place: str, model: Model | None) -> Problem:
    if not isinstance(document, dict):
        raise InputError("must hold a model and its parameters")
    fields: dict[str, Any] = {}
    faults = []
    for key, content in document.items():
        if squeeze(key) in fields:
            faults.append(f"{key} is given twice")
        elif squeeze(key) in ("model", "parameters", "title", "format", "columns"):
            fields[squeeze(key)] = content
        else:
            hint = (
                suggestion(key, ("model", "parameters", "title"))
                or "; it may belong under parameters"
            )
            faults.append(f"{key!r} is not a part of a problem file{hint}")
    if str(fields.get("format", FORMAT)) != str(FORMAT):
        faults.append(f"format {fields['format']!r} needs a newer release; this one reads {FORMAT}")
    faults += naming_faults(str(fields.get("model") or ""), model)
    columns = fields.get("columns", {})
    if not (isinstance(columns, dict) and all(isinstance(x, str) for x in columns.values())):
        faults.append('columns must map headers to parameters, as in "Usage" = "demand (per week)"')
    elif columns:
        fields.setdefault("parameters", {})
    if not isinstance(fields.get("parameters"), dict):
        faults.append("the table of parameters is missing")
    if faults:
        raise InputError(faults)
    name, title = get_model(model or fields["model"]).name, str(fields.get("title", ""))
    return Problem(name, fields["parameters"], title, place, columns=columns, _own_model=model)

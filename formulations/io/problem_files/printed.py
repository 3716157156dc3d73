"""Files of the figures that a paper prints."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from formulations.errors import InputError
from formulations.io.problem_files.problem import read_document
from formulations.parameters.schema import suggestion
from formulations.parameters.units import tidy

_FIGURE = re.compile(r"[+-]?(\d+|[1-9]\d{0,2}(,\d\d)*(,\d{3})+|(?=\.\d))(\.\d*)?(e[+-]?\d{1,2})?")
NOT_PRINTED = ""


def _as_text(given: Any) -> Any:
    return repr(given) if type(given) in (int, float) else given


def _as_figure(given: Any) -> str:
    text = tidy(str(given)).removesuffix("%").strip()
    if text in ("", "-", "–", "—"):
        return NOT_PRINTED
    if len(text) > 40 or not _FIGURE.fullmatch(text):
        raise ValueError(f'{given!r:.40} is not a figure such as "1,234.56" or "7.93e5"')
    return text


Text = Annotated[str, BeforeValidator(_as_text)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Cause(_Part):
    text: str
    found: bool = True
    shown_as: str = ""
    gives_it_within: dict[str, float] = {}


class Row(_Part):
    """`known` gives, for a figure that differs, its cause and the computed minus the printed."""

    printed: list[Annotated[str, BeforeValidator(_as_figure)]]
    name: Text = ""
    case: Text | None = None
    set: dict[str, Any] = {}
    fix: dict[str, Any] = {}
    known: dict[str, tuple[str, float | str]] = {}


class PrintedTable(_Part):
    name: Text = ""
    columns: list[str] = Field(min_length=1)
    rows: list[Row] = Field(min_length=1)
    set: dict[str, Any] = {}
    noise: dict[str, float] = {}
    leader: str = ""
    leads: list[str] = []


class Paper(_Part):
    model: str = ""
    title: str = ""
    noise: str = ""
    parameters: dict[str, Any] = {}
    causes: dict[str, Cause] = {}
    table: list[PrintedTable] = Field(min_length=1)


def read_paper(path: Path) -> Paper:
    try:
        paper = Paper.model_validate(read_document(path, str(path)))
    except ValidationError as error:
        raise InputError(map(_fault, error.errors()[:20]), str(path)) from None
    if faults := _mismatches(paper):
        raise InputError(faults[:20], str(path))
    return paper


def _fault(error: Any) -> str:
    names = {"rows": "row", "printed": "figure", "columns": "column"}
    place: list[str] = []
    for part in error["loc"]:
        is_entry = isinstance(part, int)
        place[len(place) - is_entry :] = [
            f"{names.get(place[-1], place[-1])} {part + 1}" if is_entry else part
        ]
    where = ", ".join(place) or "the file"
    if error["type"] == "missing":
        return f"{where} is missing" + "; printed figures go under [[table]]" * (where == "table")
    if error["type"] == "extra_forbidden":
        keys = [key for part in (Paper, PrintedTable, Row, Cause) for key in part.model_fields]
        return f"{where} does not belong there{suggestion(place[-1], set(keys) - {place[-1]})}"
    if where == "table":
        return "each table begins with [[table]], in double brackets, and there must be one"
    if "known" in place:
        return f'{where}: should be a cause and a difference, as in ["series", -0.76]'
    message = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    return f"{where}: {message.partition(' or instance of')[0]}"


def _mismatches(paper: Paper) -> list[str]:
    faults = []
    for t, table in enumerate(paper.table, start=1):
        if len(set(table.columns)) < len(table.columns):
            faults.append(f"table {t}: a column is given twice")
        if bool(table.leader) != bool(table.leads):
            faults.append(f"table {t}: leader and leads go together")
        for r, row in enumerate(table.rows, start=1):
            own = [
                f"known names the cause {cause!r}, which is not under [causes]"
                for cause, _ in row.known.values()
                if cause not in paper.causes
            ]
            if len(row.printed) != len(table.columns):
                own.append(f"it has {len(row.printed)} figures for {len(table.columns)} columns")
            faults += [f"table {t}, row {r}: {fault}" for fault in own]
    return faults


def number_and_unit(printed: str) -> tuple[float, float]:
    """A printed figure, and the worth of its last digit."""
    mantissa, _, exponent = printed.replace(",", "").partition("e")
    decimals = len(mantissa.partition(".")[2])
    return float(printed.replace(",", "")), 10.0 ** (int(exponent or 0) - decimals)

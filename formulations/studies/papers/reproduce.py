"""The figures that the papers print, beside those that the solver computes.

The printed figures are data, in `data/printed/`. A known difference is recorded there with its
cause and its size, so that any other difference shows up as unexplained.
"""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from formulations.core.solving.solve import solve_items
from formulations.errors import InputError
from formulations.io.files import data_folder
from formulations.models import NAMES, get_model
from formulations.studies.papers.demonstrations import DEMONSTRATIONS, Printed, figure_of

if TYPE_CHECKING:
    import pandas as pd

MATCHES, CLOSE, EXPLAINED, NOT_FOUND, UNEXPLAINED = VERDICTS = (
    "matches",
    "within the paper's noise",
    "differs, cause known",
    "differs, cause not found",
    "UNEXPLAINED",
)


@dataclass(frozen=True)
class Comparison:
    """One printed figure. `shown` is what the cause gives in its place, where that can be shown."""

    model: str
    table: str
    row: str
    figure: str
    printed: str
    computed: float | None
    difference: float | None
    verdict: str
    cause: str = ""
    shown: float | None = None
    shown_as: str = ""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def reproduce(model: str | None = None) -> "pd.DataFrame":
    """The figures that the papers print, beside those computed now.

    Args:
        model: One paper's model, or None for all.

    Returns:
        A row for each figure, with `printed`, `computed`, `difference`, `verdict` and `cause`.

    Raises:
        InputError: The model has no printed figures.

    >>> int((reproduce("random-payment").verdict == "matches").sum())
    44
    """
    import pandas as pd

    return pd.DataFrame([comparison.to_dict() for comparison in compare(model)])


def compare(model: str | None = None) -> list[Comparison]:
    folder = data_folder() / "printed"
    names = [get_model(model).name] if model else NAMES
    paths = [path for name in names if (path := folder / f"{name}.toml").exists()]
    if not paths:
        raise InputError(f"{model} has no printed figures to reproduce")
    papers = [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths]
    return [c for paper in papers for table in paper["table"] for c in _compare_table(paper, table)]


def number_and_unit(printed: str) -> tuple[float, float]:
    """A printed figure, and the worth of its last digit."""
    mantissa, _, exponent = printed.replace(",", "").partition("e")
    decimals = len(mantissa.partition(".")[2])
    return float(printed.replace(",", "")), 10.0 ** (int(exponent or 0) - decimals)


def _agrees(computed: float, printed: str) -> bool:
    """The papers round some figures and cut others short."""
    number, unit = number_and_unit(printed)
    beyond = (computed - number) * (-1 if number < 0 else 1)
    return -0.5 * unit <= beyond < unit * (1 - 1e-9)


def _compare_table(paper: Mapping[str, Any], table: Mapping[str, Any]) -> Iterator[Comparison]:
    model = get_model(paper["model"])
    base = model.item(model.schema.override(paper["parameters"], table.get("set", {})))
    items = [base.changed(row.get("set", {})) for row in table["rows"]]
    base_result, *results = solve_items([base, *items])
    for row, result in zip(table["rows"], results, strict=True):
        texts = dict(zip(table["columns"], row["printed"], strict=True))
        numbers = {name: number_and_unit(text)[0] for name, text in texts.items()}
        printed = Printed(result, base_result, row.get("case"), numbers)
        for figure, text in texts.items():
            yield _judge(paper, table, row, printed, figure, text)


def _judge(
    paper: Mapping[str, Any],
    table: Mapping[str, Any],
    row: Mapping[str, Any],
    printed: Printed,
    figure: str,
    text: str,
) -> Comparison:
    computed = figure_of(printed.result, figure, printed)
    difference = None if computed is None else computed - printed.figures[figure]
    label = row.get("name") or ", ".join(f"{k} = {v}" for k, v in row.get("set", {}).items())
    facts = (
        paper["model"],
        table["name"],
        label or f"case {row['case']}",
        figure,
        text,
        computed,
        difference,
    )
    if computed is not None and _agrees(computed, text):
        return Comparison(*facts, MATCHES)
    if difference is not None and abs(difference) <= table.get("noise", {}).get(figure, 0):
        return Comparison(*facts, CLOSE, paper["noise"])
    key, recorded = row.get("known", {}).get(figure, (None, None))
    if key is None or not _is_as_recorded(difference, recorded):
        return Comparison(*facts, UNEXPLAINED)
    cause = paper["causes"][key]
    verdict = EXPLAINED if cause.get("found", True) else NOT_FOUND
    demonstrate = DEMONSTRATIONS.get(key)
    shown = demonstrate(printed, figure) if demonstrate else None
    if shown is None:
        return Comparison(*facts, verdict, cause["text"])
    # A cause that claims to give the printed figure has to give it.
    within = cause.get("gives_it_within", {}).get(figure)
    holds = within is None or _agrees(shown, text) or abs(shown - printed.figures[figure]) <= within
    return Comparison(
        *facts, verdict if holds else UNEXPLAINED, cause["text"], shown, cause["shown_as"]
    )


def _is_as_recorded(difference: float | None, recorded: float | str) -> bool:
    """Sizes are recorded to four digits, or as "empty" for a case that has no policy."""
    if difference is None or isinstance(recorded, str):
        return difference is None and recorded == "empty"
    return abs(difference - recorded) <= 1e-3 * abs(recorded)

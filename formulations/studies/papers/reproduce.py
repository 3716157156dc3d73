"""The figures that a paper prints, beside those that the solver computes.

The printed figures are data: the files of `data/printed/`, or a user's own. A known difference is
recorded there with its cause and its size, so that any other difference shows up as unexplained.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from formulations.core.definition.model import Item, Model
from formulations.core.result import Result, numbers_of
from formulations.core.solving.holding import holding
from formulations.core.solving.solve import advise
from formulations.errors import InputError
from formulations.io.files import data_folder
from formulations.io.problem_files.printed import (
    NOT_PRINTED,
    Paper,
    PrintedTable,
    Row,
    number_and_unit,
    read_paper,
)
from formulations.io.problem_files.problem import naming_faults
from formulations.models import NAMES, bundled_name, get_model
from formulations.models.model_file import FileModel
from formulations.parameters.schema import suggestion
from formulations.solver.proof.prove import Budget
from formulations.studies.firms.solve import lead
from formulations.studies.papers.demonstrations import DEMONSTRATIONS, Printed, figure_of
from formulations.studies.papers.printed_policy import PolicyCheck, check_policy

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
    """One printed figure. `shown` is what the cause gives in its place, where that can be shown.

    The figures of one row of a user's file share the check of their `policy`.
    """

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
    policy: PolicyCheck | None = None

    def to_dict(self) -> dict[str, Any]:
        own = asdict(self)
        policy: dict[str, Any] = own.pop("policy") or {}
        return own | policy


def reproduce(
    model: str | Model | None = None, *, file: str | Path | None = None
) -> "pd.DataFrame":
    """The figures that a paper prints, beside those computed now.

    Args:
        model: A bundled paper's model, or None for all of them. With a `file`, your own `Model`
            if the file is for that.
        file: Your own printed figures, in the format of `data/printed/`.

    Returns:
        A row for each figure, with `printed`, `computed`, `difference`, `verdict` and `cause`.
        For a `file`, each printed policy is also priced: see `policy_value`, `policy_case`,
        `in_claimed_case`, `optimum`, `proved` and `shortfall`.

    Raises:
        InputError: The model has no printed figures, or the file is faulty.

    >>> int((reproduce("random-payment").verdict == "matches").sum())
    44
    """
    import pandas as pd

    if file is None and names_file(model):
        model, file = None, str(model)
    chosen = None if model is None else get_model(model)
    found = compare(chosen) if file is None else compare_file(Path(file), chosen)
    return pd.DataFrame([comparison.to_dict() for comparison in found])


def names_file(source: object) -> bool:
    if isinstance(source, str) and not bundled_name(source):
        return bool(Path(source).suffix) or Path(source).is_file()
    return isinstance(source, Path)


def compare(model: Model | None = None) -> list[Comparison]:
    """The bundled papers."""
    folder = data_folder() / "printed"
    names = [name for name in NAMES if model in (None, get_model(name))]
    paths = [path for name in names if (path := folder / f"{name}.toml").exists()]
    if model and not paths:
        raise InputError(f"{model.name} has no printed figures to reproduce: give a file of them")
    return [found for path in paths for found in compare_file(path, with_policies=False)]


def compare_file(
    path: Path, model: Model | None = None, with_policies: bool = True
) -> list[Comparison]:
    paper = read_paper(path)
    found: list[Comparison] = []
    try:
        if faults := naming_faults(paper.model, model):
            raise InputError(faults)
        model = model or get_model(paper.model)
        for number, table in enumerate(paper.table, start=1):
            table = table.model_copy(update={"name": table.name or f"table {number}"})
            found += _compare_table(model, paper, table, with_policies)
    except InputError as error:
        raise InputError(error.faults, ", ".join(filter(None, [str(path), error.place]))) from None
    return found


def _agrees(computed: float, printed: str) -> bool:
    """The papers round some figures and cut others short."""
    number, unit = number_and_unit(printed)
    beyond = (computed - number) * (-1 if number < 0 else 1)
    return -0.5 * unit <= beyond < unit * (1 - 1e-9)


def _compare_table(
    model: Model, paper: Paper, table: PrintedTable, with_policies: bool
) -> Iterator[Comparison]:
    example = model.example if isinstance(model, FileModel) else {}
    given = model.schema.override(model.schema.override(example, paper.parameters), table.set)
    places = [f"{table.name}, row {number}" for number in range(1, len(table.rows) + 1)]
    items = [_item(model, given, row, place) for row, place in zip(table.rows, places, strict=True)]
    # A table that sets a parameter in every row needs a whole base only to compare changes with.
    has_changes = any(name.endswith("_change") for name in table.columns)
    base = [_item(model, given, Row(printed=[]), table.name)] if has_changes else []
    solved: Sequence[Result]
    if table.leader:
        # A printed policy is priced against the optimum of all the firms, which is not meant here.
        solved, with_policies = [lead(i, table.leader, table.leads) for i in (*base, *items)], False
    else:
        solved = advise([*base, *items], budget=Budget() if with_policies else None)
    base_result, results = solved[0], solved[len(base) :]
    _check_columns(table, results)
    for number, (row, result) in enumerate(zip(table.rows, results, strict=True)):
        figures = zip(table.columns, row.printed, strict=True)
        texts = {name: text for name, text in figures if text != NOT_PRINTED}
        numbers = {name: number_and_unit(text)[0] for name, text in texts.items()}
        printed = Printed(result, base_result, _claimed_case(row, result, places[number]), numbers)
        policy = check_policy(result, texts, printed.case) if with_policies else None
        label = row.name or ", ".join(
            f"{name} = {value}" for name, value in (row.set | row.fix).items()
        )
        label = label or (f"case {row.case}" if row.case else f"row {number + 1}")
        for figure, text in texts.items():
            computed = figure_of(result, figure, printed)
            difference = None if computed is None else computed - numbers[figure]
            facts = (model.name, table.name, label, figure, text, computed, difference)
            yield _judged(
                Comparison(*facts, UNEXPLAINED, policy=policy), paper, table, row, printed
            )


def _item(model: Model, given: Mapping[str, Any], row: Row, place: str) -> Item:
    try:
        return holding(model.item(model.schema.override(given, row.set)), row.fix)
    except InputError as error:
        raise InputError(error.faults, place) from None


def _check_columns(table: PrintedTable, results: Sequence[Result]) -> None:
    own = dict.fromkeys(
        name for r in results for case in r.cases for name in (*numbers_of(case), *case.components)
    )
    own |= dict.fromkeys(name for result in results for name in result.outputs)
    known = [*own, "days", "curvature", *(f"{name}_change" for name in own)]
    if any(result.has_policy for result in results):
        for name in (name for name in table.columns if name not in known):
            hint = suggestion(name, known) or f"; it has {', '.join([*own, 'days', 'curvature'])}"
            raise InputError(f"the column {name!r} is not a result of this model{hint}", table.name)


def _claimed_case(row: Row, result: Result, place: str) -> str | None:
    """A long name may be given without its part in brackets, where that is not ambiguous."""
    names = [case.case for case in result.cases]
    if row.case is None or row.case in names:
        return row.case
    if len(alike := [name for name in names if name.partition(" (")[0] == row.case]) == 1:
        return alike[0]
    raise InputError(f"there is no case {row.case!r}; the cases are: {'; '.join(names)}", place)


def _judged(
    found: Comparison, paper: Paper, table: PrintedTable, row: Row, printed: Printed
) -> Comparison:
    figure, text, difference = found.figure, found.printed, found.difference
    if found.computed is not None and _agrees(found.computed, text):
        return replace(found, verdict=MATCHES)
    if difference is not None and abs(difference) <= table.noise.get(figure, 0):
        return replace(found, verdict=CLOSE, cause=paper.noise)
    if figure not in row.known or not _is_as_recorded(difference, row.known[figure][1]):
        return found
    key = row.known[figure][0]
    cause, demonstrate = paper.causes[key], DEMONSTRATIONS.get(found.model, {}).get(key)
    found = replace(found, verdict=EXPLAINED if cause.found else NOT_FOUND, cause=cause.text)
    if (shown := demonstrate(printed, figure) if demonstrate else None) is None:
        return found
    # A cause that claims to give the printed figure has to give it.
    within = cause.gives_it_within.get(figure)
    holds = within is None or _agrees(shown, text) or abs(shown - printed.figures[figure]) <= within
    verdict = found.verdict if holds else UNEXPLAINED
    return replace(found, verdict=verdict, shown=shown, shown_as=cause.shown_as)


def _is_as_recorded(difference: float | None, recorded: float | str) -> bool:
    """Sizes are recorded to four digits, or as "empty" for a case that has no policy."""
    if difference is None or isinstance(recorded, str):
        return difference is None and recorded == "empty"
    return abs(difference - recorded) <= 1e-3 * abs(recorded)

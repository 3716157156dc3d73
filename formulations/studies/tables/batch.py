"""Solve a whole table of items, a chunk at a time."""

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from functools import cache
from typing import TYPE_CHECKING, Any

from threadpoolctl import ThreadpoolController

from formulations.core.definition.model import Item, Model
from formulations.core.result import Certificate
from formulations.core.solving.solve import advise
from formulations.errors import InputError
from formulations.io.columns.layout import Directions
from formulations.io.headers.matching import Evidence
from formulations.io.writing.journal import Journal, digest
from formulations.models import get_model
from formulations.models.model_file import FileModel
from formulations.parameters.numbers import DecimalMark
from formulations.solver.proof.prove import Budget
from formulations.studies.result_rows import (
    Fields,
    fields_with_proof,
    invalid,
    is_solved,
)
from formulations.studies.tables.catalogue import Catalogue, RowReader
from formulations.studies.tables.shared_warnings import take_shared_warnings
from formulations.studies.tables.workers import as_executor, process_pool, run_all

if TYPE_CHECKING:
    import pandas as pd

CHUNK_ROWS, _SHORT_CHUNK_ROWS, _PROVED_CHUNK_ROWS = 2500, 1000, 250
_NO_PROOF = Certificate().to_dict()


def solve_many(
    model: str | Model,
    frame: Any,
    /,
    *,
    workers: int = 1,
    executor: Any = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    ignore: Collection[str] = (),
    decimal: DecimalMark = None,
    prove: bool | float = False,
    **constants: Any,
) -> "pd.DataFrame":
    """Solve a table with one item in each row.

    Args:
        model: A bundled model's name, or your own `Model`.
        frame: A DataFrame, or the path of a CSV file or workbook. Headers name parameters, and
            may carry a unit, as in "Credit period (days)".
        workers: The number of processes to use.
        executor: A `concurrent.futures.Executor` or a Dask client to use in their place.
        columns: The parameter that a header gives, with any unit, as in
            `{"Wk usage": "demand (per week)"}`.
        encoding, sheet: Of the file, where they should not be found out.
        ignore: Headers of columns that only pass through.
        decimal: "." or ",", where the cells leave the decimal mark open.
        prove: As for `solve`. The seconds are for each item.
        **constants: Values for the rows that have none of their own.

    Returns:
        The table with `status`, `case`, `cycle` (years), `order_quantity`, `cost`, the model's
        other outputs, `proved`, `bound`, `gap` and `message` appended. A bad row gets the status
        `invalid`. `attrs["columns"]` says how each column was read.

    Raises:
        InputError: The table as a whole cannot be read.

    >>> import pandas as pd
    >>> items = pd.DataFrame({"demand": [500, 2000], "unit_cost": [3, 5]})
    >>> solve_many("general", items, order_cost=80, holding_cost=2).order_quantity.round().tolist()
    [200.0, 400.0]
    """
    directions = Directions(columns or {}, ignore, decimal, sheet, encoding)
    catalogue = Catalogue.open(get_model(model), frame, constants, directions)
    for warning in catalogue.warnings:
        warnings.warn(warning, stacklevel=2)
    with process_pool(1 if executor else workers) as pool:
        results = solve_catalogue(
            catalogue, as_executor(executor) or pool, budget=Budget.asked(prove)
        )
    for warning in take_shared_warnings(catalogue, results):
        warnings.warn(warning, stacklevel=2)
    solved: pd.DataFrame = catalogue.frame(frame, results)
    solved.attrs["columns"] = dict(catalogue.readings)
    return solved


def solve_catalogue(
    catalogue: Catalogue,
    executor: Executor | None = None,
    journal: Journal | None = None,
    progress: Callable[[int], object] = lambda rows: None,
    budget: Budget | None = None,
) -> list[Fields]:
    """The result fields of every row, in order. Rows found in `journal` are not solved again."""
    rows, reader, name = catalogue.table.rows, catalogue.reader, catalogue.model.name
    results: dict[int, Fields] = {}
    setting = digest(
        repr(
            (
                name,
                reader.constants,
                [(c.header, c.position, c.decimal) for c in reader.layout.columns],
            )
        )
    )

    setting += "".join(c.reading for c in reader.layout.columns if c.evidence is Evidence.MAPPED)
    setting += catalogue.model.version if isinstance(catalogue.model, FileModel) else ""
    # Rows that were finished without a proof do not count as proved.
    setting += repr(budget.seconds) if budget else ""

    def key(i: int) -> str:
        return digest(setting + repr(rows[i]))

    if finished := journal.read() if journal else None:
        results = {
            i: _NO_PROOF | finished[k] for i in range(len(rows)) if (k := key(i)) in finished
        }
        progress(len(results))
    pending = [i for i in range(len(rows)) if i not in results]
    # Long chunks are faster, and short ones show progress and keep workers busy.
    size = _PROVED_CHUNK_ROWS if budget else max(-(-len(pending) // 4), _SHORT_CHUNK_ROWS)
    size = min(size, CHUNK_ROWS)
    chunks = (pending[first : first + size] for first in range(0, len(pending), size))
    tasks = ((chunk, (reader, [rows[i] for i in chunk], budget)) for chunk in chunks)
    for chunk, solved in run_all(solve_chunk, tasks, executor):
        results.update(zip(chunk, solved, strict=True))
        if journal:
            journal.add({key(i): results[i] for i in chunk})
        progress(len(chunk))
    return [
        fields if is_solved(fields) else fields | {"message": f"row {number}: {fields['message']}"}
        for number, fields in zip(
            catalogue.table.numbers, map(results.__getitem__, range(len(rows))), strict=True
        )
    ]


def solve_chunk(
    reader: RowReader, rows: Sequence[Sequence[Any]], budget: Budget | None
) -> list[Fields]:
    results: dict[int, Fields] = {}
    items: dict[int, Item] = {}
    for i, row in enumerate(rows):
        try:
            items[i] = reader.item(row)
        except InputError as error:
            results[i] = invalid(error) | _NO_PROOF
    with _thread_pools().limit(limits=1):
        results.update(zip(items, _solve_apart(list(items.values()), budget), strict=True))
    return [results[i] for i in range(len(rows))]


def _solve_apart(items: list[Item], budget: Budget | None) -> list[Fields]:
    """An item that cannot even be formulated must not cost the others their answers."""
    try:
        return list(map(fields_with_proof, advise(items, all_cases=False, budget=budget)))
    except InputError as error:
        if len(items) == 1:
            return [invalid(error) | _NO_PROOF]
        half = len(items) // 2
        return _solve_apart(items[:half], budget) + _solve_apart(items[half:], budget)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()

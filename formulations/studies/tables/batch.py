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
from formulations.io.headers.matching import Evidence, match_header
from formulations.io.writing.journal import Journal, digest
from formulations.models import get_model
from formulations.models.model_file import FileModel
from formulations.parameters.numbers import DecimalMark
from formulations.solver.proof.prove import Budget
from formulations.studies.result_rows import (
    INVALID,
    WARNINGS,
    Fields,
    fields_with_proof,
    invalid,
    is_solved,
)
from formulations.studies.tables.catalogue import Catalogue, RowReader, directions_of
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
    sales: Any = None,
    prices: Any = None,
    window: str | None = None,
    date_order: str | None = None,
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
        sales: A history of sales, as for `demand`. It gives each item's demand and deviation.
        window, date_order: As for `demand`.
        prices: A price list with a row for each break, as a DataFrame or a path.
        prove: As for `solve`. The seconds are for each item.
        **constants: Values for the rows that have none of their own.

    Returns:
        The table with `status`, `case`, `cycle` (years), `order_quantity`, `cost`, the model's
        other outputs, `proved`, `bound`, `gap` and `message` appended. A bad row gets the status
        `invalid`. `attrs["columns"]` says how each column was read, and `attrs["assumed"]`
        how the sales and prices were.

    Raises:
        InputError: The table as a whole cannot be read.

    >>> import pandas as pd
    >>> items = pd.DataFrame({"demand": [500, 2000], "unit_cost": [3, 5]})
    >>> solve_many("general", items, order_cost=80, holding_cost=2).order_quantity.round().tolist()
    [200.0, 400.0]
    """
    chosen, reading = get_model(model), (columns or {}, ignore, decimal, sheet, encoding)
    directions = directions_of(
        chosen,
        constants,
        *reading,
        sales=sales,
        prices=prices,
        window=window,
        date_order=date_order,
    )
    catalogue = Catalogue.open(chosen, frame, constants, directions)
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
    solved.attrs["assumed"] = catalogue.listed.assumed
    return solved


def solve_catalogue(
    catalogue: Catalogue,
    executor: Executor | None = None,
    journal: Journal | None = None,
    progress: Callable[[int], object] = lambda rows: None,
    budget: Budget | None = None,
) -> list[Fields]:
    """The result fields of every row, in order. Rows found in `journal` are not solved again."""
    rows, reader, setting = catalogue.table.rows, catalogue.reader, _setting(catalogue, budget)
    results: dict[int, Fields] = {}

    def key(i: int) -> str:
        return digest(setting + repr(rows[i]))

    if finished := journal.read() if journal else None:
        kept = ((i, finished.get(key(i))) for i in range(len(rows)))
        # A later release may be able to read a row that was invalid.
        results = {i: _NO_PROOF | old for i, old in kept if old and old["status"] != INVALID}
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
    for i, number in enumerate(catalogue.table.numbers):
        before = catalogue.listed.notes.get(i) if is_solved(results[i]) else f"row {number}:"
        if before:
            results[i] = results[i] | {"message": f"{before} {results[i]['message']}".strip()}
            results[i][WARNINGS] = [before, *results[i].get(WARNINGS, ())]
    return [results[i] for i in range(len(rows))]


def _setting(catalogue: Catalogue, budget: Budget | None) -> str:
    """All that a row's result depends on, besides its cells. Journals hold its digest."""
    model, columns = catalogue.model, catalogue.reader.layout.columns
    places = [(c.header, c.position, c.decimal) for c in columns]
    setting = digest(repr((model.name, catalogue.reader.constants, places)))
    for column in columns:
        named = match_header(column.header, model.schema)
        is_as_named = named and (named.parameter, named.unit) == (column.parameter, column.unit)
        if column.evidence is Evidence.MAPPED or not is_as_named:
            setting += column.reading
    setting += model.version if isinstance(model, FileModel) else ""
    # Rows that were finished without a proof do not count as proved.
    return setting + (repr(budget.seconds) if budget else "")


def solve_chunk(
    reader: RowReader, rows: Sequence[Sequence[Any]], budget: Budget | None
) -> list[Fields]:
    results: dict[int, Fields] = {}
    items: dict[int, Item] = {}
    for i, row in enumerate(rows):
        try:
            if idle := reader.idle(row):
                results[i] = fields_with_proof(idle)
            else:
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

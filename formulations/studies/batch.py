"""Solve a whole table of items, a chunk at a time."""

import warnings
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Executor
from functools import cache
from typing import TYPE_CHECKING, Any

from threadpoolctl import ThreadpoolController

from formulations.core.model import Item, Model
from formulations.core.solving import solve_items
from formulations.errors import InputError
from formulations.io.journal import Journal, digest
from formulations.models import get_model
from formulations.parameters.numbers import DecimalMark
from formulations.studies.catalogue import (
    Catalogue,
    Fields,
    RowReader,
    fields_of,
    invalid,
    is_solved,
)
from formulations.studies.workers import as_executor, process_pool, run_all

if TYPE_CHECKING:
    import pandas as pd

CHUNK_ROWS = 500


def solve_many(
    model: str | Model,
    frame: Any,
    /,
    *,
    workers: int = 1,
    executor: Any = None,
    ignore: Collection[str] = (),
    decimal: DecimalMark = None,
    **constants: Any,
) -> "pd.DataFrame":
    """`frame` (a DataFrame or a file's path) with each row's result appended.

    `constants` apply wherever a row has no value. `executor` may be any
    `concurrent.futures.Executor` or a Dask client. `ignore` names columns that only pass through.
    """
    catalogue = Catalogue.open(get_model(model), frame, constants, ignore=ignore, decimal=decimal)
    for warning in catalogue.warnings:
        warnings.warn(warning, stacklevel=2)
    with process_pool(1 if executor else workers) as pool:
        results = solve_catalogue(catalogue, as_executor(executor) or pool)
    solved: pd.DataFrame = catalogue.frame(frame, results)
    return solved


def solve_catalogue(
    catalogue: Catalogue,
    executor: Executor | None = None,
    journal: Journal | None = None,
    progress: Callable[[int], object] = lambda rows: None,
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

    def key(i: int) -> str:
        return digest(setting + repr(rows[i]))

    if finished := journal.read() if journal else None:
        results = {i: finished[k] for i in range(len(rows)) if (k := key(i)) in finished}
        progress(len(results))
    pending = [i for i in range(len(rows)) if i not in results]
    chunks = (pending[first : first + CHUNK_ROWS] for first in range(0, len(pending), CHUNK_ROWS))
    tasks = ((chunk, (reader, [rows[i] for i in chunk])) for chunk in chunks)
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


def solve_chunk(reader: RowReader, rows: Sequence[Sequence[Any]]) -> list[Fields]:
    results: dict[int, Fields] = {}
    items: dict[int, Item] = {}
    for i, row in enumerate(rows):
        try:
            items[i] = reader.item(row)
        except InputError as error:
            results[i] = invalid(error)
    with _thread_pools().limit(limits=1):
        results.update(zip(items, _solve_apart(list(items.values())), strict=True))
    return [results[i] for i in range(len(rows))]


def _solve_apart(items: list[Item]) -> list[Fields]:
    """An item that cannot even be formulated must not cost the others their answers."""
    try:
        return [fields_of(result) for result in solve_items(items, all_cases=False)]
    except InputError as error:
        if len(items) == 1:
            return [invalid(error)]
        return _solve_apart(items[: len(items) // 2]) + _solve_apart(items[len(items) // 2 :])


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()

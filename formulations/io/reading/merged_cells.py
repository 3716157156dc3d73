"""Give every cell of a merged range the value that a person sees in it."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from formulations.io.reading.cells import is_blank

_WIDEST = 2000


class Range(NamedTuple):
    """Rows count from 1 and columns from 0, with both ends included."""

    top: int
    bottom: int
    left: int
    right: int


def with_merged_cells(
    rows: Iterable[tuple[int, list[Any]]], ranges: list[Range]
) -> Iterator[tuple[int, list[Any]]]:
    waiting, active = sorted(ranges, reverse=True), list[tuple[Range, Any]]()
    for number, cells in rows:
        while waiting and waiting[-1].top <= number:
            merged = waiting.pop()
            if merged.top == number and merged.left < len(cells):
                active.append((merged, cells[merged.left]))
        active = [(merged, value) for merged, value in active if merged.bottom >= number]
        # A row that holds nothing of its own is no further item.
        for merged, value in active if not all(map(is_blank, cells)) else ():
            end = min(merged.right + 1, _WIDEST)
            cells += [None] * (end - len(cells))
            cells[merged.left : end] = [value] * (end - merged.left)
        yield number, cells

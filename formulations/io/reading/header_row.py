"""Find the header among the first rows of a table."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from formulations.io.headers.matching import Evidence, match_header, meanings
from formulations.io.reading.cells import is_blank, is_numeric
from formulations.parameters.schema import Schema
from formulations.parameters.units import tidy

ROWS_SEARCHED = 50
_COLUMNS_SEARCHED = 300


@dataclass(frozen=True)
class HeaderFinder:
    """`named` are the headers that the user spoke of. A sheet named for the `topic` comes first."""

    schema: Schema
    named: Collection[str] = ()
    topic: str = ""

    def find(self, rows: Sequence[Sequence[Any]]) -> tuple[float, int]:
        """How much the likeliest header names, and its position."""
        rows = [row[:_COLUMNS_SEARCHED] for row in rows]
        scores = [self._score(row, rows[i + 1 :]) for i, row in enumerate(rows)]
        if any(scores):
            best = scores.index(max(scores))
            # A header merged over two rows stands in both.
            is_doubled = scores[best + 1 : best + 2] == [scores[best]]
            return scores[best], best + is_doubled
        widths = [sum(not is_blank(cell) for cell in row) for row in rows]
        return 0, next((i for i, width in enumerate(widths) if 2 * width > max(widths)), 0)

    def _score(self, row: Sequence[Any], below: Sequence[Sequence[Any]]) -> float:
        numbers, found = sum(map(is_numeric, row)), dict[str, float]()
        named = {tidy(name) for name in self.named}
        for i, cell in enumerate(row):
            if not isinstance(cell, str) or is_numeric(cell):
                continue
            if tidy(cell) in named:
                found[cell] = 1
            elif (match := match_header(cell, self.schema)) is None:
                found[cell] = 0.5 * bool(meanings(cell, self.schema))
            # A cell that reads "m" or "A" is a symbol only above numbers, and not among them.
            elif match.evidence is not Evidence.SYMBOL or (
                not numbers and any(is_numeric(other[i]) for other in below if i < len(other))
            ):
                found[match.parameter.name] = 1
        score = sum(found.values())
        return score if score > numbers or score >= 2 else 0

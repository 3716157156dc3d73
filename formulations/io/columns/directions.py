"""What the user said of a table, and of the files that go with it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from formulations.io.reading.header_row import HeaderFinder
from formulations.parameters.numbers import DecimalMark
from formulations.parameters.schema import Schema
from formulations.parameters.units import tidy


@dataclass(frozen=True)
class Directions:
    """`columns` maps a header to a parameter with any unit, or to a role. It serves every file."""

    columns: Mapping[str, str] = field(default_factory=dict)
    ignore: Collection[str] = ()
    decimal: DecimalMark = None
    sheet: str | None = None
    encoding: str | None = None
    sales: Any = None
    prices: Any = None
    window: str | None = None
    date_order: str | None = None
    may_lack_dates: bool = False

    def finder(self, schema: Schema, topic: str = "") -> HeaderFinder:
        return HeaderFinder(schema, [str(name) for name in (*self.columns, *self.ignore)], topic)

    def targets(self, headers: Sequence[Any]) -> dict[int, str]:
        """By position, for the headers that are among these."""
        found = ((position_of(name, headers), str(to)) for name, to in self.columns.items())
        return {position: target for position, target in found if position is not None}


def position_of(name: Any, headers: Sequence[Any]) -> int | None:
    if name in headers:
        return headers.index(name)
    return next((i for i, h in enumerate(headers) if tidy(str(h)) == tidy(str(name))), None)

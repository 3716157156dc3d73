"""What a table's cell can hold besides plain text and numbers."""

from numbers import Real
from typing import Any

from formulations.parameters.units import is_quantity


class Formatted(float):
    """A spreadsheet's number whose format shows a unit. `text` is what it means, such as "5%"."""

    text: str
    number_format: str

    def __repr__(self) -> str:
        return self.text


class Uncalculated(str):
    """A formula that was saved without its value."""


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_numeric(cell: Any) -> bool:
    """A number, or text that is one with its unit."""
    if isinstance(cell, str):
        return isinstance(cell, Uncalculated) or (len(cell) < 100 and is_quantity(cell))
    return isinstance(cell, Real) and not isinstance(cell, bool)

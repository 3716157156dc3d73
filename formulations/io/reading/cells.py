"""What a table's cell can hold besides plain text and numbers."""

import re
from numbers import Real
from typing import Any

from formulations.parameters.units import is_quantity

_TOTAL = re.compile(r"((grand )?totals?|sum|average|mean|sub-?totals?\b.*):?", re.IGNORECASE)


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


def is_total(cell: Any) -> bool:
    """The label of a row that sums others up."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell.strip()))


def is_zero(cell: Any) -> bool:
    if not isinstance(cell, str):
        return bool(is_numeric(cell) and cell == 0)
    return "0" in cell and not re.search("[1-9]", cell) and is_numeric(cell)

"""What a table's cell can hold besides plain text and numbers."""

from typing import Any


class Formatted(float):
    """A spreadsheet's number whose format shows a unit. `text` is what it means, such as "5%"."""

    text: str
    number_format: str

    def __repr__(self) -> str:
        return self.text


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())

"""Read a number written with either decimal mark, and with or without thousands separators."""

import re
from typing import Literal, TypeAlias

from formulations.errors import InputError

DecimalMark: TypeAlias = Literal[".", ",", "unknown"] | None
"""None reads "1.234" with a decimal point. "unknown" refuses it, like "1,234", as ambiguous."""

NUMBER = r"[+-]?(?:\d(?:[\d.,]|[ '’_](?=\d{3}(?!\d)))*|[.,]\d+)(?:e[+-]?\d+)?"

_PLAIN = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:(?:[{other}]\d{{2}})*(?:[{other} '’_]\d{{3}})+))"
        rf"(?:[{mark}]\d*)?(?:e[+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def possible_marks(text: str) -> list[str]:
    """The decimal marks with which `text` is a well-formed number."""
    return [mark for mark, pattern in _PLAIN.items() if pattern.fullmatch(text.lstrip("+-"))]


def read_number(text: str, decimal: DecimalMark = None) -> float:
    readings = {mark: _convert(text, mark) for mark in possible_marks(text)}
    if not readings:
        raise ValueError("is not a well-formed number")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if decimal in (".", ","):
        return readings[decimal]
    if decimal is None and "." in text:
        return readings["."]
    small, large = sorted(readings.values(), key=abs)
    raise ValueError(
        f"is ambiguous: it could be {small:g} or {large:g}; "
        f"write {large:.0f} without a separator, or {small:.4f} with four decimals"
    )


def _convert(text: str, mark: str) -> float:
    return float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", "."))


def positive_seconds(time_limit: object) -> float:
    if not (isinstance(time_limit, int | float) and time_limit > 0):
        raise InputError(f"time_limit must be a number of seconds above 0, not {time_limit!r}")
    return time_limit

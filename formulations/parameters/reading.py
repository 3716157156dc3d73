"""Turn what a user gave for one parameter into its value."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Number
from typing import Annotated, Any

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError
from pyomo.core import value
from pyomo.core.expr.numvalue import NumericValue

from formulations.modeling.expressions import Expr
from formulations.parameters.numbers import DecimalMark
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.units import DAYS_PER_YEAR, NO_UNIT, Unit, read_quantity, tidy, wanted

_FLAGS = dict.fromkeys(
    ["true", "yes", "y", "on", "1", "1.0", "wahr", "vrai"], True
) | dict.fromkeys(["false", "no", "n", "off", "0", "0.0", "falsch", "faux"], False)
_FRACTION = re.compile(r"/ ?(\d+)")
_PARTS_OF_A_YEAR = {"2", "3", "4", "6", "12", "24", "52", "360", "365", "366"}
_LIMITS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}


@dataclass(frozen=True)
class Cell:
    """A table's cell, with the decimal mark of its file and the unit in its column's header."""

    content: Any
    decimal: DecimalMark = None
    unit: Unit = NO_UNIT

    def __repr__(self) -> str:
        return repr(self.content)


@cache
def _range_check(*limits: float | None) -> TypeAdapter[float]:
    at_least, above, at_most, below = limits
    lowest = Field(gt=above) if above is not None else Field(ge=at_least)
    return TypeAdapter(Annotated[float, lowest, Field(le=at_most, lt=below)])


def read_value(parameter: Parameter, given: Any, warnings: list[str]) -> Any:
    """Raises ValueError with the rest of a sentence that begins with the name and the value."""
    low, high = parameter._unremarkable
    if type(given) is float and low < given < high:
        return given
    cell = given if isinstance(given, Cell) else Cell(given)
    content = cell.content
    if parameter.kind is Kind.FLAG:
        if (flag := _FLAGS.get(tidy(str(content)))) is None:
            raise ValueError("must be true or false")
        return flag
    if parameter.kind is Kind.TEXT:
        return _read_text(parameter, content)
    if parameter.is_list:
        parts = [Cell(part, cell.decimal, cell.unit) for part in _split(content, cell.decimal)]
        if not parts:
            raise ValueError("must hold at least one number")
        return tuple(_read_number(parameter, part, warnings) for part in parts)
    if parameter.takes_function and callable(content) and not isinstance(content, NumericValue):
        return content
    return _read_number(parameter, cell, warnings)


def _read_text(parameter: Parameter, content: Any) -> str:
    if not isinstance(content, str):
        raise ValueError("must be text")
    choice = re.sub(r"[ _]", "-", tidy(content))
    if parameter.choices and choice not in parameter.choices:
        raise ValueError(f"must be one of: {', '.join(parameter.choices)}")
    return choice if parameter.choices else content


def _split(content: Any, decimal: DecimalMark) -> list[Any]:
    if not isinstance(content, str):
        is_list = isinstance(content, Iterable) and not isinstance(content, Mapping | NumericValue)
        return list(content) if is_list else [content]
    text = tidy(content).strip("[]() ")
    separators = ["[;|]", ", ", *([] if re.search("[^-+\\d.,e ]", text) else [" "])]
    separators += [] if decimal == "," else [","]
    separator = next((s for s in separators if re.search(s, text)), ";")
    return [part.strip(" \"'") for part in re.split(separator, text) if part.strip()]


def _read_number(parameter: Parameter, cell: Cell, warnings: list[str]) -> Any:
    content, is_bare = cell.content, cell.unit.is_bare
    if isinstance(content, str):
        number, is_bare = read_quantity(content, parameter.kind, cell.decimal, cell.unit)
    elif isinstance(content, Number) and not isinstance(content, bool | np.bool_ | complex):
        try:
            number = cell.unit.convert(float(content), parameter.kind)  # type: ignore[arg-type]
        except OverflowError:
            number = math.inf
    elif isinstance(content, NumericValue) and not content.is_indexed():
        return _read_host_term(parameter, content)
    else:
        raise ValueError(f"is not {wanted(parameter.kind)}")
    _check_range(parameter, number)
    fraction = _FRACTION.search(content) if isinstance(content, str) else None
    if fraction and parameter.kind is Kind.DURATION and fraction[1] not in _PARTS_OF_A_YEAR:
        warnings.append(
            f"{parameter.name} = {content!r} is read as a fraction: "
            f"{number * DAYS_PER_YEAR:.3g} days."
        )
    if is_bare and parameter.suspect is not None and number >= parameter.suspect:
        warnings.append(_suspicion(parameter, number))
    return number


def _read_host_term(parameter: Parameter, term: Expr) -> Any:
    if not term.is_potentially_variable():
        if (number := value(term, exception=False)) is None:
            raise ValueError("has no value")
        _check_range(parameter, number)
    return float(value(term)) if term.is_constant() else term


def _check_range(parameter: Parameter, number: float) -> None:
    low, high = parameter._unremarkable
    if low < number < high:
        return
    if not math.isfinite(number):
        raise ValueError("must be a finite number")
    if parameter.kind is Kind.COUNT and number != int(number):
        raise ValueError("must be a whole number")
    check = _range_check(parameter.at_least, parameter.above, parameter.at_most, parameter.below)
    try:
        check.validate_python(number)
    except ValidationError as error:
        ((rule, limit),) = error.errors()[0]["ctx"].items()
        hint = f'; for percent write "{number:g}%"' * (parameter.kind is Kind.SHARE and number > 1)
        raise ValueError(f"must be {_LIMITS[rule]} {limit:g}{hint}") from None


def _suspicion(parameter: Parameter, number: float) -> str:
    read_as, meant = (
        (f"{number:g} years", f"{number:g} days")
        if parameter.kind is Kind.DURATION
        else (f"{100 * number:g}% a year", f"{number:g}%")
    )
    advice = f'If you meant {meant}, write "{meant}".'
    return f"{parameter.name} = {number:g} is read as {read_as}. {advice}"

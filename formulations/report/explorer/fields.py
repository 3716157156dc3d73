"""The box and the slider of each parameter."""

import math
from dataclasses import dataclass
from typing import Any

from formulations.core.definition.model import Item
from formulations.parameters.parameter import Kind, Parameter, Refused
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.report.phrases import is_percent, parameter_value, words

_REACH = 3
"""A slider goes up to about this many times the value."""

_WITHOUT_A_VALUE = {" days": 60, "%": 15}


@dataclass(frozen=True)
class Slider:
    """In the unit of its field's `suffix`."""

    low: float
    high: float
    step: float
    position: float


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    meaning: str
    text: str
    placeholder: str
    suffix: str
    choices: tuple[str, ...]
    slider: Slider | None
    is_given: bool


def _unit(parameter: Parameter) -> tuple[float, str]:
    if parameter.kind is Kind.DURATION:
        return DAYS_PER_YEAR, " days"
    return (100, "%") if is_percent(parameter) else (1, "")


def _likely_size(parameter: Parameter, item: Item) -> float:
    """For a parameter without a value: that of the item's others of its kind."""
    if size := _WITHOUT_A_VALUE.get(_unit(parameter)[1]):
        return size
    sizes = dict.fromkeys(Kind, 0.0)
    for name, other in item.model.schema.parameters.items():
        if isinstance(value := item.values[name], float):
            sizes[other.kind] = max(sizes[other.kind], value)
    flow, money = sizes[Kind.FLOW], sizes[Kind.MONEY]
    related = {Kind.QUANTITY: flow / 12, Kind.DEVIATION: flow / 50, Kind.MONEY_RATE: money / 10}
    return sizes[parameter.kind] or related.get(parameter.kind) or 3


def slider_of(parameter: Parameter, item: Item) -> Slider | None:
    """With round steps, and within the parameter's own range."""
    if not parameter.is_numeric or parameter.is_list:
        return None
    (factor, _), value = _unit(parameter), item.values[parameter.name]
    position = factor * value if isinstance(value, float | int) else 0.0
    least = factor * max(parameter.at_least or 0, parameter.above or 0)
    size = abs(position) or max(_likely_size(parameter, item), least)
    reach = _REACH * min(max(size, 1e-100), 1e100)
    step = 10.0 ** math.floor(math.log10(reach / 60))
    step = max(step, 1) if parameter.kind is Kind.COUNT else step

    def steps(limit: float | None, unlimited: float) -> float:
        return unlimited if limit is None else round(factor * limit / step, 6)

    most = math.ceil(reach / step)
    low = max(
        math.ceil(steps(parameter.at_least, -most)),
        math.floor(steps(parameter.above, -most - 1)) + 1,
        -most,
    )
    high = min(
        math.floor(steps(parameter.at_most, most)),
        math.ceil(steps(parameter.below, most + 1)) - 1,
        most,
    )
    return Slider(*(float(f"{x:.12g}") for x in (low * step, high * step, step, position)))


def _text(parameter: Parameter, value: Any) -> str:
    if isinstance(value, tuple):
        return "; ".join(_text(parameter, part) for part in value)
    if not parameter.is_numeric:
        return parameter_value(parameter, value)
    factor, suffix = _unit(parameter)
    return f"{factor * value:.12g}{suffix}"


def _given_texts(item: Item) -> dict[str, str]:
    """As they were written. A shorthand gives way to its parts, which can then move one by one."""
    texts: dict[str, str] = {}
    for name, content in item.given.items():
        parameter = item.model.schema.require(name)
        value = item.values[parameter.name]
        if content is None or callable(value):
            continue
        if parameter.stands_for:
            parts = parameter.stands_for(value).items()
            texts |= {own: _text(item.model.schema.parameters[own], x) for own, x in parts}
        else:
            is_kept = isinstance(content, str) and parameter.is_numeric
            texts[parameter.name] = content if is_kept else _text(parameter, value)
    return texts


def form_fields(item: Item) -> list[Field]:
    """A function of time has no field, and stays as it is."""
    texts, fields = _given_texts(item), []
    for name, parameter in item.model.schema.parameters.items():
        if callable(item.values[name]) or isinstance(parameter, Refused):
            continue
        choices = ("true", "false") if parameter.kind is Kind.FLAG else parameter.choices
        unit = "" if choices or _unit(parameter)[1] else parameter.unit
        fields.append(
            Field(
                name=name,
                label=words(name) + f" ({parameter.symbol})" * bool(parameter.symbol),
                meaning=parameter.meaning or unit,
                text=texts.get(name, ""),
                placeholder=unit
                if item.values[name] in (None, 0)
                else _text(parameter, item.values[name]),
                suffix=_unit(parameter)[1],
                choices=("", *choices) if choices else (),
                slider=slider_of(parameter, item),
                is_given=name in texts,
            )
        )
    return fields

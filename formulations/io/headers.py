"""Which parameter, and which unit, a column's header names."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from formulations.errors import InputError
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Schema, squeeze
from formulations.parameters.units import NO_UNIT, Unit, read_unit, tidy

_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*", re.DOTALL)
_MISSPELT, _ALIKE = 0.84, 0.75
_SYNONYMS = {
    "sellingprice": "price",
    "salesprice": "price",
    "paymentterms": "terms",
    "creditterms": "terms",
    "orderingcost": "order_cost",
    "setupcost": "order_cost",
    "carryingcost": "holding_cost",
    "backordercost": "backlog_cost",
}
# An earlier run's results may come back as input.
_RESULTS = {"cost", "cycle", "orders", "orderquantity", "productiontime", "resultprice"}


def _readings(header: str) -> Iterator[tuple[str, str]]:
    """The ways to split a header into a name and a unit, as in "Annual demand (units)"."""
    header = unicodedata.normalize("NFKC", header)
    match = _BRACKETED.fullmatch(header)
    for text, bracketed in [(header, ""), *([match.groups()] if match else [])]:
        yield text, bracketed
        words = re.sub(r"[_,]|(?=[%/$€£])", " ", text).split()
        splits = [(words[:cut], words[cut:]) for cut in range(len(words) - 1, 0, -1)]
        for name, unit in [*splits, (words[1:], words[:1])]:
            if len(squeeze("".join(name))) > 3 and read_unit(" ".join(unit)):
                yield " ".join(name), " ".join([bracketed, *unit]).strip()


def match_header(header: Any, schema: Schema) -> tuple[Parameter, str] | None:
    """The parameter that a header names, and the text of its unit."""
    if not isinstance(header, str) or len(header) > 200:
        return None
    for name, unit in _readings(header):
        parameter = schema.find(_SYNONYMS.get(squeeze(name), name))
        if parameter and not re.search(r"[%$€£]", name):
            return parameter, "" if schema.find(unit) is parameter and not read_unit(unit) else unit
    return None


def unit_of(header: str, parameter: Parameter, text: str) -> Unit:
    unit = read_unit(text) if text else NO_UNIT
    if unit and unit.lasting and parameter.kind is not Kind.DURATION:
        unit = replace(unit, lasting=None, per=unit.lasting)
    if unit is None or not unit.suits(parameter.kind):
        raise InputError(
            f"column {header!r}: {text!r} is not a unit of {parameter.name}, which is in "
            f"{parameter.unit}; rename the column, or pass it through with --ignore"
        )
    return unit


def resemblance(header: str, schema: Schema) -> tuple[str | None, list[str]]:
    """The parameter that an unknown header misspells, and those that it only recalls."""
    misspelt, recalled = None, {}
    if squeeze(header) in _RESULTS:
        return None, []
    for text, _ in _readings(header):
        letters, words = squeeze(text), set(re.findall(r"[^\W_]+", tidy(text)))
        likeness = {
            name: difflib.SequenceMatcher(None, letters, squeeze(name)).ratio()
            for name in schema.parameters
        }
        for name in sorted(likeness, key=likeness.__getitem__, reverse=True):
            parts = set(name.split("_"))
            if parts < words or (words < parts and len(letters) > 4):
                recalled[name] = True
            elif likeness[name] >= _MISSPELT or sorted(letters) == sorted(squeeze(name)):
                misspelt = misspelt or name
            elif likeness[name] >= _ALIKE:
                recalled[name] = True
    return misspelt, list(recalled)

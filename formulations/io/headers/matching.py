"""Which parameter, and which unit, a column's header names."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache

from formulations.io.headers.header_words import LONGEST, HeaderWords, tokens_of, words_of
from formulations.io.headers.vocabulary import AMBIGUOUS, OTHER_THINGS, PHRASES
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Schema, squeeze
from formulations.parameters.units import NO_UNIT, Unit, read_unit

_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*", re.DOTALL)
_SCALED = re.compile(r"(.*?[\s)])\s*([x×*/])\s*(\d{1,12}(?:\.\d+)?)\s*")
_MISSPELT = 0.88


class Evidence(IntEnum):
    """How surely a header names a parameter. A later member overrules an earlier one."""

    WORDS = 0
    SYMBOL = 1
    NAME = 2
    MAPPED = 3


@dataclass(frozen=True)
class Match:
    """`fault` says what is wrong with the unit. `is_explicit` that the user stated the unit."""

    parameter: Parameter
    unit: Unit
    evidence: Evidence
    fault: str = ""
    is_explicit: bool = False


def fitted(unit: Unit, parameter: Parameter) -> Unit | None:
    """The unit as this parameter would have it, if it can."""
    period = unit.per or unit.lasting
    is_duration = parameter.kind is Kind.DURATION
    unit = replace(
        unit, lasting=period if is_duration else None, per=None if is_duration else period
    )
    return unit if unit.suits(parameter.kind) else None


@lru_cache(maxsize=20_000)
def match_header(header: str, schema: Schema) -> Match | None:
    if len(header) > LONGEST:
        return None
    own = words_of(header)
    by_name, by_words = _by_name(header, schema), _by_words(own, schema)
    if by_name and by_name.parameter.name == "order_cost" and "unit" in tokens_of(header):
        return replace(by_name, fault="order_cost is for a whole order, not for each unit")
    return by_words if by_words and (not by_name or by_name.fault) else by_name


def _readings(header: str) -> Iterator[tuple[str, str]]:
    """The ways to split a header into a name and a unit, as in "Annual demand (units)"."""
    header = unicodedata.normalize("NFKC", header)
    match = _BRACKETED.fullmatch(header)
    for text, bracketed in [(header, ""), *([match.groups()] if match else [])]:
        yield text, bracketed
        words = re.sub(r"[_,]|(?=[%/$€£])", " ", text).split()
        splits = [(words[:cut], words[cut:]) for cut in range(len(words) - 1, 0, -1)]
        for name, unit in [*splits, (words[1:], words[:1])]:
            is_per_unit = (
                unit and read_unit(" ".join(unit)) == Unit(counted=True) and unit == words[:1]
            )
            if len(squeeze("".join(name))) > 3 and read_unit(" ".join(unit)) and not is_per_unit:
                yield " ".join(name), " ".join([bracketed, *unit]).strip()


def _by_name(header: str, schema: Schema) -> Match | None:
    for name, text in _readings(header):
        parameter = schema.find(name)
        if parameter and not re.search(r"[%$€£]", name):
            evidence = (
                Evidence.NAME if squeeze(name) == squeeze(parameter.name) else Evidence.SYMBOL
            )
            is_alias = schema.find(text) is parameter and not read_unit(text)
            unit = read_unit(text) if text and not is_alias else NO_UNIT
            if unit and (own := fitted(unit, parameter)):
                return Match(parameter, own, evidence)
            if parameter.name in ("on_hand", "on_order") and unit:
                return None  # Such as the days of cover, or the stock's value.
            shown = repr(text) if text in header else "what it names"
            fault = f"{shown} is not a unit of {parameter.name}, which is in {parameter.unit}"
            return Match(parameter, NO_UNIT, evidence, fault)
    return None


def _phrases(parameter: Parameter) -> list[tuple[frozenset[str], frozenset[str]]]:
    own = words_of(parameter.name)
    is_plain = (
        own.unit == NO_UNIT
        and parameter.name != "price"
        and len(own.words) == len([t for t in tokens_of(parameter.name) if t not in ("of", "for")])
    )
    return [*([(own.words, own.words)] if is_plain else []), *PHRASES.get(parameter.name, [])]


def _by_words(header: HeaderWords, schema: Schema) -> Match | None:
    words, unit = header.words, header.unit
    names = [
        parameter.name
        for parameter in schema.parameters.values()
        if any(needed <= words <= allowed for needed, allowed in _phrases(parameter))
    ]
    # A cost of ordering for each unit is not the fixed cost of an order.
    if header.is_vague or (names == ["order_cost"] and unit.counted):
        return None
    if names == ["holding_cost"] and (unit.percent or header.is_fraction):
        names = ["holding_rate"]
    elif words == {"cost"} and unit.counted:
        names = ["unit_cost"]
    elif words in ({"sales"}, {"sold"}) and unit.counted:
        names = ["demand"]
    elif words in ({"credit"}, {"payment"}) and unit.lasting:
        names = ["credit_period"]
    parameter = schema.parameters.get(names[0]) if len(names) == 1 and header.is_clear else None
    if parameter is None or (
        parameter.kind is Kind.TEXT and unit.lasting is None and unit != NO_UNIT
    ):
        return None
    own = (
        NO_UNIT
        if parameter.kind is Kind.TEXT and unit.lasting == 365
        else fitted(replace(unit, counted=False), parameter)
    )
    return Match(parameter, own, Evidence.WORDS, is_explicit=header.is_fraction) if own else None


def mapped(header: str, target: str, schema: Schema) -> Match:
    """`target` is a parameter, perhaps with a unit, and then perhaps "x 1000" or "/ 24"."""
    scaled = _SCALED.fullmatch(target)
    match = _with_unit(header, scaled[1].strip() if scaled else target, schema)
    if not scaled:
        return match
    if not (number := float(scaled[3])) or not match.parameter.is_numeric:
        return replace(match, fault=f"{match.parameter.name} cannot be scaled by {scaled[3]}")
    scale = 1 / number if scaled[2] == "/" else number
    return replace(match, unit=replace(match.unit, scale=scale), is_explicit=True)


def _with_unit(header: str, target: str, schema: Schema) -> Match:
    """Without a unit in `target`, the header's own holds."""
    tokens = re.match(r"\s*(\w*)(.*)", target, re.DOTALL)
    assert tokens
    name, rest = (target, "") if schema.find(target) and "%" not in target else tokens.groups()
    named = match_header(target, schema) if rest and not schema.find(name) else None
    if named and not named.fault:
        return replace(named, evidence=Evidence.MAPPED, is_explicit=True)
    parameter, stated = schema.require(name if schema.find(name) else target), words_of(rest)
    if not rest.strip():
        own = words_of(header)
        fault = "" if own.is_clear else "it names two periods; say which one holds"
        period = fitted(Unit(lasting=own.unit.lasting), parameter) or NO_UNIT
        is_percent = own.unit.percent and Unit(percent=True).suits(parameter.kind)
        return Match(parameter, replace(period, percent=is_percent), Evidence.MAPPED, fault)
    text = rest.strip(" ()[]:,")
    unit = read_unit(text) or (stated.unit if stated.is_clear and not stated.words else None)
    if not unit or not (unit := fitted(unit, parameter)):
        fault = f"{text!r} is not a unit of {parameter.name}, which is in {parameter.unit}"
        return Match(parameter, NO_UNIT, Evidence.MAPPED, fault)
    return Match(parameter, unit, Evidence.MAPPED, is_explicit=True)


@lru_cache(maxsize=20_000)
def meanings(header: str, schema: Schema) -> list[Parameter]:
    """The parameters that a header might give, where its words leave that open."""
    own = words_of(header)
    names = next(
        (names for needed, allowed, names in AMBIGUOUS if needed <= own.words <= allowed), ()
    )
    possible = [schema.parameters[name] for name in names if name in schema.parameters]
    return [p for p in possible if fitted(replace(own.unit, counted=False), p)]


def recalled(header: str, schema: Schema) -> list[Parameter]:
    """The parameters whose words an unknown header holds, among others."""
    own = words_of(header)
    found = [
        (len(needed), parameter)
        for parameter in schema.parameters.values()
        for needed, allowed in _phrases(parameter)
        if needed <= own.words
        and not (own.words - allowed) & OTHER_THINGS
        and fitted(replace(own.unit, counted=False), parameter)
    ]
    most = max((count for count, _ in found), default=0)
    return list(dict.fromkeys(parameter for count, parameter in found if count == most))


def misspelt(header: str, schema: Schema) -> str | None:
    for text, _ in _readings(header[:LONGEST]):
        letters = squeeze(text)
        for name in schema.parameters:
            matcher = difflib.SequenceMatcher(None, letters, squeeze(name))
            if matcher.quick_ratio() >= _MISSPELT and matcher.ratio() >= (
                0.8 if matcher.quick_ratio() == 1 else _MISSPELT
            ):
                return name
    return None

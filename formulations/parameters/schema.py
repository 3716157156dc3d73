"""Check all of a model's parameters at once, and report every fault in one message."""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, TypeAlias

from pyomo.core import value

from formulations.errors import InputError
from formulations.modeling.expressions import is_data, is_pyomo_term
from formulations.parameters.parameter import Parameter
from formulations.parameters.reading import read_value
from formulations.parameters.units import tidy

_GREEK = {"α": "alpha", "β": "beta", "δ": "delta", "θ": "theta", "μ": "mu", "µ": "mu"}


Values: TypeAlias = SimpleNamespace
"""An item's parameters as attributes: numbers for checks, and Pyomo terms for formulas."""


PLAIN_TYPES = frozenset({float, int, bool, str, type(None)})


class UnknownValueError(Exception):
    """A check asked for a value that is faulty, or that the host model has yet to decide."""


class Known(Values):
    """Plain values by attribute, for checks."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(**{name: x for name, x in values.items() if type(x) in PLAIN_TYPES})
        self._values = values

    def __getattr__(self, name: str) -> Any:
        if name not in self._values:
            raise UnknownValueError(name)
        return _plain(self._values[name])


def _plain(given: Any) -> Any:
    if isinstance(given, tuple):
        return tuple(map(_plain, given))
    if not is_pyomo_term(given):
        return given
    if not is_data(given):
        raise UnknownValueError(given.name)
    return value(given)


Check: TypeAlias = Callable[[Values], str | None]
"""Takes the values by attribute, and returns a sentence if it has something to say."""


def run_checks(checks: Iterable[Check], values: Mapping[str, Any]) -> list[str]:
    known, sentences = Known(values), []
    for check in checks:
        try:
            sentences.append(check(known))
        except UnknownValueError:
            continue
    return [sentence for sentence in sentences if sentence]


@lru_cache(maxsize=4096)
def squeeze(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", tidy(name))


def suggestion(name: str, names: Iterable[str]) -> str:
    near = difflib.get_close_matches(name.lower(), list(names), n=1, cutoff=0.6)
    return f"; did you mean {near[0]}?" if near else ""


class Schema:
    """The parameters of one model, by name or symbol."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.parameters = {parameter.name: parameter for parameter in parameters}
        self._by_symbol = {p.symbol.replace("_", ""): p for p in parameters if p.symbol}
        self._as_declared = {p.symbol: p for p in parameters if p.symbol}
        self._by_squeezed = {squeeze(p.name): p for p in parameters}

    def find(self, name: str) -> Parameter | None:
        """Names may have any case and spacing. Symbols keep their case, as r and R differ."""
        name = name.strip()
        symbol = _GREEK.get(name, name)
        found = self.parameters.get(name) or self._as_declared.get(name)
        found = found or self._by_symbol.get(symbol.replace("_", ""))
        if not found and len(symbol) > 1:
            alike = [p for s, p in self._by_symbol.items() if s.lower() == squeeze(symbol)]
            found = alike[0] if len(alike) == 1 else None
        return found or self._by_squeezed.get(squeeze(name))

    def require(self, name: str) -> Parameter:
        if parameter := self.find(name):
            return parameter
        raise InputError(self._unknown(name))

    def _unknown(self, name: str) -> str:
        return f"{name!r} is not a parameter of this model{suggestion(name, self.parameters)}"

    def override(self, base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """`base` with `changes`, whichever spelling each uses."""
        changed = {self._name(name) for name in changes}
        changed |= {part for name, text in changes.items() for part in self._parts(name, text)}
        kept: dict[str, Any] = {}
        for name, content in base.items():
            parts = self._parts(name, content)
            if self._name(name) not in changed:
                kept |= parts if changed & parts.keys() else {name: content}
        return {k: v for k, v in kept.items() if self._name(k) not in changed} | {**changes}

    def _name(self, spelling: str) -> str:
        return parameter.name if (parameter := self.find(spelling)) else spelling

    def _parts(self, name: str, content: Any) -> dict[str, Any]:
        """What a shorthand stands for. `read` reports one that is faulty."""
        parameter = self.find(name)
        if parameter and parameter.stands_for:
            with suppress(ValueError):
                return parameter.stands_for(read_value(parameter, content, []))
        return {}

    def read(
        self, given: Mapping[str, Any], partial: bool = False
    ) -> tuple[dict[str, Any], list[str], list[str]]:
        """The readable values, the faults and the warnings. `partial` lets some be missing."""
        values: dict[str, Any] = {}
        faults: list[str] = []
        warnings: list[str] = []
        spelled: dict[str, str] = {}
        implied: dict[str, tuple[str, Any]] = {}
        for name, content in given.items():
            parameter = self.parameters.get(name) or self.find(str(name))
            if parameter is None:
                faults.append(self._unknown(str(name)))
            elif parameter.name in spelled:
                faults.append(
                    f"{parameter.name} is given twice, as {spelled[parameter.name]!r} and {name!r}"
                )
            elif content is not None:
                spelled[parameter.name] = name
                try:
                    values[parameter.name] = found = read_value(parameter, content, warnings)
                    if parameter.stands_for:
                        implied |= {k: (name, v) for k, v in parameter.stands_for(found).items()}
                except ValueError as error:
                    faults.append(f"{name} = {_shown(content)} {error}")
        for name, (shorthand, number) in implied.items():
            given_too = values.setdefault(name, number)
            if not _is_same(given_too, number):
                faults.append(f"{name} contradicts {shorthand}: give only one of them")
            spelled[name] = shorthand
        for name, parameter in self.parameters.items():
            if name in spelled:
                continue
            if parameter.is_required and not partial:
                faults.append(f"{name} is missing ({parameter.meaning or parameter.unit})")
            else:
                values[name] = None if parameter.is_required else parameter.default
        return values, faults, warnings


def _is_same(given: Any, implied: float | tuple[float, ...]) -> bool:
    if isinstance(implied, tuple):
        return len(given) == len(implied) and all(map(_is_same, given, implied))
    return isinstance(given, float) and math.isclose(given, implied)


def _shown(content: Any) -> str:
    is_plain = isinstance(content, float) or is_pyomo_term(content)
    text = str(content) if is_plain else repr(content)
    return text if len(text) <= 60 else text[:57] + "..."

"""A symbol for each parameter, decision and amount. Its name is its LaTeX."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, count

import sympy

from formulations.report.latex.escaping import GREEK, greek_name

_SHORT = re.compile(
    rf"({'|'.join(GREEK)}|[A-Z]{{2,3}}|[A-Za-z])(?:_(\w{{1,8}})|(\w{{0,2}}))(['*]?)", re.ASCII
)
_OF_INTEGRATION = "tuvwyz"


def from_symbol(text: str) -> str | None:
    """A paper's symbol in LaTeX, such as I_{c1} for "Ic1". Words are not one."""
    if not (match := _SHORT.fullmatch("".join(greek_name(sign) or sign for sign in text))):
        return None
    base, subscript, mark = match[1], (match[2] or match[3]).replace("_", ""), match[4]
    base = f"\\{base}" if base in GREEK else rf"\mathit{{{base}}}" if base[1:] else base
    symbol = _subscripted(base, subscript)
    return {"": symbol, "'": f"{{{symbol}'}}", "*": f"{{{symbol}^{{*}}}}"}[mark]


def from_words(name: str) -> str:
    """The initials, such as b_{c} for backlog_cost. A time is a t."""
    words = [word for word in re.findall("[A-Za-z]+|[0-9]+", name) if word != "of"]
    words = [words[-1], *words[:-1]] if words[-1:] == ["time"] else words
    first, *rest = [word if word.isdigit() else word[0] for word in words] or ["x"]
    return _subscripted("x", first) if first.isdigit() else _subscripted(first, "".join(rest))


def _subscripted(letter: str, subscript: str) -> str:
    return f"{letter}_{{{subscript}}}" if subscript else letter


def with_index(symbol: str, index: int) -> str:
    has_subscript = "_" in symbol and not symbol.startswith("{")
    return f"{symbol[:-1]},{index}}}" if has_subscript else f"{symbol}_{{{index}}}"


class Notation:
    """No two things get the same symbol. `meanings` are for the legend."""

    def __init__(self) -> None:
        self.meanings: dict[sympy.Symbol, str] = {}
        self.variables_of_integration: list[sympy.Symbol] = []
        self._by_key: dict[object, sympy.Symbol] = {}

    def symbol(self, key: object, wanted: str, meaning: str = "") -> sympy.Symbol:
        """The symbol of `key`: the one wanted, or if that is taken, that with an index."""
        if key not in self._by_key:
            self._by_key[key] = self._first_free(chain([wanted], _indexed(wanted)))
            self.meanings |= {self._by_key[key]: meaning} if meaning else {}
        return self._by_key[key]

    def numbered(self, key: object, letter: str) -> sympy.Symbol:
        if key not in self._by_key:
            self._by_key[key] = self._first_free(_indexed(letter))
        return self._by_key[key]

    def of_integration(self, depth: int) -> sympy.Symbol:
        while (known := len(self.variables_of_integration)) <= depth:
            self._by_key["integration", known] = self._first_free(
                chain(_OF_INTEGRATION, _indexed("u"))
            )
            self.variables_of_integration.append(self._by_key["integration", known])
        return self.variables_of_integration[depth]

    def _first_free(self, names: Iterable[str]) -> sympy.Symbol:
        taken = {symbol.name for symbol in self._by_key.values()}
        return sympy.Symbol(next(name for name in names if name not in taken))


def _indexed(symbol: str) -> Iterator[str]:
    return (with_index(symbol, index) for index in count(1))

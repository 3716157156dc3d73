"""Split a header into the words that say what it holds, and the unit that it gives."""

import re
import unicodedata
from dataclasses import dataclass

from formulations.io.headers.vocabulary import FILLERS, JOINED, STOCK_WORDS, VAGUE, canonical
from formulations.parameters.units import Unit, read_unit

_CASE_CHANGE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_TOKEN = re.compile(r"[^\W_]+|[%/$£¥€₹₩₽₺₪฿₫₦₱]")
LONGEST = 200
"""No more of a text is looked at, as a header is never longer."""

_FRACTIONS = ("fraction", "decimal")


@dataclass(frozen=True)
class HeaderWords:
    """`is_clear` is false if two periods are named. `is_fraction` says "not in percent".

    `is_vague` marks a synonym that needs company: "Case pack" is a pack size, "Case" need not be.
    """

    words: frozenset[str]
    unit: Unit
    is_clear: bool
    is_fraction: bool
    is_vague: bool


def tokens_of(text: str) -> list[str]:
    spaced = _CASE_CHANGE.sub(" ", unicodedata.normalize("NFKC", text[:LONGEST])).lower()
    spaced = re.sub(r"\bp\.a\b", "annual", spaced).replace("percentage", "percent")
    joined = f" {' '.join(_TOKEN.findall(spaced))} "
    for written, meant in JOINED.items():
        joined = joined.replace(f" {written} ", f" {meant} ")
    return joined.split()


def words_of(header: str) -> HeaderWords:
    words, periods, units = [], set(), []
    tokens = [token for token in tokens_of(header) if token not in ("per", "/")]
    for token in tokens:
        # An order is counted, but here it tells the cost of an order from that of a unit.
        is_word = (len(token) == 1 and token.isalpha()) or token in ("order", "orders", "item")
        unit = None if is_word or token == "in" else read_unit(token)
        if unit is None:
            words += [token] * (token not in FILLERS and token not in _FRACTIONS)
        else:
            units.append(unit)
            periods |= {unit.per or unit.lasting} - {None}
    unit = Unit(
        any(u.percent for u in units),
        any(u.currency for u in units),
        any(u.counted for u in units) or "item" in tokens,
        lasting=next(iter(periods), None),
    )
    is_fraction = any(token in _FRACTIONS for token in tokens)
    if {"stock", "inventory"} & set(tokens) and set(tokens) <= STOCK_WORDS:
        words = ["onhand"]
    return HeaderWords(canonical(words), unit, len(periods) < 2, is_fraction, set(tokens) in VAGUE)

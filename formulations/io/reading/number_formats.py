"""What a number means, given the format in which a spreadsheet shows it."""

import re
from typing import Any

from formulations.io.headers.header_words import words_of
from formulations.io.reading.cells import Formatted
from formulations.parameters.units import PERIOD_NAMES

# Text, an escaped sign, padding as wide as a sign, filling with a sign, and a colour or currency.
_FORMAT_PART = re.compile(r'"([^"]*)"|\\(.)|_.|\*.|\[[^\]]*\]')
_SCALES = {"k", "thousand", "thousands", "000", "000s", "million", "millions", "mio", "dozen"}


def as_shown(content: Any, shown: str) -> Any:
    if shown == "General" or isinstance(content, bool) or not isinstance(content, int | float):
        return content
    if isinstance(content, int) and re.fullmatch("00+", shown):
        return f"{content:0{len(shown)}d}"
    first = shown.split(";")[0]
    text = "".join(quoted or escaped for quoted, escaped in _FORMAT_PART.findall(first)).strip()
    codes, label = _FORMAT_PART.sub("", first), words_of(text)
    period = PERIOD_NAMES.get(label.unit.lasting or 0, "")
    is_rate = (
        bool(re.search(r"/|\b(per|an?|p\.a|\w+ly|annual)\b", text.lower()))
        or label.unit.percent
        or "%" in codes
    )
    unit = "" if not period else f"per {period}" if is_rate else period
    number = Formatted(content)
    if label.words & _SCALES and not re.search(r"[0#],+(\.|$)", codes.strip()):
        number.text = f"{content:.15g} {text}"  # Its reader refuses this, and so names it.
    elif "%" in codes or label.unit.percent:
        number.text = f"{content * (100 if '%' in codes else 1):.15g}% {unit}"
    elif unit or text.lower() == "d":
        number.text = f"{content:.15g} {unit or text}"
    else:
        return content
    number.number_format = shown
    return number

"""Say what to write in place of Python that cannot work on Pyomo terms."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from formulations.errors import InputError

_ADVICE = {
    "to bool": (
        "a plain `if`, `max` or `min` cannot decide this; ask each question through `case`, as in "
        "`if case.when(T <= p.M):` or `case.larger(T - p.M, 0)`"
    ),
    "Implicit conversion of Pyomo": (
        "a Pyomo term is used as a plain number; use exp and log from pyomo.environ"
    ),
}


def advice_on(error: Exception) -> str | None:
    return next((advice for words, advice in _ADVICE.items() if words in str(error)), None)


def place_in(file: str, error: Exception) -> str:
    """The file's name, and its line at which the error arose."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    lines += [error.lineno] if isinstance(error, SyntaxError) else []
    return Path(file).name + (f", line {lines[-1]}" if lines else "")


@contextmanager
def slips_explained(function: Callable[..., Any]) -> Iterator[None]:
    """Any other error of the author's keeps its traceback."""
    try:
        yield
    except Exception as error:
        if (advice := advice_on(error)) is None:
            raise
        file = getattr(getattr(function, "__code__", None), "co_filename", "")
        raise InputError(advice, place_in(file, error)) from None

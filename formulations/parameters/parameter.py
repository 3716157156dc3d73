"""The declaration of one parameter."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from functools import cached_property
from typing import Any


class Kind(Enum):
    """What a parameter measures. It decides which units its text may carry.

    A member's value is the unit of a bare number. Times are in years, of 365 days: a `DURATION`
    also takes "30 days", a `RATE` "1% a month", a `FLOW` "80 a week", and `MONEY` "$1,200.50". A
    `DEVIATION` of "20 a week" grows with the square root of the period.

    >>> Kind.DURATION.value, Kind.FLOW.value
    ('years', 'units a year')
    """

    DURATION = "years"
    RATE = "share a year"
    SHARE = "share"
    MONEY = "money"
    MONEY_RATE = "money a year"
    FLOW = "units a year"
    DEVIATION = "units, over a year"
    QUANTITY = "units"
    NUMBER = "number"
    COUNT = "whole number"
    FLAG = "true or false"
    TEXT = "text"


class _Required(Enum):
    REQUIRED = "required"


REQUIRED = _Required.REQUIRED


@dataclass(frozen=True)
class Parameter:
    """One input of a model.

    Args:
        name: What users write, in snake case.
        symbol: A second name, such as a paper's "M", or "" for none.
        kind: What it measures, and so its unit.
        meaning: A few words for lists and messages.
        default: Its value when it is not given. `None` makes it optional; else it is required.
        at_least, above, at_most, below: Its range. By default a number is at least zero.
        suspect: A bare number from here on draws a warning, as days or percent were likely meant.
        choices: The texts allowed, for `Kind.TEXT`.
        is_list: It holds several numbers, and reaches the formulas as a tuple.
        switch: The value 0 removes a feature. The formulas then get the plain number 0.
        takes_function: In Python it may also be a function of time.
        stands_for: Turns a shorthand, such as "2/10 net 30", into other parameters' values.

    >>> credit = Parameter("credit_period", "M", Kind.DURATION, default=0.0, suspect=2)
    >>> credit.unit, credit.is_required
    ('years', False)
    """

    name: str
    symbol: str
    kind: Kind
    meaning: str = ""
    _: KW_ONLY
    default: Any = REQUIRED
    at_least: float | None = 0
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    suspect: float | None = None
    choices: tuple[str, ...] = ()
    is_list: bool = False
    switch: bool = False
    takes_function: bool = False
    stands_for: Callable[[str], dict[str, Any]] | None = None

    @property
    def is_required(self) -> bool:
        return self.default is REQUIRED

    @property
    def is_numeric(self) -> bool:
        return self.kind not in (Kind.FLAG, Kind.TEXT)

    @cached_property
    def _unremarkable(self) -> tuple[float, float]:
        """A bare number strictly between these two is taken as it is, without a word."""
        if not self.is_numeric or self.is_list or self.kind is Kind.COUNT:
            return 0, 0
        lows, highs = (self.at_least, self.above), (self.at_most, self.below, self.suspect)
        return (
            max((low for low in lows if low is not None), default=-math.inf),
            min((high for high in highs if high is not None), default=math.inf),
        )

    @property
    def unit(self) -> str:
        return " | ".join(self.choices) or ("list, " if self.is_list else "") + self.kind.value


class Refused(Parameter):
    """Another model's parameter, which this one knows only so that it can refuse it by name."""

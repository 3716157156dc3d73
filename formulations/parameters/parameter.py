"""The declaration of one parameter."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from typing import Any


class Kind(Enum):
    """What a parameter measures. It decides which units its text may carry."""

    DURATION = "years"
    RATE = "share a year"
    SHARE = "share"
    MONEY = "money"
    MONEY_RATE = "money a year"
    FLOW = "units a year"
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
    """One input of a model. A number must be at least zero unless a limit here says otherwise.

    `default=None` makes it optional. `switch` says that the value 0 removes a feature, so that
    the model receives the plain number 0 and can leave the feature out. A bare number at or above
    `suspect` draws a warning, as it was probably meant in days or percent. `stands_for` turns a
    shorthand, such as "2/10 net 30", into the values of other parameters.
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
    stands_for: Callable[[str], dict[str, float]] | None = None

    @property
    def is_required(self) -> bool:
        return self.default is REQUIRED

    @property
    def is_numeric(self) -> bool:
        return self.kind not in (Kind.FLAG, Kind.TEXT)

    @property
    def unit(self) -> str:
        return " | ".join(self.choices) or ("list, " if self.is_list else "") + self.kind.value

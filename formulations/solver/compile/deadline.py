"""The moment by which a solve must end."""

import math
import time
from dataclasses import dataclass

from formulations.solver.interrupts import raise_if_interrupted


class OutOfTimeError(Exception):
    """Raised within work that has no partial result to return."""


@dataclass(frozen=True)
class Deadline:
    """`moment` is on the clock of `time.monotonic`."""

    moment: float = math.inf

    @property
    def seconds_left(self) -> float:
        return self.moment - time.monotonic()

    @property
    def has_passed(self) -> bool:
        raise_if_interrupted()
        return self.seconds_left < 0

    def check(self) -> None:
        if self.has_passed:
            raise OutOfTimeError


NEVER = Deadline()

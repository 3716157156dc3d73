"""The time value of money."""

from dataclasses import dataclass

from pyomo.core.expr import exp

from formulations.errors import InputError
from formulations.modeling.expressions import Expr, is_zero
from formulations.modeling.quadrature import Quadrature


@dataclass(frozen=True, eq=False)
class Discounting:
    """Continuous discounting. Called with a time t in years, it gives exp(-rate * t).

    Args:
        rate: A share a year. It may be zero.
        rule: Takes the integrals of `annuity` and `ramp`.

    >>> discount = Discounting(0.1, Quadrature())
    >>> round(discount(2), 4), round(discount.annuity(2), 4)
    (0.8187, 1.8127)
    """

    rate: Expr
    rule: Quadrature

    def __call__(self, time: Expr) -> Expr:
        """What one unit of money at `time` is worth at time 0."""
        return 1 if is_zero(self.rate) else exp(-self.rate * time)

    def annuity(self, end: Expr, start: Expr = 0) -> Expr:
        """What one unit a year between two times is worth at time 0."""
        if is_zero(self.rate):
            return end - start
        # (1 - exp(-r T)) / r would lose its digits at a small rate, and is 0/0 at none.
        return self.rule._halved().integral(self, start, end)

    def mean(self, end: Expr) -> Expr:
        """The mean of the discount factor from time 0 until `end`, which may be 0."""
        return self.rule._halved().integral(lambda share: self(share * end), 0, 1)

    def forever(self, cycle: Expr) -> Expr:
        """1 / (1 - exp(-r T)): what one unit at the start of every cycle is worth."""
        if is_zero(self.rate):
            raise InputError("costs that go on for ever have no present value at a rate of 0")
        return 1 / (self.rate * self.annuity(cycle))

    def ramp(self, end: Expr) -> Expr:
        """What a flow of t units a year, from time 0 until `end`, is worth at time 0."""
        return self.rule._halved().integral(lambda t: t * self(t), 0, end)

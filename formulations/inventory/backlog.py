"""Demand that arrives while there is no stock."""

from dataclasses import dataclass
from functools import cached_property

from formulations.inventory.discounting import Discounting
from formulations.inventory.intervals import Curve, flat
from formulations.modeling.expressions import Expr, is_zero
from formulations.modeling.quadrature import Quadrature


@dataclass(eq=False)
class Backlog:
    """Customers who arrive while there is no stock, and wait for the next delivery.

        B(t) = the integral from start to t of demand(s) / (1 + impatience * (end - s)) ds

    Args:
        rule: Takes the integrals.
        demand: Units a year, as a function of the years since the start of the cycle.
        start: When the stock runs out, in years.
        end: When the next delivery comes: the cycle T.
        impatience: A rate a year. At 0 everybody waits.

    `final` and `lost()` are in units, and `waited()` is in unit-years.

    >>> backlog = Backlog(Quadrature(), lambda t: 100, start=0.3, end=0.5)
    >>> round(backlog.final, 9), round(backlog.waited(), 9), backlog.lost()
    (20.0, 2.0, 0)
    """

    rule: Quadrature
    demand: Curve
    start: Expr
    end: Expr
    impatience: Expr = 0

    def _of_those_who_wait(self, weight: Curve, until: Expr) -> Expr:
        def waiting(t: Expr) -> Expr:
            # abs() only keeps the formula defined where a solver tries start > end.
            return self.demand(t) / (1 + self.impatience * abs(self.end - t)) * weight(t)

        if is_zero(self.impatience):
            return self.rule.integral(lambda t: self.demand(t) * weight(t), self.start, until)
        # Demand may be steep near time 0, and the share that waits is steep near the delivery.
        return self.rule.integral(waiting, self.start, until, crowd="both")

    def level(self, time: Expr) -> Expr:
        """The units that are waiting at a time between `start` and `end`."""
        return self._of_those_who_wait(flat, time)

    @cached_property
    def final(self) -> Expr:
        """The backlog that the next delivery fills."""
        return self.level(self.end)

    def waited(self, discounting: Discounting | None = None) -> Expr:
        """The integral of the level: each customer counts from arrival until the delivery."""
        span = (discounting or Discounting(0, self.rule)).annuity
        return self._of_those_who_wait(lambda t: span(self.end, t), self.end)

    def lost(self, weight: Curve = flat) -> Expr:
        """The demand that does not wait."""
        if is_zero(self.impatience):
            return 0
        return self._of_those_who_wait(
            lambda t: self.impatience * (self.end - t) * weight(t), self.end
        )

"""Demand that arrives while there is no stock."""

from dataclasses import dataclass
from functools import cached_property

from formulations.inventory.discounting import Discounting
from formulations.inventory.intervals import Curve, flat
from formulations.modeling.expressions import Expr, is_zero
from formulations.modeling.quadrature import Quadrature


@dataclass(eq=False)
class Backlog:
    """From `start` until the delivery at `end`, the share 1 / (1 + impatience * wait) waits."""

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

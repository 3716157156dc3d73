"""Demand that arrives while there is no stock."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from formulations.errors import InputError
from formulations.inventory.discounting import Discounting
from formulations.inventory.intervals import Curve, flat
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_zero
from formulations.modeling.pieces import pieces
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
        patience: In place of that, any curve: the share that waits, as a function of the wait.
        case: Needed if the demand has kinks, at which the integrals are split. It also keeps
            `start` before `end`; without it, your decisions' bounds must.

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
    _: KW_ONLY
    patience: Curve | None = None
    case: Case | None = None

    def __post_init__(self) -> None:
        if self.patience and not is_zero(self.impatience):
            raise InputError("give a backlog either an impatience or a patience curve")
        if self.case:
            self.case._ensure(self.start, self.end)

    @property
    def _all_wait(self) -> bool:
        return self.patience is None and is_zero(self.impatience)

    def _share_waiting(self, time: Expr) -> Expr:
        # abs() only keeps the formula defined where a solver tries start > end.
        wait = abs(self.end - time)
        return self.patience(wait) if self.patience else 1 / (1 + self.impatience * wait)

    def _demanded(self, weight: Curve, until: Expr) -> Expr:
        def integrand(t: Expr) -> Expr:
            return self.demand(t) * weight(t)

        parts: list[tuple[Curve, Expr, Expr]] = [(integrand, self.start, until)]
        if self.case:
            split = pieces(self.case, integrand, self.start, until)
            parts = [(piece.of(integrand), piece.start, piece.end) for piece in split]
        # Demand may be steep near time 0, and the share that waits is steep near the delivery.
        return sum(
            self.rule.integral(*part, crowd="start" if self._all_wait else "both") for part in parts
        )

    def _of_those_who_wait(self, weight: Curve, until: Expr) -> Expr:
        if self._all_wait:
            return self._demanded(weight, until)
        return self._demanded(lambda t: self._share_waiting(t) * weight(t), until)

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
        if self._all_wait:
            return 0
        if self.patience:
            return self._demanded(lambda t: (1 - self._share_waiting(t)) * weight(t), self.end)
        return self._of_those_who_wait(
            lambda t: self.impatience * (self.end - t) * weight(t), self.end
        )

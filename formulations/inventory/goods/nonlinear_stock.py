"""A stock whose balance is not linear in its level."""

from collections.abc import Callable
from functools import partial

from formulations.modeling.cases import Case
from formulations.modeling.collocation import collocate
from formulations.modeling.expressions import Expr, is_number
from formulations.modeling.quadrature import Quadrature


class NonlinearStock:
    """A stock that falls from `opening` to `closing` by dI/dt = -outflow(t, I).

    The time is found as a function of the level, by collocation. That stays well defined where the
    outflow vanishes with the stock, as a I^b does. Use it with `Model(decides="lot")`.

    Args:
        case: The case being written.
        rule: Its nodes are the levels. For an outflow like I^b, grade it for the power -b.
        outflow: Sales and decay, in units a year, as a smooth function of the time and the level.
            It must be positive between the two levels.
        opening: The level at `start`.
        closing: The level at which the stock's time ends.
        start: When the stock begins, in years.

    `end` is the time at which `closing` is reached. Functions given to it must not ask `case`: for
    a date such as a credit period, use `held(date)` or `after(date)`.

    >>> rule = Quadrature(power=-0.5)
    >>> stock = NonlinearStock(Case(), rule, lambda t, level: 40 * level**0.5, opening=100)
    >>> round(stock.end, 9), round(stock.held(), 6), round(stock.level(0.25), 6)
    (0.5, 16.666667, 25.0)
    """

    def __init__(
        self,
        case: Case,
        rule: Quadrature,
        outflow: Callable[[Expr, Expr], Expr],
        *,
        opening: Expr,
        closing: Expr = 0,
        start: Expr = 0,
    ) -> None:
        self.opening, self.closing, self.start = opening, closing, start
        self._case, self._like = case, partial(NonlinearStock, case, rule, outflow)
        case._ensure(closing, opening)
        self._panel = rule.panel(closing, opening)
        self._times, self._slopes = collocate(
            case, self._panel, lambda level, time: -1 / outflow(time, level), start
        )
        if case._settle_data:
            # A host would get these as constraints, which a build does not need.
            for slope in (
                s for s in self._slopes[:: len(self._slopes) // 3 or 1] if not is_number(s)
            ):
                case.assume(case.symbol("the outflow", -1 / slope) >= 0)
        self.end = case.symbol("end of stock", start + self.integral(lambda time, level: 1))

    def integral(self, rate: Callable[[Expr, Expr], Expr]) -> Expr:
        """The integral over the stock's time of a function of the time and the level."""
        nodes = zip(self._times, self._panel.nodes, self._slopes, strict=True)
        return -self._panel.integral([rate(time, level) * slope for time, level, slope in nodes])

    def held(self, start: Expr = None) -> Expr:
        """The integral of the level, in unit-years, from `start` on if that is given."""
        stock = self if start is None else self.after(start)
        return stock.integral(lambda time, level: level) if stock else 0

    def after(self, time: Expr) -> "NonlinearStock | None":
        """The same stock from a time on, or None in the case where it has ended by then."""
        if self._case.at_most(time, self.start):
            return self
        if self._case.at_most(self.end, time):
            return None
        name = f"share_left_{len(self._case._decisions)}"
        share = self._case.decision(name, 0, 1, implied=True)
        level = self.closing + share * (self.opening - self.closing)
        self._case.require(self._reaches(level) - time == 0)
        return self._like(opening=level, closing=self.closing, start=time)

    def _reaches(self, level: Expr) -> Expr:
        return self._like(opening=self.opening, closing=level, start=self.start).end

    def level(self, time: float) -> float:
        """The level at a time, for pictures of a policy that is given in numbers."""
        from scipy.optimize import brentq

        if not self.start < time < self.end:
            return float(self.opening if time <= self.start else self.closing)
        return float(brentq(lambda x: self._reaches(x) - time, self.closing, self.opening))

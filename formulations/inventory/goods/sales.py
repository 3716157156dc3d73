"""Units that reach customers over a cycle."""

from abc import ABC, abstractmethod

from formulations.inventory.discounting import Discounting
from formulations.inventory.intervals import Curve, flat, overlap
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_number, is_zero
from formulations.modeling.quadrature import Quadrature


class Sales(ABC):
    """`sold_on_arrival` go at time 0, and the rest by `stockout`."""

    case: Case
    sold_on_arrival: Expr
    stockout: Expr

    @abstractmethod
    def sales(self, start: Expr, end: Expr, weight: Curve = flat) -> Expr:
        """The integral of sales * weight after the moment of arrival."""

    def sold_by(self, time: Expr) -> Expr:
        """S(t): the units sold from the start of the cycle, backlog included."""
        return self.sold_on_arrival + (0 if is_zero(time) else self.sales(0, time))

    def sold_over(self, start: Expr, end: Expr, discounting: Discounting) -> Expr:
        """The discounted integral of S(t). Each sale counts from when it is made until `end`."""
        earlier = self.sold_by(start) * discounting.annuity(end, start)
        return earlier + self.sales(start, end, lambda t: discounting.annuity(end, t))


class InheritedSales(Sales):
    """The backlog of the cycle before: filled on arrival, or first of all by a production run."""

    def __init__(self, case: Case, rule: Quadrature, units: Expr, rate: Expr = None) -> None:
        self.case, self.rule, self.units, self.rate = case, rule, units, rate
        self.sold_on_arrival = units if rate is None else 0
        self.stockout = 0 if rate is None else case.symbol("old backlog filled", units / rate)
        if not is_number(self.stockout):
            case.assume(self.stockout >= 0)

    def sales(self, start: Expr, end: Expr, weight: Curve = flat) -> Expr:
        part = self.rate is not None and overlap(self.case, (0, self.stockout), (start, end))
        return self.rate * self.rule.integral(weight, *part) if part else 0

    def waited(self, discounting: Discounting) -> Expr:
        """The discounted integral of those that are not yet filled."""
        return self.sales(0, self.stockout, discounting.annuity)

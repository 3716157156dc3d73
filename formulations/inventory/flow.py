"""The goods of one cycle: what is ordered, held, sold and owed to customers."""

from collections.abc import Callable
from functools import cached_property

from formulations.inventory.backlog import Backlog
from formulations.inventory.decay import Decay
from formulations.inventory.discounting import Discounting
from formulations.inventory.intervals import Curve, flat
from formulations.inventory.production import Production
from formulations.inventory.sales import InheritedSales, Sales
from formulations.inventory.stock import Stock
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_zero
from formulations.modeling.quadrature import Quadrature


class Flow(Sales):
    """Joins the stock, an optional backlog and an optional production run."""

    def __init__(
        self,
        case: Case,
        rule: Quadrature,
        demand: Curve,
        decay: Decay | None,
        *,
        stockout: Expr,
        backlog: Backlog | None = None,
        appeal: Expr = 0,
        production_rate: Expr = None,
    ) -> None:
        self.case, self.stockout, self.backlog = case, stockout, backlog
        self.production = run = (
            None
            if production_rate is None
            else Production.plan(case, rule, demand, production_rate, stockout, backlog)
        )
        start, supply = (run.caught_up, (run.rate, run.end)) if run else (0, None)
        self.stock = Stock(
            case,
            rule,
            demand,
            decay,
            start=start,
            end=stockout,
            appeal=appeal,
            supply=supply,
            opening=0 if run else None,
        )
        if run:
            run.balance()
        self.sold_on_arrival = backlog.final if backlog and not run else 0
        self.order_quantity = (
            run.rate * run.end if run else self.stock.initial + self.sold_on_arrival
        )
        self.peak_stock = self.stock.level(run.end) if run else self.stock.initial

    def sales(self, start: Expr, end: Expr, weight: Curve = flat) -> Expr:
        late = self.production.delivered_late(start, end, weight) if self.production else 0
        return late + self.stock.sold(start, end, weight)

    def on_own_clock(self, value: Callable[[Sales], Expr], discounting: Discounting) -> Expr:
        """The present `value` of the sales to this cycle's own demand.

        A delivery fills the backlog of the cycle before, while this cycle's is filled a cycle
        later. Booked on arrival, a backlog would be sold before its customers came.
        """
        return value(self) - self.booked_early(value, discounting)

    def booked_early(
        self, value: Callable[[InheritedSales], Expr], discounting: Discounting
    ) -> Expr:
        """How much less the backlog's `value` is worth a cycle later."""
        if not self.backlog or is_zero(discounting.rate):
            return 0
        return value(self._inherited) * discounting.rate * discounting.annuity(self.backlog.end)

    @cached_property
    def _inherited(self) -> InheritedSales:
        assert self.backlog
        rate = self.production.rate if self.production else None
        return InheritedSales(self.case, self.backlog.rule, self.backlog.final, rate)

    def waited(self, discounting: Discounting) -> Expr:
        """The discounted integral of the backlog."""
        clearing = self.production.waited(discounting) if self.production else 0
        clearing -= self.booked_early(lambda inherited: inherited.waited(discounting), discounting)
        return clearing + (self.backlog.waited(discounting) if self.backlog else 0)

    def net_level(self, time: float) -> float:
        """Stock on hand, or minus the backlog. For a policy given in numbers."""
        if self.backlog and time > self.stockout:
            return float(-self.backlog.level(time))
        if self.production and time < self.production.caught_up:
            return float(-self.production.owed(time))
        return float(self.stock.level(time))

"""The goods of one cycle: what is ordered, held, sold and owed to customers."""

from collections.abc import Callable
from functools import cached_property

from formulations.errors import InputError
from formulations.inventory.discounting import Discounting
from formulations.inventory.goods.backlog import Backlog
from formulations.inventory.goods.decay import Decay
from formulations.inventory.goods.production import Production
from formulations.inventory.goods.sales import InheritedSales, Sales
from formulations.inventory.goods.stock import Stock
from formulations.inventory.goods.two_stores import TwoStores
from formulations.inventory.intervals import Curve, flat
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_zero
from formulations.modeling.ordering import identity
from formulations.modeling.quadrature import Quadrature


class Flow(Sales):
    """The goods of one cycle: the stock, any backlog, and any production run.

    Args:
        case: The case being written.
        rule: Takes the integrals.
        demand: Units a year, as a function of time.
        decay: A `Decay`, or None for goods that keep.
        stockout: When the stock runs out: the cycle T, unless there are shortages.
        backlog: The `Backlog` from then until T, which the lot also fills.
        appeal: Further sales a year for each unit on hand.
        production_rate: The units a year at which the lot arrives. The run's length becomes the
            implied decision `production_time`.
        renting: A pair: the capacity of the own store, and the `Decay` in a rented one.

    It has the `order_quantity`, the `peak_stock`, the `stock` itself, and `net_level` for pictures.

    >>> flow = Flow(Case(), Quadrature(), lambda t: 100, stockout=0.5)
    >>> round(flow.order_quantity, 9), round(flow.sold_by(0.2), 9)
    (50.0, 20.0)
    """

    stock: Stock | TwoStores

    def __init__(
        self,
        case: Case,
        rule: Quadrature,
        demand: Curve,
        decay: Decay | None = None,
        *,
        stockout: Expr,
        backlog: Backlog | None = None,
        appeal: Expr = 0,
        production_rate: Expr = None,
        renting: tuple[Expr, Decay | None] | None = None,
    ) -> None:
        if renting and not (production_rate is None and is_zero(appeal)):
            raise InputError("a rented store cannot be combined with production or with appeal")
        if backlog:
            if identity(backlog.start) != identity(stockout):
                raise InputError("the backlog of a Flow must start at its stockout")
            case._ensure(stockout, backlog.end)
        self.case, self.stockout, self.backlog, self.decay = case, stockout, backlog, decay
        self.production = run = (
            None
            if production_rate is None
            else Production.plan(case, rule, demand, production_rate, stockout, backlog)
        )
        start, supply = (run.caught_up, (run.rate, run.end)) if run else (0, None)
        if renting:
            self.stock = TwoStores(
                case,
                rule,
                demand,
                decay,
                end=stockout,
                capacity=renting[0],
                rented_decay=renting[1],
            )
        else:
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

    def _on_own_clock(self, value: Callable[[Sales], Expr], discounting: Discounting) -> Expr:
        """The present `value` of the sales to this cycle's own demand.

        A delivery fills the backlog of the cycle before, while this cycle's is filled a cycle
        later. Booked on arrival, a backlog would be sold before its customers came.
        """
        return value(self) - self._booked_early(value, discounting)

    def _booked_early(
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
        clearing -= self._booked_early(lambda inherited: inherited.waited(discounting), discounting)
        return clearing + (self.backlog.waited(discounting) if self.backlog else 0)

    def net_level(self, time: float) -> float:
        """Stock on hand, or minus the backlog. For a policy given in numbers."""
        if self.backlog and time > self.stockout:
            return float(-self.backlog.level(time))
        if self.production and time < self.production.caught_up:
            return float(-self.production.owed(time))
        return float(self.stock.level(time))

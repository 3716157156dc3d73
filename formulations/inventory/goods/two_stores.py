"""An own store of limited size, and a rented one for the rest."""

from formulations.inventory.goods.decay import Decay
from formulations.inventory.goods.stock import Stock
from formulations.inventory.intervals import Curve, flat
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr
from formulations.modeling.quadrature import Quadrature


class TwoStores:
    """What exceeds the own store goes to a rented one, and is sold first.

    Meanwhile the own store's stock only decays. The case splits on whether the lot fits.

    Args:
        case: The case being written.
        rule: Takes the integrals.
        demand: Units a year, as a function of time.
        decay: That of the own store, or None.
        end: When all the stock has run out.
        capacity: The units that the own store holds.
        rented_decay: That of the rented store, or None.

    `initial`, `level`, `held` and `sold` are those of a `Stock`, for both stores together.
    `rented_initial` and `rented_held` are the rented store's part, and `rented_until` its last day.

    >>> stores = TwoStores(Case(), Quadrature(), lambda t: 100, end=0.5, capacity=80)
    >>> round(stores.initial, 9), stores.rented_initial
    (50.0, 0)
    """

    def __init__(
        self,
        case: Case,
        rule: Quadrature,
        demand: Curve,
        decay: Decay | None = None,
        *,
        end: Expr,
        capacity: Expr,
        rented_decay: Decay | None = None,
    ) -> None:
        alone = Stock(case, rule, demand, decay, end=end)
        self.sold, self._stocks = alone.sold, [alone]
        self.initial, self.rented_initial, self.rented_until = alone.initial, 0, 0
        self._rented: Stock | None = None
        if case.when(alone.initial <= capacity, "own store only", "rented store too"):
            return
        until = case._implied("rented_time", 0, end, "rented store empty")
        self._rented = Stock(case, rule, demand, rented_decay, end=until)
        idle = Stock(case, rule, lambda t: 0, decay, end=until, opening=capacity)
        selling = Stock(case, rule, demand, decay, start=until, end=end)
        case.require(idle.final - selling.initial == 0)
        self._stocks = [self._rented, idle, selling]
        self.rented_initial, self.rented_until = self._rented.initial, until
        self.initial = capacity + self.rented_initial

    def held(self, start: Expr = None, end: Expr = None, weight: Curve = flat) -> Expr:
        """The integral of level * weight over both stores, in unit-years."""
        return sum(stock.held(start, end, weight) for stock in self._stocks)

    def rented_held(self, weight: Curve = flat) -> Expr:
        """The same for the rented store alone."""
        return self._rented.held(weight=weight) if self._rented else 0

    def level(self, time: Expr) -> Expr:
        """The level of both stores together."""
        *early, last = self._stocks
        if early and last.case.at_most(time, self.rented_until):
            return sum(stock.level(time) for stock in early)
        return last.level(time)

"""Steps the stock and the cash of `general` through one cycle. It shares no code with the package.

Time runs forward with SciPy's ODE solver, and the lot is found by shooting.
"""

import math
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

DEFAULTS = {
    **dict.fromkeys(
        [
            "holding_cost",
            "holding_rate",
            "demand_trend",
            "price_sensitivity",
            "stock_sensitivity",
            "decay_scale",
            "fresh_period",
            "lost_sale_cost",
            "backlog_impatience",
            "credit_period",
            "cash_discount",
            "discount_period",
            "min_order_for_credit",
            "customer_credit_period",
            "interest_earned",
            "interest_charged",
            "discount_rate",
            "decay_rate",
            "cost_of_capital",
            "safety_stock",
            "truck_cost",
            "prepaid_share",
            "prepaid_before",
            "cash_share",
            "emissions_per_order",
            "emissions_per_unit",
            "emissions_per_unit_held",
            "carbon_price",
            "carbon_cap",
            "preservation_effect",
        ],
        0,
    ),
    **dict.fromkeys(
        [
            "price",
            "shelf_life",
            "backlog_cost",
            "production_rate",
            "break_prices",
            "second_credit_period",
            "rented_holding_cost",
            "rented_decay_rate",
        ]
    ),
    "later_discounts": (),
    "later_discount_periods": (),
    "decay_shape": 1,
    "prepaid_instalments": 1,
    "break_kind": "all-units",
}


def integrate(function, start, end, kinks=()):
    if end <= start:
        return 0.0
    points = [t for t in kinks if start < t < end] or None
    return quad(function, start, end, points=points, epsabs=1e-11, epsrel=1e-10, limit=200)[0]


class Cycle:
    """The goods of one policy."""

    def __init__(self, p, cycle, stockout, price, preservation=0):
        self.preservation, self.rented = preservation, lambda t: 0
        self.p, self.cycle, self.stockout, self.price = p, cycle, stockout, price
        self.backlog = integrate(lambda t: self.demand(t) * self.patience(t), stockout, cycle)
        if p.production_rate:
            self.run = brentq(lambda run: self._step(-self.backlog, run), 0, stockout, xtol=1e-14)
            self._step(-self.backlog, self.run)
            self.quantity, self.filled = p.production_rate * self.run, 0
        else:
            # The stock left at the stock-out time is linear in the opening stock.
            low, high = self._step(0, 0), self._step(1e3, 0)
            opening = -low * 1e3 / (high - low)
            self._step(opening, 0)
            if p.rented_holding_cost is not None and opening > p.own_capacity - p.safety_stock:
                extra = brentq(self._step_two_stores, 1e-12, 50 * opening, xtol=1e-12)
                self._step_two_stores(extra)
                opening = p.own_capacity - p.safety_stock + extra
            self.quantity, self.filled = opening + self.backlog, self.backlog

    def demand(self, t):
        p = self.p
        level = p.demand(t) if callable(p.demand) else p.demand
        return (level - p.price_sensitivity * (self.price or 0)) * (1 + p.demand_trend * t)

    def patience(self, t):
        return 1 / (1 + self.p.backlog_impatience * (self.cycle - t))

    def decay(self, t, is_rented=False):
        kept = math.exp(-self.p.preservation_effect * self.preservation)
        if is_rented and self.p.rented_decay_rate is not None:
            return kept * self.p.rented_decay_rate * (t > self.p.fresh_period)
        return kept * self._unpreserved_decay(t)

    def _unpreserved_decay(self, t):
        p, age = self.p, t - self.p.fresh_period
        if age <= 0:
            return 0
        rate = p.decay_scale * p.decay_shape * age ** (p.decay_shape - 1)
        rate += p.decay_rate(t) if callable(p.decay_rate) else p.decay_rate
        return rate + (1 / (1 + p.shelf_life - t) if p.shelf_life else 0)

    def _step(self, opening, run):
        """The state is the net stock and the units delivered to customers."""
        p, rate = self.p, self.p.production_rate or 0
        cleared = 0.0
        if rate and opening < 0:

            def net(t):
                return opening + rate * t - integrate(self.demand, 0, t)

            cleared = brentq(net, 0, self.stockout, xtol=1e-15)
        cuts = sorted({0.0, cleared, run, min(p.fresh_period, self.stockout), self.stockout})
        state, self.pieces = [opening, 0.0], []
        for start, end in pairwise(cuts):
            supply = rate if end <= run else 0

            def change(t, y, supply=supply, is_late=end <= cleared):
                if is_late:
                    return [supply - self.demand(t), supply]
                sales = self.demand(t) + p.stock_sensitivity * y[0]
                return [supply - sales - self.decay(t) * y[0], sales]

            path = solve_ivp(
                change, (start, end), state, "DOP853", dense_output=True, rtol=1e-11, atol=1e-11
            )
            self.pieces.append((end, path.sol))
            state = path.y[:, -1]
        self.kinks = cuts
        return state[0]

    def _step_two_stores(self, extra):
        """The state is the stock of both stores, the units sold, and the rented store's stock."""

        def change(t, y, from_rented):
            own, rented = y[0] - y[2], y[2]
            sales, lost = self.demand(t), self.decay(t, True) * rented
            return [-sales - self.decay(t) * own - lost, sales, -sales * from_rented - lost]

        def is_empty(t, y, from_rented):
            return y[2] if from_rented else 1

        is_empty.terminal = True
        state, time, from_rented = (
            [self.p.own_capacity - self.p.safety_stock + extra, 0.0, extra],
            0.0,
            True,
        )
        self.pieces, self.kinks = [], []
        while time < self.stockout:
            end = min(t for t in (self.p.fresh_period, self.stockout) if t > time)
            path = solve_ivp(
                change,
                (time, end),
                state,
                "DOP853",
                dense_output=True,
                events=is_empty,
                args=(from_rented,),
                rtol=1e-11,
                atol=1e-11,
            )
            time, state, from_rented = path.t[-1], path.y[:, -1], from_rented and path.status == 0
            self.pieces.append((time, path.sol))
            self.kinks.append(time)
        self.rented = lambda t: self._state(t)[2]
        return state[0]

    def _state(self, t):
        t = min(t, self.stockout)
        return next(path for end, path in self.pieces if t <= end)(t)

    def stock(self, t):
        return max(self._state(t)[0], 0)

    def sold(self, t):
        return self.filled + self._state(t)[1]

    def waiting(self, t):
        if t <= self.stockout:
            return max(-self._state(t)[0], 0)
        return integrate(lambda s: self.demand(s) * self.patience(s), self.stockout, t)


def list_price(p, quantity):
    if not p.break_prices:
        return p.unit_cost * quantity
    starts, prices = np.array(p.break_quantities), np.array(p.break_prices)
    if p.break_kind == "all-units":
        return quantity * prices[starts <= quantity * (1 + 1e-10)][-1]
    return float(prices @ np.diff(np.minimum([*starts, np.inf], quantity)))


def instalment_dates(p, due):
    """Each date of payment, and the share of the invoice. The last is the share on terms."""
    count = int(p.prepaid_instalments)
    early = [(-p.prepaid_before * k / count, p.prepaid_share / count) for k in range(1, count + 1)]
    parts = [(date, part) for date, part in [*early, (0, p.cash_share)] if part]
    return [*parts, (due, 1 - p.prepaid_share - p.cash_share)]


def running_costs(p, goods):
    """A year's preservation and carbon."""
    emitted = p.emissions_per_order + p.emissions_per_unit * goods.quantity
    if p.emissions_per_unit_held:
        held = integrate(goods.stock, 0, goods.stockout, goods.kinks) + p.safety_stock * goods.cycle
        emitted += p.emissions_per_unit_held * held
    return goods.preservation + p.carbon_price * (emitted / goods.cycle - p.carbon_cap)


def account(p, goods, due, share):
    """The cost and the profit, a year, of paying `share` of the list price at `due`."""
    end, out, price, customers = goods.cycle, goods.stockout, goods.price, p.customer_credit_period
    kinks = [*goods.kinks, customers, due, p.second_credit_period or 0]

    def worth(t):
        return math.exp(-p.discount_rate * t)

    def value(flow, start, stop):
        return integrate(lambda t: flow(t) * worth(t), start, stop, kinks)

    def received(t):
        return price * goods.sold(t) if t >= customers else 0

    def value_of_steps(total, start, stop):
        """The present value of payments whose running total is `total`."""
        return total(stop) * worth(stop) + p.discount_rate * value(total, start, stop)

    def inherited(t):
        """The units of the backlog of the cycle before that have been filled."""
        return min(goods.backlog, p.production_rate * t) if p.production_rate else goods.backlog

    def own_takings(t):
        """The backlog that this cycle leaves behind is sold a cycle later than the one it fills."""
        return received(t) - price * inherited(t) * (1 - worth(end)) * (t >= customers)

    kinks.append(goods.backlog / (p.production_rate or math.inf))
    invoice = share * list_price(p, goods.quantity)
    unit = invoice / goods.quantity
    cost = p.order_cost + (p.holding_cost + p.holding_rate * unit) * value(goods.stock, 0, out)
    instalments = instalment_dates(p, due)
    timing = sum(part * worth(date) for date, part in instalments)
    cost -= unit * goods.backlog * timing * (1 - worth(end))
    if p.rented_holding_cost is not None:
        dearer = p.rented_holding_cost - p.holding_cost - p.holding_rate * unit
        cost += dearer * value(goods.rented, 0, out)
    if p.backlog_cost is not None:
        cost += p.backlog_cost * value(goods.waiting, 0, end)
        cost -= (
            p.backlog_cost
            * value(lambda t: goods.backlog - inherited(t), 0, out)
            * (1 - worth(end))
        )
        cost += p.lost_sale_cost * value(
            lambda t: goods.demand(t) * (1 - goods.patience(t)), out, end
        )
    if p.interest_earned:
        cost -= instalments[-1][1] * p.interest_earned * value(own_takings, 0, due)
    if p.second_credit_period is None:
        cost += invoice * timing
        for date, part in instalments:
            since = max(date, 0)
            financed = goods.quantity * (since - date) + value(goods.stock, since, out)
            financed += value(
                lambda t: goods.sold(t) - inherited(t) * (1 - worth(end)), since, customers
            )
            cost += part * unit * p.interest_charged * financed
    else:
        first, last = max(due, customers), max(due, customers, out)
        if received(first) >= invoice:
            last = first
        elif received(last) > invoice:
            last = brentq(lambda t: received(t) - invoice, first, last, xtol=1e-14)

        def paid(t):
            return invoice if t >= last else received(t)

        def interest(t):
            is_late = t > p.second_credit_period and share == 1
            rate = p.late_interest_charged if is_late else p.interest_charged
            return rate * (invoice - paid(t))

        cost += value_of_steps(paid, due, last) + value(interest, due, last)
    years = value(lambda t: 1, 0, end)
    cost += years * running_costs(p, goods)
    revenue = value_of_steps(own_takings, 0, max(out, customers)) if price is not None else math.nan
    return cost / years, (revenue - cost) / years


def ways_to_pay(p, quantity):
    """Each date of payment, and the share of the list price paid then."""
    if quantity * (1 + 1e-10) < p.min_order_for_credit:
        return [(0, 1 - p.cash_discount)]
    offers = zip(
        (p.discount_period, *p.later_discount_periods),
        (p.cash_discount, *p.later_discounts),
        strict=True,
    )
    return [(p.credit_period, 1)] + [(date, 1 - off) for date, off in offers if off]


def simulate(parameters, cycle, stockout_time=None, price=None, preservation=0):
    """The order quantity, cost and profit of a policy, paying in the cheaper way."""
    p = SimpleNamespace(**DEFAULTS | parameters)
    goods = Cycle(
        p, cycle, stockout_time or cycle, p.price if price is None else price, preservation or 0
    )
    cost, profit = min(account(p, goods, *way) for way in ways_to_pay(p, goods.quantity))
    return SimpleNamespace(order_quantity=goods.quantity, cost=cost, profit=profit)

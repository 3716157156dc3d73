"""A ledger of the dated payments and receipts that one cycle's demand causes.

It shares no code with the package. The goods come from the simulation.
"""

import math
from itertools import pairwise
from types import SimpleNamespace

import numpy as np

from oracles.simulation import (
    DEFAULTS,
    Cycle,
    instalment_dates,
    integrate,
    list_price,
    running_costs,
    ways_to_pay,
)


def slices(start, end, cuts):
    """Dates and lengths that stand for the time between two dates."""
    shares, weights = np.polynomial.legendre.leggauss(40)
    ends = sorted({start, end, *(cut for cut in cuts if start < cut < end)})
    for first, last in pairwise(ends if start < end else []):
        half = (last - first) / 2
        yield from zip(first + half * (1 + shares), half * weights, strict=True)


def entries(p, goods, due, share):
    """(date, amount), with receipts positive."""
    T, out, rate, customers = (
        goods.cycle,
        goods.stockout,
        p.production_rate,
        p.customer_credit_period,
    )
    unit = share * list_price(p, goods.quantity) / goods.quantity
    holding = p.holding_cost + p.holding_rate * unit
    # A production run fills the old backlog first, and then those who came meanwhile.
    old_filled = goods.backlog / rate if rate else 0
    cuts = [*goods.kinks, customers, old_filled]

    yield 0, -p.order_cost
    if p.truck_cost:
        yield 0, -p.truck_cost * math.ceil(goods.quantity / p.truck_capacity - 1e-8)
    for date, part in instalment_dates(p, due):
        yield date, -part * unit * (goods.quantity - goods.backlog)
        yield T + date, -part * unit * goods.backlog
    if not rate:
        yield T + customers, goods.price * goods.backlog
    for t, length in slices(0, out, cuts):
        is_clearing = rate and goods.waiting(t) > 0
        sales = rate if is_clearing else goods.demand(t) + p.stock_sensitivity * goods.stock(t)
        yield max(t, customers) + T * (t < old_filled), goods.price * sales * length
        yield t, -holding * (goods.stock(t) - goods.rented(t)) * length
        yield t, -(p.rented_holding_cost or 0) * goods.rented(t) * length
        if is_clearing:
            old = max(goods.backlog - rate * t, 0)
            yield T + t, -p.backlog_cost * old * length
            yield t, -p.backlog_cost * (goods.waiting(t) - old) * length
    for t, length in slices(out, T, []):
        lost = goods.demand(t) * (1 - goods.patience(t))
        yield t, -(p.backlog_cost * goods.waiting(t) + p.lost_sale_cost * lost) * length
    decay = integrate(goods.decay, 0, out, cuts) / out
    running = running_costs(p, goods)
    for t, length in slices(0, T, []):
        yield t, -running * length
        yield t, -p.safety_stock * (holding + unit * (p.cost_of_capital + decay)) * length


def profit(parameters, cycle, stockout_time=None, price=None, preservation=0):
    """The yearly amount that is worth as much as the ledger, paying in the best way."""
    p = SimpleNamespace(**DEFAULTS | parameters)
    goods, r = (
        Cycle(p, cycle, stockout_time or cycle, price or p.price, preservation),
        p.cost_of_capital,
    )
    ledgers = (entries(p, goods, *way) for way in ways_to_pay(p, goods.quantity))
    worth = max(sum(amount * math.exp(-r * date) for date, amount in ledger) for ledger in ledgers)
    return worth * r / -math.expm1(-r * cycle)

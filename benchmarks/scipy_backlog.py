"""A hand-written SciPy solver for `general` with a backlog, price breaks, decay and credit.

The integrals are in closed form, and the cost is smooth across the due date. So each price is one
case, which SLSQP solves in the logarithm of the cycle and the share of it with stock.
"""

import math
from types import SimpleNamespace

from scipy.optimize import minimize


def solve(item: dict) -> tuple[float, float]:
    """The best cost and cycle."""
    p = SimpleNamespace(**item)
    demand, rate, due = p.demand, p.decay_rate, p.credit_period

    def held(years: float) -> float:
        return demand * (math.expm1(rate * years) - rate * years) / rate**2

    def policy(x) -> tuple[float, float, float]:
        cycle = math.exp(x[0])
        stockout = min(cycle * x[1], 20 / rate)
        return cycle, stockout, demand * (math.expm1(rate * stockout) / rate + cycle - stockout)

    def cost(x, unit_cost: float) -> float:
        cycle, stockout, quantity = policy(x)
        short, early = cycle - stockout, min(stockout, due)
        total = p.order_cost + unit_cost * quantity + p.holding_cost * held(stockout)
        total += p.backlog_cost * demand * short**2 / 2
        total += unit_cost * p.interest_charged * held(stockout - early)
        total -= p.price * p.interest_earned * demand * (short * due + early * (due - early / 2))
        return total / cycle

    found = []
    ends = [*p.break_quantities[1:], math.inf]
    for least, most, unit_cost in zip(p.break_quantities, ends, p.break_prices, strict=True):
        holding = p.holding_cost + unit_cost * (rate + p.interest_charged)
        share = p.backlog_cost / (p.backlog_cost + holding)
        classical = math.sqrt(2 * p.order_cost / (demand * holding * share))
        cycle = min(max(classical, least / demand), most / demand)
        start, size = (
            [math.log(cycle), min(share, 1 / (rate * cycle))],
            p.order_cost * (1 / cycle + cycle / classical**2),
        )
        base = cost(start, unit_cost)
        limits = [
            {"type": "ineq", "fun": lambda x, q=limit, s=sign: s * math.log(policy(x)[2] / q)}
            for limit, sign in ((least, 1), (most, -1))
            if 0 < limit < math.inf
        ]
        end = minimize(
            lambda x, c=unit_cost, base=base, size=size: (cost(x, c) - base) / size,
            start,
            method="SLSQP",
            bounds=[(start[0] - 5, start[0] + 5), (0, 1)],
            constraints=limits,
            options={"ftol": 1e-12},
        )
        if all(limit["fun"](end.x) > -1e-8 for limit in limits):
            found.append((cost(end.x, unit_cost), math.exp(end.x[0])))
    return min(found)

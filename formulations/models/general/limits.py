"""How far `general` searches when the user gives no limit."""

import math

import numpy as np

from formulations.core.definition.search_limits import LARGEST_HAZARD, decay_horizon, economic_cycle
from formulations.inventory.intervals import Curve
from formulations.parameters.schema import Values

_TIMES = np.geomspace(1e-4, 50, 400).tolist()


def _sampled(function: Curve) -> list[float]:
    """A user's function of time, until it stops being defined and non-negative."""
    values = []
    for time in _TIMES:
        try:
            found = float(function(time))
        except (ArithmeticError, ValueError, TypeError):
            break
        if not 0 <= found < math.inf:
            break
        values.append(found)
    return values


def valid_until(function: Curve) -> float:
    count = len(_sampled(function))
    return math.inf if count == len(_TIMES) else _TIMES[count - 1] if count else 0.0


def typical_demand(p: Values) -> float:
    """At the given price, or at half the price that would end all demand."""
    level = p.demand
    if callable(level):
        first_year = _sampled(level)[: int(np.searchsorted(_TIMES, 1))]
        level = float(np.average(first_year, weights=_TIMES[: len(first_year)]))
    return float(level / 2 if p.optimize_price else level - p.price_sensitivity * (p.price or 0))


def typical_cycle(p: Values) -> float:
    demand = max(typical_demand(p), 1e-12)
    unit_cost = min(p.break_prices or [p.unit_cost or 0])
    carrying = p.holding_cost + unit_cost * (
        p.holding_rate + p.interest_charged + p.discount_rate + p.cost_of_capital
    )
    if p.backlog_cost is not None:
        carrying = min(carrying, p.backlog_cost + p.lost_sale_cost * p.backlog_impatience)
    if p.production_rate:
        carrying *= max(1 - demand / p.production_rate, 1e-4)
    # Incremental breaks act like a larger order cost.
    largest_order = max(*(p.break_quantities or [0]), p.min_order_for_credit)
    surcharge = largest_order * (max(p.break_prices or [unit_cost]) - unit_cost)
    fixed = p.order_cost + (surcharge if p.break_kind == "incremental" else 0)
    fixed += p.truck_cost + p.carbon_price * p.emissions_per_order
    largest_order = max(largest_order, p.min_order, p.pack_size)
    landmark = max(largest_order / demand, p.credit_period, p.second_credit_period or 0)
    return max(economic_cycle(fixed, carrying * demand), landmark / 4)


def end_of_functions(p: Values) -> float:
    return min((valid_until(f) for f in (p.demand, p.decay_rate) if callable(f)), default=math.inf)


def longest_cycle(p: Values) -> float:
    limits = [end_of_functions(p)]
    if p.backlog_cost is None or p.production_rate:
        if callable(p.decay_rate):
            rates = _sampled(p.decay_rate)
            hazard = np.cumsum(rates * np.diff([0, *_TIMES[: len(rates)]]))
            limits += [_TIMES[i] for i in np.flatnonzero(hazard > LARGEST_HAZARD)[:1]]
        else:
            limits.append(p.fresh_period + decay_horizon(p.decay_rate))
        limits.append(p.fresh_period + decay_horizon(p.decay_scale, p.decay_shape or 1))
        limits.append(decay_horizon(p.stock_sensitivity))
    return min(limits)

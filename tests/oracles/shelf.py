"""A second simulation of a reorder rule. It shares no code with the product's.

It keeps only running totals of the units that have arrived and that have left, and plays many
items and rules at once. So decay takes the oldest units, which is exact unless they are dated too.
"""

import numpy as np


def daily_demand(items, days, seed):
    rng = np.random.default_rng(seed)
    mean = items.demand.to_numpy() / 365
    extra = np.maximum((items.demand_std**2 / items.demand).to_numpy() - 1, 1e-9)
    return rng.poisson(rng.gamma(mean / extra, extra, (days, len(items))))


def played(items, demand, point, lot):
    """A year's figures, as (item, rule) like `point` and `lot`. Times are whole days."""

    def column(name, default=0.0):
        return items.reindex(columns=[name]).fillna(default).to_numpy(dtype=float)

    lead, life, review = (
        np.rint(365 * column(name, default)).astype(int)
        for name, default in (("lead_time", 0), ("best_before", 0), ("review_period", 1 / 365))
    )
    waits, decay = ~np.isnan(column("backlog_cost", np.nan)), -np.expm1(-column("decay_rate") / 365)
    rng, item, memory = np.random.default_rng(1), np.arange(len(items)), (lead + life).max() + 2
    ordered = np.maximum(point + lot, 0.0)
    history, arrived = np.tile(ordered, (memory, 1, 1)), ordered
    gone, owed, orders, stock, waste, short, backlog, cycles, bad = np.zeros((9, *point.shape))
    has_run_out = np.zeros(point.shape, dtype=bool)
    for day, wanted in enumerate(demand[:, :, None]):
        before, arrived = arrived, history[(day - 1 - lead[:, 0]) % memory, item]
        is_new = arrived > before
        cycles, bad, has_run_out = (
            cycles + is_new,
            bad + (is_new & has_run_out),
            has_run_out & ~is_new,
        )
        served = np.minimum(owed, arrived - gone)
        sold = np.minimum(wanted, arrived - gone - served)
        gone, unmet = gone + served + sold, wanted - sold
        stock += arrived - gone + sold / 2
        backlog += owed - served + waits * unmet / 2
        owed, short, has_run_out = (
            owed - served + waits * unmet,
            short + unmet,
            has_run_out | (unmet > 0),
        )
        spoilt = rng.binomial((arrived - gone).astype(int), decay) if decay.any() else 0
        if life.any():
            expired = history[(day - (lead + life)[:, 0]) % memory, item] * (day >= life - 1)
            spoilt = np.maximum(spoilt, (life > 0) * (expired - gone))
        gone, waste = gone + spoilt, waste + spoilt
        lots = np.maximum(np.floor((point - ordered + gone + owed) / lot) + 1, 0)
        lots *= (day + 1) % review == 0
        history[day % memory] = ordered = ordered + lots * lot
        orders += lots > 0

    unit_cost, days = column("unit_cost"), len(demand)
    margin = np.nan_to_num(column("price", np.nan) - unit_cost) * ~waits
    flows = column("order_cost") * orders + unit_cost * waste + margin * short
    stocks = column("holding_rate") * unit_cost * stock + column("backlog_cost") * backlog
    return {
        "controllable_cost": (365 * flows + stocks) / days,
        "waste": 365 * waste / days,
        "fill_rate": 1 - short / demand.sum(axis=0)[:, None],
        "service_level": 1 - bad / np.maximum(cycles, 1),
    }

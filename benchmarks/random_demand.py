"""Hold the advice of `random-demand` against a simulation that was written apart from it.

    python benchmarks/random_demand.py [ITEMS_OF_EACH_KIND [ROWS_TIMED]]

Regret is the simulated controllable cost over that of the best rule that a search in the simulation
finds, less one. That rule is chosen on one stream of demand, and both are priced on another.
"""

from common import timed  # isort: skip

import sys
import warnings
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

import formulations

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from oracles.shelf import daily_demand, played

KINDS = (
    "dated, daily",
    "dated, weekly",
    "decaying",
    "long-lived",
    "slow",
    "erratic",
    "slow, dated",
)
SERVICES = ("service_level", "fill_rate")


def draw(kind: str, count: int, seed: int = 2026) -> pd.DataFrame:
    rng = np.random.default_rng([seed, KINDS.index(kind)])

    def spread(low: float, high: float) -> np.ndarray:
        return np.exp(rng.uniform(np.log(low), np.log(high), count))

    def days(low: int, high: int) -> np.ndarray:
        return rng.integers(low, high + 1, count) / 365

    is_slow, is_odd = kind == "slow", np.arange(count) % 2 == 1
    demand = spread(2, 60) if is_slow else 365 * spread(1.5, 60)
    cost = spread(10, 1000) if is_slow else spread(0.5, 20)
    variances = (4, 40) if kind == "erratic" else (0.5, 3.5)
    items = pd.DataFrame({"demand": demand, "unit_cost": cost}).assign(
        demand_std=np.sqrt(demand * np.maximum(rng.uniform(*variances, count), 1)),
        price=cost * rng.uniform(1.3, 2.5, count),
        holding_rate=rng.uniform(0.1, 0.35, count),
        order_cost=spread(10, 100) if is_slow else cost * demand / 365 * spread(0.02, 1.5),
        lead_time=days(
            *{"slow": (3, 60), "long-lived": (1, 30), "erratic": (1, 14)}.get(kind, (1, 4))
        ),
        review_period=rng.choice([1, 7], count) / 365,
    )
    if kind == "dated, daily":
        return items.assign(best_before=days(3, 14), review_period=1 / 365)
    if kind == "dated, weekly":
        return items.assign(best_before=days(9, 39), review_period=7 / 365)
    if kind == "erratic":
        return items.assign(best_before=np.where(is_odd, days(14, 60), np.nan))
    if kind == "slow, dated":
        rare = spread(0.05, 1) * 365 / demand
        slowed = items.assign(demand=demand * rare, demand_std=items.demand_std * np.sqrt(rare))
        return slowed.assign(
            best_before=days(10, 60), order_cost=cost * spread(0.01, 0.5), price=2 * items.price
        )
    if kind == "decaying":
        return items.assign(decay_rate=365 * spread(0.003, 0.1))
    return items.assign(
        backlog_cost=np.where(is_odd, items.holding_rate * cost * spread(5, 100), np.nan)
    )


def advised(items: pd.DataFrame) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    with warnings.catch_warnings(action="ignore"):
        found = formulations.solve_many("random-demand", items)
    if (found.status != "optimal").any():
        print(f"  not all optimal: {found.status.value_counts().to_dict()}")
    lots = found.reindex(columns=["packs"]).fillna(1)
    return found, found[["reorder_point"]].fillna(0).to_numpy(float), lots.to_numpy(float)


def searched(items: pd.DataFrame, demand: np.ndarray, point: np.ndarray, lot: np.ndarray) -> tuple:
    """A wide grid of both policies, and then two finer ones around the best so far."""
    asked = items.reindex(columns=SERVICES).fillna(0)
    cover = (items.demand * (items.lead_time + items.review_period)).to_numpy()[:, None]
    waits = items.reindex(columns=["backlog_cost"]).notna().to_numpy()
    for shifts, factors in (
        (np.linspace(-0.4, 0.4, 5), (0, 0.5, 0.75, 1, 1.3, 2)),
        (np.linspace(-0.16, 0.16, 5), (0.85, 1, 1.15)),
        (np.linspace(-0.04, 0.04, 3), (0.94, 1, 1.06)),
    ):
        shift, factor = (each.ravel() for each in np.meshgrid(shifts, np.array(factors)))
        lots = np.maximum(np.where(factor < 1, np.floor(lot * factor), np.ceil(lot * factor)), 1)
        if len(factors) > 3:
            lots = np.where(lot > 1, lots, np.maximum(np.rint(cover * factor / 2), 1))
        step = np.rint(shift / shifts[len(shifts) // 2 + 1])
        points = point + step * np.ceil(cover * shifts[len(shifts) // 2 + 1])
        points += np.rint(np.minimum(np.abs(lot - lots), cover) * np.sign(lot - lots) / 4)
        points = np.where(waits, points, np.maximum(points, 0))  # Not to stock at all is no rule.
        real = played(items, demand, points, lots)
        short = sum(np.maximum(asked[[name]].to_numpy() - real[name], 0) for name in SERVICES)
        best = (real["controllable_cost"] + 1e12 * short).argmin(axis=1)[:, None]
        point, lot = np.take_along_axis(points, best, 1), np.take_along_axis(lots, best, 1)
    return point, lot


def stockpyl_rules(items: pd.DataFrame) -> np.ndarray:
    """Its exact (r, Q) for Poisson demand and continuous review, with half a review added."""
    from stockpyl.rq import r_q_poisson_exact

    rules = [
        r_q_poisson_exact(
            row.holding_rate * row.unit_cost,
            row.backlog_cost,
            row.order_cost,
            row.demand,
            row.lead_time + row.review_period / 2,
        )[:2]
        for row in items.itertuples()
    ]
    return np.array(rules, dtype=float)


def shown(shares: np.ndarray, percentiles: tuple[int, ...] = (50, 90, 100)) -> str:
    return " / ".join(f"{100 * x:.1f}" for x in np.percentile(shares, percentiles))


def with_service(items: pd.DataFrame, name: str, days: int) -> str:
    """One run has a sampling error of a point or two, so items that seem short of their service
    are played again, on twenty new streams."""
    asked = np.resize([0.9, 0.95, 0.98], len(items))
    waiting = items.get("backlog_cost", np.nan) * 0
    items = items.assign(price=np.nan, backlog_cost=waiting, **{name: asked})
    _, point, lot = advised(items)
    rules = (point, lot), searched(items, daily_demand(items, days, 1), point, lot)
    real = played(
        items, daily_demand(items, 2 * days, 2), *map(np.hstack, zip(*rules, strict=True))
    )
    cost, short = real["controllable_cost"], asked - real[name][:, 0]
    if len(seem_short := np.flatnonzero(short > 0.005)):
        rows = np.repeat(seem_short, 20)
        again = items.iloc[rows]
        reached = played(again, daily_demand(again, days, 3), point[rows], lot[rows])[name]
        short[seem_short] = asked[seem_short] - reached.reshape(-1, 20).mean(axis=1)
    return (
        f"  with a {name}: regret {shown(cost[:, 0] / cost.min(axis=1) - 1, (50, 90))}%, "
        f"{(short > 0.02).sum()} over 2 points short, the worst by {100 * short.max():.1f}"
    )


def measure(kind: str, count: int) -> None:
    items, days = draw(kind, count), 60_000 if kind.startswith("slow") else 8_000
    found, point, lot = advised(items)
    rules = [(point, lot), searched(items, daily_demand(items, days, 1), point, lot)]
    peer = (
        items.backlog_cost.notna().to_numpy() if kind == "slow" and find_spec("stockpyl") else None
    )
    if peer is not None:
        rules.append((point.copy(), lot.copy()))
        rules[-1][0][peer, 0], rules[-1][1][peer, 0] = stockpyl_rules(items[peer]).T
    points, lots = (np.hstack(part) for part in zip(*rules, strict=True))
    real = played(items, daily_demand(items, 3 * days, 2), points, lots)
    cost = real["controllable_cost"]
    regret = cost / cost[:, :2].min(axis=1, keepdims=True) - 1
    print(
        f"{kind}, {count}: regret {shown(regret[:, 0])}%, "
        f"without a warning {shown(regret[found.message.fillna('') == '', 0], (100,))}%, "
        f"cost off by {shown(np.abs(found.controllable_cost / cost[:, 0] - 1), (50, 90))}%"
    )
    for name in SERVICES:
        print(with_service(items, name, days), flush=True)
    if peer is not None:
        print(
            f"  with a backlog: ours {shown(regret[peer, 0])}%, stockpyl {shown(regret[peer, 2])}%"
        )
    elif kind == "slow":
        print("  stockpyl is not installed, and so is left out")


def main(count: int = 60, rows: int = 10_000) -> None:
    for kind in KINDS if count else ():
        measure(kind, count)
    if rows:
        items = pd.concat(
            [draw(kind, rows // len(KINDS) + 1, 1) for kind in KINDS], ignore_index=True
        )[:rows]
        with warnings.catch_warnings(action="ignore"):
            seconds, found = timed(
                lambda: formulations.solve_many("random-demand", items, workers=2)
            )
        print(
            f"{rows:,} items on two cores: {seconds:.0f} s, {found.status.value_counts().to_dict()}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

"""Small seeded portfolios and joint orders, held against enumeration with closed-form costs."""

from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

import formulations

CLOSE = 1e-6


def draw_item(rng: np.random.Generator, features: list[str]) -> dict[str, Any]:
    demand, order_cost = 10 ** rng.uniform(2.3, 3.5), rng.uniform(10, 120)
    item = {"demand": demand, "order_cost": order_cost, "unit_cost": rng.uniform(3, 20), "h": 2}
    lot, cost = np.sqrt(order_cost * demand), item["unit_cost"]
    terms = {
        "packs": {"pack_size": round(lot * rng.uniform(0.08, 0.7))},
        "days": {"whole_days": True},
        "breaks": {
            "break_quantities": [0, round(lot * rng.uniform(0.5, 2))],
            "break_prices": [cost, cost * rng.uniform(0.97, 0.998)],
        },
        "trucks": {
            "truck_capacity": round(lot * rng.uniform(0.3, 1.2)),
            "truck_cost": order_cost / 2,
        },
    }
    return reduce(dict.__or__, map(terms.get, features), item)


def cost_and_value(item: dict[str, Any], lots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    price = item["unit_cost"]
    if "break_prices" in item:
        price = np.where(lots >= item["break_quantities"][1] - 1e-9, item["break_prices"][1], price)
    trucks = np.ceil(lots / item.get("truck_capacity", np.inf) - 1e-12)
    fixed = item["order_cost"] + item.get("truck_cost", 0) * trucks
    return (fixed / lots + price) * item["demand"] + lots, price * lots


def lots_of(item: dict[str, Any]) -> np.ndarray:
    """Every lot that can be ordered, or for a fractional one a grid with its kinks."""
    most = 6 * np.sqrt(item["order_cost"] * item["demand"])
    if step := item.get("pack_size") or item.get("whole_days", 0) * item["demand"] / 365:
        return step * np.arange(1, most / step)
    kinks = [
        *item.get("break_quantities", [])[1:],
        *item.get("truck_capacity", most) * np.arange(1, 5),
    ]
    return np.append(np.geomspace(most / 200, most, 300), kinks)


def portfolio_fault(seed: int) -> str | None:
    rng = np.random.default_rng(seed)
    extras = [str(rng.choice(["", "breaks", "trucks"])) for _ in range(3)]
    kinds = ["packs", str(rng.choice(["packs", "days"])), str(rng.choice(["packs", ""]))]
    items = [draw_item(rng, list(filter(None, pair))) for pair in zip(kinds, extras, strict=True)]
    lots = np.ix_(*map(lots_of, items))
    costs, values = (sum(side) for side in zip(*map(cost_and_value, items, lots), strict=True))
    orders = sum(item["demand"] / lot for item, lot in zip(items, lots, strict=True))
    limits = {"budget": values.flat[costs.argmin()] * rng.uniform(0.4, 0.95)}
    is_allowed = values <= limits["budget"]
    if seed % 2 and is_allowed.any():
        # So tight that few plans are left, or none.
        limits["orders_per_year"] = orders[is_allowed].min() * rng.uniform(0.97, 1.08)
        is_allowed = is_allowed & (orders <= limits["orders_per_year"])
    best = costs[is_allowed].min(initial=np.inf)

    plan = formulations.portfolio("general", pd.DataFrame(items), **limits)
    if plan.cost is None:
        return f"{plan.status} for {best}" if best < np.inf or plan.status == "failed" else None
    found = [
        cost_and_value(i, np.array(r.order_quantity))
        for i, r in zip(items, plan.items, strict=True)
    ]
    cost, value = np.sum(found, axis=0)
    if abs(cost / plan.cost - 1) > CLOSE or value > limits["budget"] * (1 + CLOSE):
        return f"the plan costs {cost} and takes {value}, not {plan.cost} within {limits}"
    return verdict_fault(plan, best)


def joint_fault(seed: int) -> str | None:
    rng = np.random.default_rng(seed)
    mixes = [[], ["breaks"], ["trucks"], ["breaks", "trucks"]]
    items = [draw_item(rng, mixes[rng.integers(4)]) for _ in range(3)]
    shared, whole_days = rng.uniform(10, 300), bool(seed % 2)
    cycles = np.arange(1, 730) / 365 if whole_days else np.geomspace(0.005, 2, 20_000)
    lots = [np.arange(1, 40)[:, None] * cycles * item["demand"] for item in items]
    own = sum(cost_and_value(*pair)[0].min(axis=0) for pair in zip(items, lots, strict=True))
    frame = pd.DataFrame(items)
    plan = formulations.joint(
        "general", frame, shared_order_cost=shared, whole_days=whole_days, prove=seed % 3 == 0
    )
    lots = [np.array(r.multiple * plan.base_cycle * r.parameters["demand"]) for r in plan.items]
    cost = shared / plan.base_cycle + sum(c for c, _ in map(cost_and_value, items, lots))
    if abs(cost / plan.cost - 1) > CLOSE:
        return f"the plan costs {cost}, not {plan.cost}"
    return verdict_fault(plan, (shared / cycles + own).min())


def verdict_fault(plan: Any, best: float) -> str | None:
    if plan.bound > best * (1 + CLOSE / 100):
        return f"the bound {plan.bound} is above a plan of {best}"
    if plan.status != "optimal" or plan.cost > best * (1 + CLOSE):
        return f"{plan.status} at {plan.cost} with a gap of {plan.gap}, for {best}"
    return None

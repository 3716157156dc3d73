"""Seeded items for every model, over ranges far wider than those of the reference optima."""

from collections.abc import Callable
from contextlib import suppress
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from formulations.core.definition.model import Item, Model
from formulations.errors import InputError
from formulations.models import get_model

Columns = dict[str, Any]


class Draw:
    def __init__(self, count: int, seed: int) -> None:
        self.count, self.rng = count, np.random.default_rng(seed)

    def uniform(self, low: float, high: float) -> np.ndarray:
        return self.rng.uniform(low, high, self.count)

    def spread(self, low: float, high: float) -> np.ndarray:
        return np.exp(self.uniform(np.log(low), np.log(high)))

    def mostly(self, values: np.ndarray) -> np.ndarray:
        """Zero for one item in ten."""
        return values * (self.uniform(0, 1) > 0.1)

    def trade(self) -> Columns:
        unit_cost = self.spread(0.05, 5000)
        return {
            "order_cost": self.spread(1, 20_000),
            "unit_cost": unit_cost,
            "price": unit_cost * self.spread(1.02, 4),
            "holding_cost": unit_cost * self.spread(0.01, 1),
            "credit_period": self.spread(0.003, 1),
            "interest_earned": self.mostly(self.spread(0.002, 0.25)),
            "interest_charged": self.spread(0.01, 0.5),
        }

    def weibull(self) -> Columns:
        return {
            "decay_scale": self.mostly(self.spread(0.001, 5)),
            "decay_shape": self.spread(0.4, 5),
        }


def _without(columns: Columns, *names: str) -> Columns:
    return {name: column for name, column in columns.items() if name not in names}


def _late_rate(d: Draw, trade: Columns) -> Columns:
    return {
        "second_credit_period": trade["credit_period"] + d.spread(0.003, 1),
        "late_interest_charged": trade["interest_charged"] + d.spread(0.002, 0.3),
    }


def progressive_credit(d: Draw) -> Columns:
    trade = d.trade()
    own = {"demand": d.spread(5, 1e6), "discount_rate": d.spread(0.005, 0.5)}
    return trade | d.weibull() | _late_rate(d, trade) | own


def declining_demand(d: Draw) -> Columns:
    own = {"demand": d.spread(5, 1e6), "demand_decline": d.mostly(d.spread(0.005, 4))}
    return d.trade() | d.weibull() | own


def finite_horizon(d: Draw) -> Columns:
    return d.trade() | {
        "demand_scale": d.spread(5, 1e6),
        "demand_shape": d.spread(0.4, 3),
        "horizon": d.spread(0.2, 20),
        "discount_rate": d.mostly(d.spread(0.005, 0.5)),
        "decay_rate": d.mostly(d.spread(0.005, 3)),
        "fresh_period": d.mostly(d.spread(0.003, 1)),
    }


def partial_backlog(d: Draw) -> Columns:
    trade = d.trade()
    value = trade["unit_cost"]
    return _without(trade, "unit_cost") | {
        "demand_scale": d.spread(5, 1e6),
        "demand_shape": d.spread(0.6, 3),
        "decay_slope": d.mostly(d.spread(0.005, 3)),
        "decay_cost": value * d.spread(0.3, 2),
        "backlog_cost": value * d.spread(0.05, 10),
        "lost_sale_cost": value * d.spread(0.1, 5),
        "backlog_impatience": d.mostly(d.spread(0.02, 10)),
    }


def random_payment(d: Draw) -> Columns:
    chances = d.rng.dirichlet([1, 1, 1], d.count).T
    trade = _without(d.trade(), "price", "holding_cost", "interest_earned", "interest_charged")
    return trade | {
        **dict(zip(("prob_early", "prob_on_time", "prob_late"), chances, strict=True)),
        "demand": d.spread(5, 1e6),
        "holding_rate": d.spread(0.01, 1),
        "cash_discount": d.mostly(d.spread(0.002, 0.1)),
        "discount_rate": d.spread(0.005, 0.5),
        "penalty_rate": d.spread(0.01, 0.9),
        "delay_shape": d.spread(0.3, 8),
        "delay_rate": d.spread(1, 100),
    }


def _classical_lot(item: Columns) -> np.ndarray:
    return np.sqrt(2 * item["order_cost"] * item["demand"] / item["holding_cost"])


def _breaks(d: Draw, item: Columns) -> Columns:
    first, cut = _classical_lot(item) * d.spread(0.1, 5), d.spread(0.002, 0.1)
    starts = np.column_stack([0 * first, first, first * d.spread(1.2, 6)])
    prices = item["unit_cost"][:, None] * (1 - np.outer(cut, [0, 1, 1.7]))
    return {"break_quantities": starts.tolist(), "break_prices": prices.tolist()}


FEATURES: dict[str, Callable[[Draw, Columns], Columns]] = {
    "decay": lambda d, _: {"decay_rate": d.spread(0.005, 3)},
    "Weibull decay": lambda d, _: d.weibull(),
    "fresh period": lambda d, _: {"fresh_period": d.spread(0.003, 0.5)},
    "shelf life": lambda d, _: {"shelf_life": d.spread(0.03, 4)},
    "cash discount": lambda d, item: {
        "cash_discount": d.spread(0.001, 0.05),
        "discount_period": item["credit_period"] * d.uniform(0.05, 0.8),
    },
    "whole days": lambda d, _: {"whole_days": True},
    "backlog": lambda d, item: {"backlog_cost": item["unit_cost"] * d.spread(0.05, 10)},
    "partial backlog": lambda d, item: (
        FEATURES["backlog"](d, item)
        | {
            "backlog_impatience": d.spread(0.05, 10),
            "lost_sale_cost": item["unit_cost"] * d.spread(0.02, 2),
        }
    ),
    "price breaks": _breaks,
    "production": lambda d, item: {"production_rate": item["demand"] * d.spread(1.1, 10)},
    "progressive credit": _late_rate,
    "customer credit": lambda d, _: {"customer_credit_period": d.spread(0.003, 0.5)},
    "discounting": lambda d, _: {"discount_rate": d.spread(0.005, 0.5)},
    "packs": lambda d, item: {"pack_size": np.ceil(_classical_lot(item) * d.spread(0.02, 1))},
    "trucks": lambda d, item: {
        "truck_capacity": _classical_lot(item) * d.spread(0.2, 3),
        "truck_cost": item["order_cost"] * d.spread(0.1, 3),
    },
    "minimum order": lambda d, item: {"min_order": _classical_lot(item) * d.spread(0.3, 3)},
    "best before": lambda d, item: {
        "best_before": 0.02 + _classical_lot(item) / item["demand"] * d.spread(0.5, 5)
    },
    "preservation": lambda d, item: {
        "max_preservation": (most := item["demand"] * item["unit_cost"] * d.spread(0.001, 0.1)),
        "preservation_effect": d.spread(0.5, 20) / most,
    },
    "rented store": lambda d, item: {
        "own_capacity": _classical_lot(item) * d.spread(0.1, 2),
        "rented_holding_cost": item["holding_cost"] * d.spread(1.05, 4),
    },
    "prepayment": lambda d, _: {
        "prepaid_share": d.uniform(0.05, 0.9),
        "prepaid_before": d.spread(0.01, 0.5),
    },
    "carbon": lambda d, item: {
        "carbon_price": d.spread(0.01, 1),
        "emissions_per_order": item["order_cost"] * d.spread(0.1, 5),
        "emissions_per_unit_held": item["holding_cost"] * d.spread(0.1, 5),
    },
    "pricing": lambda d, item: {
        "optimize_price": True,
        "price_sensitivity": item["demand"] / item["unit_cost"] / d.spread(1.5, 6),
    },
}


def general(*features: str) -> Callable[[Draw], Columns]:
    def draw(d: Draw) -> Columns:
        item = d.trade() | {"demand": d.spread(5, 1e6)}
        for feature in features:
            item |= FEATURES[feature](d, item)
        return item

    return draw


def frame_of(columns: Callable[[Draw], Columns], count: int, seed: int = 0) -> pd.DataFrame:
    return pd.DataFrame(columns(Draw(count, seed)))


def allowed_pairs() -> list[tuple[str, ...]]:
    """Each pair of features that `general` takes, with and without whole days.

    A feature that acts on decay gets some, and whole days are no feature of a pair.
    """
    mixes, model = [], get_model("general")
    for pair in combinations([name for name in FEATURES if name != "whole days"], 2):
        pair += ("decay",) * bool(
            {"preservation", "fresh period"} & {*pair} and "decay" not in pair
        )
        for mix in (pair, (*pair, "whole days")):
            if valid_items(model, frame_of(general(*mix), 8)):
                mixes.append(mix)
    return mixes


def valid_items(model: Model, frame: pd.DataFrame) -> list[Item]:
    items = []
    for row in frame.to_dict("records"):
        with suppress(InputError):
            items.append(model.item(row))
    return items

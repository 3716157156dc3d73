"""Seeded random progressive-credit items, over the ranges of the reference optima."""

import numpy as np
import pandas as pd


def progressive_credit_items(count: int, seed: int = 0) -> pd.DataFrame:
    rng = np.random.default_rng(seed)

    def uniform(low: float, high: float) -> np.ndarray:
        return rng.uniform(low, high, count)

    def spread(low: float, high: float) -> np.ndarray:
        return np.exp(uniform(np.log(low), np.log(high)))

    unit_cost, credit, earned = spread(2, 300), uniform(0.02, 0.25), uniform(0, 0.1)
    charged = earned + uniform(0.005, 0.1)
    return pd.DataFrame(
        {
            "demand": spread(200, 20_000),
            "order_cost": spread(20, 2000),
            "unit_cost": unit_cost,
            "price": unit_cost * uniform(1.1, 2.5),
            "holding_cost": unit_cost * uniform(0.05, 0.35),
            "credit_period": credit,
            "second_credit_period": credit + uniform(0.02, 0.15),
            "interest_earned": earned * (uniform(0, 1) > 0.1),
            "interest_charged": charged,
            "late_interest_charged": charged + uniform(0.005, 0.06),
            "discount_rate": uniform(0.02, 0.2),
            "decay_scale": spread(0.01, 1) * (uniform(0, 1) > 0.1),
            "decay_shape": uniform(0.6, 3.5),
            "max_cycle": 2.0,
        }
    )

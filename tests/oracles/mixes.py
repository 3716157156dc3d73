"""Seeded random mixes of the features of `general`."""

from itertools import combinations

import numpy as np

FEATURES = {
    "trend": lambda u, p: {"demand_trend": u(-0.5, 0.15)},
    "price response": lambda u, p: {"price_sensitivity": u(0.1, 0.3) * p["demand"] / p["price"]},
    "appeal": lambda u, p: {"stock_sensitivity": u(0.02, 0.2)},
    "pricing": lambda u, p: {
        "optimize_price": True,
        "price_sensitivity": u(0.3, 0.5) * p["demand"] / p["price"],
    },
    "weibull": lambda u, p: {"decay_scale": u(0.05, 0.9), "decay_shape": u(1, 3)},
    "fresh": lambda u, p: {"decay_scale": u(0.2, 1.5), "fresh_period": u(0.02, 0.2)},
    "shelf life": lambda u, p: {"shelf_life": u(0.25, 1.5)},
    "backlog": lambda u, p: {"backlog_cost": p["unit_cost"] * u(0.5, 3)},
    "lost sales": lambda u, p: {
        "backlog_cost": p["unit_cost"] * u(0.3, 2),
        "lost_sale_cost": p["unit_cost"] * u(0.1, 1),
        "backlog_impatience": u(0.2, 4),
    },
    "production": lambda u, p: {"production_rate": p["demand"] * u(1.6, 4)},
    "all-units": lambda u, p: _breaks(u, p, "all-units"),
    "incremental": lambda u, p: _breaks(u, p, "incremental"),
    "credit": lambda u, p: _credit(u, p),
    "customer credit": lambda u, p: _credit(u, p) | {"customer_credit_period": u(0.01, 0.2)},
    "credit minimum": lambda u, p: (
        _credit(u, p) | {"min_order_for_credit": p["demand"] * u(0.05, 0.3)}
    ),
    "cash discount": lambda u, p: (
        _credit(u, p) | {"cash_discount": u(0.002, 0.02), "discount_period": u(0.01, 0.04)}
    ),
    "progressive": lambda u, p: (
        _credit(u, p)
        | {"second_credit_period": u(0.16, 0.22), "late_interest_charged": u(0.2, 0.3)}
    ),
    "discounting": lambda u, p: {"discount_rate": u(0.03, 0.2)},
    "prepayment": lambda u, p: {
        "prepaid_share": u(0.1, 0.5),
        "prepaid_before": u(0.05, 0.3),
        "prepaid_instalments": int(u(1, 6)),
        "cash_share": u(0.05, 0.3),
    },
    "carbon": lambda u, p: {
        "emissions_per_order": u(100, 900),
        "emissions_per_unit": u(1, 5),
        "emissions_per_unit_held": u(5, 30),
        "carbon_price": u(0.02, 0.1),
        "carbon_cap": u(1000, 9000),
    },
    "preservation": lambda u, p: {
        "decay_rate": u(0.3, 0.9),
        "max_preservation": u(1000, 4000),
        "preservation_effect": u(0.001, 0.004),
    },
    "rented store": lambda u, p: {
        "own_capacity": p["demand"] * u(0.03, 0.12),
        "rented_holding_cost": p["unit_cost"] * u(0.5, 0.8),
        "rented_decay_rate": u(0.02, 0.3) if u() < 0.5 else None,
    },
}

REFUSED = {
    frozenset(pair)
    for pair in [
        ("production", "lost sales"),
        ("prepayment", "cash discount"),
        ("prepayment", "progressive"),
        ("rented store", "production"),
        ("rented store", "appeal"),
    ]
}
# One parameter cannot take both values.
EXCLUSIVE = {frozenset({"all-units", "incremental"})}
PAIRS = {frozenset(pair) for pair in combinations(FEATURES, 2)} - REFUSED - EXCLUSIVE


def _breaks(u, p, kind):
    return {
        "break_quantities": [0, p["demand"] * u(0.05, 0.15), p["demand"] * u(0.2, 0.4)],
        "break_prices": [p["unit_cost"] * share for share in (1, u(0.98, 0.995), u(0.95, 0.98))],
        "break_kind": kind,
    }


def _credit(u, p):
    return {
        "credit_period": u(0.05, 0.15),
        "interest_earned": u(0.02, 0.08),
        "interest_charged": u(0.08, 0.18),
    }


def draw(features, seed):
    u = np.random.default_rng(seed).uniform
    unit_cost = u(5, 50)
    p = {
        "demand": u(500, 3000),
        "order_cost": u(100, 900),
        "unit_cost": unit_cost,
        "price": unit_cost * u(1.15, 1.8),
        "holding_cost": unit_cost * u(0.1, 0.3),
        "holding_rate": u(0.05, 0.2),
        "max_cycle": 1.0,
    }
    for name, feature in FEATURES.items():
        if name in features:
            p |= feature(u, p)
    return p


def covering_mixes(size=5, seed=0):
    """Mixes of `size` features that between them hold every supported pair."""
    rng, uncovered, mixes = np.random.default_rng(seed), set(PAIRS), []
    while uncovered:
        drawn = [rng.choice(list(FEATURES), size, replace=False).tolist() for _ in range(300)]
        pairs = [({frozenset(pair) for pair in combinations(mix, 2)}, mix) for mix in drawn]
        covered, mix = max(
            (entry for entry in pairs if entry[0] <= PAIRS), key=lambda e: len(e[0] & uncovered)
        )
        uncovered -= covered
        mixes.append(sorted(mix))
    return mixes

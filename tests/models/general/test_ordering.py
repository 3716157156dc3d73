"""Quantities that can be ordered, against trying every one."""

import itertools
import math

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import formulations
from formulations import plots

PLAIN = {"demand": 5200, "order_cost": 85, "unit_cost": 4.1, "holding_rate": 0.2}


def solve(**parameters):
    return formulations.solve("general", **PLAIN | parameters)


def cost_of_lots(item, Q):
    """In closed form: constant decay, all-units breaks, trucks, and interest after the due date."""
    D, theta, M = item["demand"], item.get("decay_rate", 0), item.get("credit_period", 0)
    T = np.log1p(theta * Q / D) / theta if theta else Q / D

    def held(years):
        return (
            D * (np.expm1(theta * years) - theta * years) / theta**2 if theta else D * years**2 / 2
        )

    starts, prices = (
        item.get("break_quantities", [0]),
        item.get("break_prices", [item.get("unit_cost")]),
    )
    c = np.array(prices)[np.searchsorted(starts, Q, side="right") - 1]
    trucks = np.ceil(Q / item.get("truck_capacity", np.inf) - 1e-9) * item.get("truck_cost", 0)
    interest = item.get("interest_charged", 0) * held(np.maximum(T - M, 0))
    cost = (item["order_cost"] + trucks + c * (Q + item["holding_rate"] * held(T) + interest)) / T
    is_allowed = (item.get("min_order", 0) <= Q) & (item.get("max_order", np.inf) >= Q)
    return np.where(is_allowed & (item.get("best_before", np.inf) * (1 + 1e-12) >= T), cost, np.inf)


def random_item(seed):
    """Breaks, limits and trucks are round numbers, so they often coincide with whole packs."""
    rng = np.random.default_rng(seed)
    pack = int(rng.choice([1, 10, 24, 50, 250]))
    item = {
        "demand": 365 * int(rng.integers(5, 50)),
        "order_cost": rng.uniform(20, 300),
        "holding_rate": rng.uniform(0.1, 0.4),
        "unit_cost": 5,
        "pack_size": pack,
    }
    features = [
        {"decay_rate": rng.uniform(0.05, 1)},
        {"break_quantities": [0, 1000, 2000], "break_prices": [5, rng.uniform(4.85, 5), 4.8]},
        {"credit_period": 0.1, "interest_charged": 0.15},
        {
            "truck_capacity": int(rng.choice([400, 500, 730, 1000])),
            "truck_cost": rng.uniform(20, 500),
        },
        {"min_order": int(rng.choice([100, 500, 1000]))},
        {"max_order": int(rng.choice([1000, 1500, 2000]))},
        {"best_before": int(rng.choice([100, 200])) / 365},
    ]
    for feature in features:
        item |= feature if rng.random() < 0.5 else {}
    return item


@pytest.mark.parametrize("seed", range(30))
def test_the_lot_is_the_best_of_all_multiples_of_the_pack(seed):
    item = random_item(seed)
    lots = item["pack_size"] * np.arange(1, 20_000 // item["pack_size"])
    costs = cost_of_lots(item, lots)
    result = formulations.solve("general", **item, prove=60)
    assert result.proved
    if np.isinf(costs.min()):
        assert result.status == "infeasible"
        return
    assert (result.status, result.order_quantity) == ("optimal", lots[costs.argmin()])
    assert result.cost == approx(costs.min(), rel=1e-9)
    assert result.bound <= costs.min() * (1 + 1e-9)
    table = formulations.solve_many("general", pd.DataFrame([item]))
    assert table.order_quantity[0] == result.order_quantity


@pytest.mark.parametrize("seed", range(30, 50))
def test_trucks_and_limits_without_packs(seed):
    item = random_item(seed) | {"pack_size": 0}
    best, result = (
        cost_of_lots(item, np.arange(1, 80_000) / 4).min(),
        formulations.solve("general", **item),
    )
    assert result.has_policy == np.isfinite(best)
    if result.has_policy:
        assert best * (1 - 1e-4) <= result.cost <= best * (1 + 1e-8)
        assert result.outputs.get("trucks", 0) == math.ceil(
            result.order_quantity / item.get("truck_capacity", math.inf) - 1e-9
        )


def test_whole_days_with_trucks():
    item = PLAIN | {"truck_capacity": 430, "truck_cost": 200, "decay_rate": 0.2}
    days = np.arange(1, 400)
    costs = cost_of_lots(item, 5200 * np.expm1(0.2 * days / 365) / 0.2)
    assert solve(**item, whole_days=True).cycle == days[costs.argmin()] / 365


def test_each_case_shows_its_own_best_lot():
    item = PLAIN | {"pack_size": 24, "truck_capacity": 500, "truck_cost": 60, "min_order": 600}
    lots = 24 * np.arange(1, 200)
    net = solve(**item, terms="3/10 net 45").cases[1]
    assert net.order_quantity == lots[cost_of_lots(item, lots).argmin()]


def test_packs_with_shortages():
    def cost(Q):
        return minimize_scalar(
            lambda s: 85 * 5200 / Q + (0.82 * s**2 + 3 * (Q - s) ** 2) / (2 * Q), bounds=(0, Q)
        ).fun

    result = solve(pack_size=400, backlog_cost=3)
    assert result.order_quantity == min(range(400, 4000, 400), key=cost)
    assert result.cost == approx(cost(result.order_quantity) + 5200 * 4.1)


def test_packs_add_no_cases():
    result = solve(
        demand=12, order_cost=20, unit_cost=900, pack_size=1, truck_capacity=3, truck_cost=1
    )
    assert (result.order_quantity, result.packs, result.trucks, len(result.cases)) == (2, 2, 1, 1)
    assert "Order 2 units on 1 truck" in str(result)
    assert plots.cost_curve(result).axes[0].lines


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        (
            {"min_order": 1200, "best_before": "14 days", "pack_size": 12},
            {"min_order", "best_before"},
        ),
        ({"min_order": 1200, "max_order": 900}, {"min_order", "max_order"}),
        ({"pack_size": 500, "max_order": 400, "best_before": 1}, {"pack_size", "max_order"}),
        (
            {"pack_size": 500, "min_order": 600, "max_order": 900},
            {"pack_size", "min_order", "max_order"},
        ),
    ],
)
def test_limits_that_contradict_each_other_are_named(limits, named):
    result = solve(**limits)
    assert result.status == "infeasible"
    assert {name for name in limits if name in result.warnings[0]} == named


def test_a_date_that_binds_is_optimal():
    result = solve(best_before="14 days")
    assert (result.status, result.cycle, result.warnings) == ("optimal", 14 / 365, [])


@pytest.mark.parametrize("more", [{}, {"production_rate": 9000}, {"pack_size": 24}])
@pytest.mark.parametrize("days", [0, 7, 100, 400])
def test_the_reorder_point_covers_the_lead_time(days, more):
    result = solve(lead_time=days / 365, safety_stock=30, **more)
    assert result.reorder_point == approx(5200 * days / 365 + 30)


def test_the_reorder_point_with_decay_and_with_a_backlog():
    assert solve(lead_time=0.05, decay_rate=0.5).reorder_point == approx(
        5200 * math.expm1(0.025) / 0.5
    )
    short = solve(lead_time=0.01, backlog_cost=1)
    assert short.reorder_point == approx(52 - 5200 * (short.cycle - short.stockout_time))


def test_safety_stock_by_the_normal_rule():
    result = solve(
        lead_time="4 weeks", demand_std="20 a week", service_level="95%", cost_of_capital=0.1
    )
    assert result.safety_stock == approx(norm.ppf(0.95) * 20 * 2)
    assert result.components["safety_stock"] == approx(result.safety_stock * 4.1 * 0.3)
    assert "not a stochastic optimum" in " ".join(str(result).split())


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"demand_std": 9, "service_level": 0.9}, "also needs lead_time"),
        ({"demand_std": 9, "service_level": 0.9, "lead_time": 0.1, "safety_stock": 5}, "either"),
        ({"pack_size": 6, "whole_days": True}, "pack_size cannot be combined with whole_days"),
        ({"truck_cost": 6}, "needs truck_capacity"),
    ],
)
def test_refusals(given, words):
    with pytest.raises(formulations.InputError, match=words):
        solve(**given)


def test_the_saving_against_the_current_quantity():
    result = solve(current_order_quantity=500, min_order=1200, pack_size=24, decay_rate=0.1)
    current = cost_of_lots(PLAIN | {"decay_rate": 0.1}, np.array([500]))[0]
    assert (result.current_cost, result.saving) == approx((current, current - result.cost))
    assert "is below min_order (1,200) and is no multiple of pack_size (24)" in result.warnings[0]


def test_evaluate_keeps_to_what_can_be_ordered():
    item = PLAIN | {"pack_size": 24, "truck_capacity": 500, "truck_cost": 90, "best_before": 0.3}
    for policy in ({"order_quantity": 528}, {"cycle": 528 / 5200}):
        own = formulations.evaluate("general", **policy, **item)
        assert (own.trucks, own.packs, own.cost) == (
            2,
            22,
            approx(cost_of_lots(item, np.array([528]))[0]),
        )
    for policy, words in (
        ({"order_quantity": 530}, "pack_size"),
        ({"cycle": 0.1}, "pack_size"),
        ({"order_quantity": 2400}, "best_before"),
    ):
        own = formulations.evaluate("general", **policy, **item)
        assert own.status == "infeasible" and words in own.warnings[-1]


def test_a_portfolio_orders_whole_packs():
    items = [
        PLAIN | {"pack_size": 100},
        PLAIN | {"pack_size": 60, "demand": 9000, "truck_capacity": 500, "truck_cost": 70},
    ]
    plan = formulations.portfolio("general", pd.DataFrame(items), budget=6000, lead_time=0.1)
    lots = [item["pack_size"] * np.arange(1, 40) for item in items]
    options = [
        list(zip(Q, cost_of_lots(item, Q), strict=True))
        for item, Q in zip(items, lots, strict=True)
    ]
    best = min(
        (a[1] + b[1], a[0], b[0])
        for a, b in itertools.product(*options)
        if 4.1 * (a[0] + b[0]) <= 6000
    )
    assert (plan.cost, *(item.order_quantity for item in plan.items)) == approx(best)
    assert plan.bound <= plan.cost and plan.items[0].reorder_point == approx(520)


def test_a_block_orders_whole_packs():
    m = pyo.ConcreteModel()
    m.item = formulations.build("general", **PLAIN, pack_size=240)
    m.room = pyo.Constraint(expr=m.item.peak_stock <= 900)
    m.cost = pyo.Objective(expr=m.item.cost)
    pyo.assert_optimal_termination(pyo.SolverFactory("casewise").solve(m))
    assert m.item.order_quantity.value == approx(720)

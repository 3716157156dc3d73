"""Joint orders against enumeration, with costs from closed forms."""

import itertools
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import formulations

SILVER = pd.DataFrame(
    {"order_cost": [1.87, 5.27, 7.94, 8.19, 8.87], "demand": [1736, 656, 558, 170, 142]}
)
CREDIT = {"price": 16, "credit_period": 0.12, "interest_earned": 0.06, "interest_charged": 0.15}
FEATURES = {
    "plain": {},
    "decay": {"decay_rate": 0.4},
    "credit": CREDIT,
    "decay and credit": CREDIT | {"decay_rate": 0.4},
    "breaks": {"break_quantities": [0, 350], "break_prices": [10, 9.9]},
    "backlog": {"backlog_cost": 5},
    "dates": {"best_before": 0.3, "min_order": 15},
}


def own_cost(T, demand, order_cost, **p):
    theta, M, h = p.get("decay_rate", 1e-9), p.get("credit_period", 0), 2

    def held(span):
        x = theta * span
        return demand * (span**2 / 2 if theta < 1e-6 else (np.expm1(x) - x) / theta**2)

    Q = demand * T + (theta * held(T) if theta > 1e-6 else 0)
    if "backlog_cost" in p:
        h = 2 * 5 / (2 + 5)
    c = np.where(Q >= 350 * (1 - 1e-12), 9.9, 10) if "break_prices" in p else 10
    cost = order_cost + c * Q + h * held(T)
    if M:
        sold = np.minimum(T, M)
        cost += 1.5 * held(np.maximum(T - M, 0)) - 0.96 * demand * (sold * M - sold**2 / 2)
    is_allowed = (p.get("best_before", np.inf) + 1e-12 >= T) & (p.get("min_order", 0) - 1e-9 <= Q)
    return np.where(is_allowed, cost / T, np.inf)


def enumerated(rows, shared, features, cycles):
    """For each base cycle the items are independent, so each tries every multiple."""
    multiples = np.arange(1, 25)[:, None]
    items = sum(own_cost(multiples * cycles, **row, **features).min(axis=0) for row in rows)
    return (shared / cycles + items).min()


def test_silver():
    plan = formulations.joint("general", SILVER, shared_order_cost=10, holding_cost=0.2)
    assert (plan.status, plan.cost) == ("optimal", approx(218.2516, abs=5e-5))
    assert [item.multiple for item in plan.items] == [1, 1, 2, 3, 3]
    assert plan.cost * (1 - 1e-6) <= plan.bound <= plan.cost
    alone = np.sqrt(2 * (10 + SILVER.order_cost) * 0.2 * SILVER.demand).sum()
    assert plan.saving == approx(alone - plan.cost)


@pytest.mark.parametrize(("name", "seed"), list(itertools.product(FEATURES, range(3))))
def test_a_group_matches_enumeration(name, seed):
    rng, features = np.random.default_rng([seed, len(name)]), FEATURES[name]
    count, shared, whole_days = 3 + seed, rng.uniform(10, 150), seed == 1
    items = pd.DataFrame(
        {"demand": 10 ** rng.uniform(1.8, 3.7, count), "order_cost": rng.uniform(2, 60, count)}
    )
    plan = formulations.joint(
        "general",
        items,
        shared_order_cost=shared,
        unit_cost=10,
        holding_cost=2,
        whole_days=whole_days,
        **features,
    )
    rows = items.to_dict("records")
    cycles = np.arange(1, 400) / 365 if whole_days else np.geomspace(0.01, 1, 40_000)
    best = enumerated(rows, shared, features, cycles)
    assert plan.status == "optimal"
    assert plan.bound <= best * (1 + 1e-9)
    assert plan.cost <= best * (1 + 1e-6)
    own = [
        own_cost(i.multiple * plan.base_cycle, **r, **features)
        for i, r in zip(plan.items, rows, strict=True)
    ]
    assert plan.cost == approx(shared / plan.base_cycle + sum(own), rel=1e-8)
    assert not whole_days or 365 * plan.base_cycle == approx(round(365 * plan.base_cycle))


def test_a_large_shared_cost_widens_the_search():
    plan = formulations.joint("general", SILVER[:1], shared_order_cost=1e4, holding_cost=0.2)
    assert (plan.status, plan.cost) == ("optimal", approx(np.sqrt(2 * 10001.87 * 0.2 * 1736)))
    assert plan.saving == approx(0, abs=1e-6)


def test_a_given_limit_is_no_optimum():
    plan = formulations.joint(
        "general", SILVER, shared_order_cost=10, holding_cost=0.2, max_cycle=0.1
    )
    assert (plan.status, plan.base_cycle) == ("at_limit", approx(0.1))


def test_an_item_without_a_policy_leaves_no_plan():
    items = SILVER.assign(min_order=[0, 0, 0, 0, 900])
    plan = formulations.joint(
        "general", items, shared_order_cost=10, holding_cost=0.2, best_before=1
    )
    assert (plan.status, plan.cost, plan.items[0].cycle) == ("infeasible", None, None)


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ({"shared_order_cost": None}, "shared_order_cost is missing"),
        ({"supplier": "Maker"}, "no column 'Maker'"),
    ],
)
def test_refusals(more, said):
    with pytest.raises(formulations.InputError, match=said):
        formulations.joint("general", SILVER, **{"shared_order_cost": 10, "holding_cost": 1} | more)


def test_a_table_is_planned_supplier_by_supplier(run, tmp_path):
    table = pd.concat([SILVER.assign(Supplier="Acme"), SILVER[:1].assign(Supplier="Brook")])
    table.assign(**{"Shared order cost": [10] * 5 + [40]}).sort_index().to_csv(
        tmp_path / "in.csv", index=False
    )
    arguments = ("joint", tmp_path / "in.csv", "--model", "general", "--set", "holding_cost=0.2")
    plan = json.loads(run(*arguments, "--json").out)
    brook = np.sqrt(2 * 41.87 * 0.2 * 1736)
    assert (plan["cost"], plan["groups"]["Brook"]["cost"]) == approx((218.2516 + brook, brook))
    assert [item["multiple"] for item in plan["items"]] == [1, 1, 1, 2, 3, 3]
    assert "Acme: Order every 89.6 days" in run(*arguments, "-o", tmp_path / "out.xlsx").out
    header, *rows = openpyxl.load_workbook(tmp_path / "out.xlsx")["results"].values
    assert [row[header.index("multiple")] for row in rows] == [1, 1, 1, 2, 3, 3]


def test_a_base_cycle_of_minutes_is_searched():
    items = pd.DataFrame({"demand": [1e7, 5], "order_cost": [0.01, 100]})
    plan = formulations.joint("general", items, shared_order_cost=0.01, holding_cost=2)
    apart = 2 * np.sqrt(0.02 * 1e7) + 2 * np.sqrt(100 * 5)
    assert plan.bound <= plan.cost == approx(apart, rel=1e-6)


@pytest.mark.parametrize("prove", [False, True])
def test_an_item_that_does_best_to_sell_next_to_nothing(prove):
    rows = [(5000, 500, 200, 0.1), (9000, 3000, 380, 0.6)]
    frame = pd.DataFrame(rows, columns=["D", "b", "A", "h"])
    plan = formulations.joint(
        "general", frame, shared_order_cost=600, optimize_price=True, C=2, max_cycle=10, prove=prove
    )
    cycles = np.arange(1, 9)[:, None] * np.linspace(0.5, 10, 4000)

    def loss(D, b, A, h):
        margin = np.maximum(D / b - 2 - h * cycles / 2, 0)
        sales = np.maximum(b * margin / 2, D / 1000)
        own = A / cycles - sales * ((D - sales) / b - 2 - h * cycles / 2)
        return np.where(cycles <= 10, own, np.inf).min(axis=0)

    best = (600 / cycles[0] + sum(loss(*row) for row in rows)).min()
    assert plan.bound <= best
    assert (plan.cost, plan.proved) == (approx(best, rel=1e-5), prove)


def test_a_price_break_at_a_full_truck_is_hit_exactly():
    offer = {"break_quantities": [0, 400], "break_prices": [10, 9.9]}
    frame = pd.DataFrame([{"demand": 1000, "truck_capacity": 400, "truck_cost": 300} | offer])
    plan = formulations.joint("general", frame, shared_order_cost=20, order_cost=5, holding_cost=2)
    assert (plan.status, plan.cost) == ("optimal", approx(9900 + 325 * 2.5 + 400))


def test_a_time_limit_leaves_a_plan_and_a_true_bound():
    terms = {"shared_order_cost": 10, "holding_cost": 0.2}
    plan = formulations.joint("general", SILVER, time_limit=1e-9, **terms)
    assert (plan.status, "time ran out" in plan.warnings[0]) == ("feasible", True)
    assert plan.bound <= 218.2516 <= plan.cost + 1e-4 < 240


def played(item, result, dates=20_000):
    """The yearly cost of following the rule on the calendar, and the oldest stock sold."""
    period, stock, cost, oldest = result.multiple * result.base_cycle, 0, 0, 0
    need, larger, smaller = (
        item["demand"] * period,
        result.order_quantity,
        result.smaller_order_quantity,
    )
    for _ in range(dates):
        lot = smaller if stock + smaller >= need - 1e-9 else larger
        stock += lot
        assert stock >= need - 1e-6
        oldest = max(oldest, stock / item["demand"])
        cost += item["order_cost"] * (lot > 0) + 5 * lot + 2 * (stock - need / 2) * period
        stock -= need
    return cost / (dates * period), oldest


def test_whole_packs_cost_what_following_their_rule_costs():
    rows = [
        {"demand": 2400, "order_cost": 5, "pack_size": 24},
        {"demand": 1200, "order_cost": 30, "pack_size": 12, "min_order": 130},
        {"demand": 2, "order_cost": 0.1, "pack_size": 1},
        {"demand": 900, "order_cost": 8, "pack_size": 50, "best_before": 0.1},
        {"demand": 3000, "order_cost": 20, "pack_size": 10, "best_before": 0.05},
    ]
    frame, terms = pd.DataFrame(rows), {"shared_order_cost": 40, "unit_cost": 5, "holding_cost": 2}
    plan = formulations.joint("general", frame, **terms)
    for item, result in zip(rows, plan.items, strict=True):
        lots = np.array([result.order_quantity, result.smaller_order_quantity])
        assert not (lots % item["pack_size"]).any()
        assert lots[lots > 0].min() >= item.get("min_order", 0)
        cost, oldest = played(item, result)
        # Less is left over where a few periods' demand is a whole number of packs.
        assert -0.2 <= result.cost - cost <= result.components["pack_leftover"] / 2
        assert oldest <= item.get("best_before", np.inf) + 1e-9
    assert plan.cost == approx(40 / plan.base_cycle + sum(r.cost for r in plan.items))
    assert (plan.status, plan.bound < plan.cost) == ("feasible", True)
    assert "50 or 0" in str(plan)


def test_a_pack_that_nearly_outlasts_its_date_sets_the_calendar():
    frame = pd.DataFrame({"demand": [1000, 500], "unit_cost": [2, 3], "pack_size": [24, 12]})
    terms = {"order_cost": 2, "holding_rate": 0.25, "best_before": "10 days"}
    plan = formulations.joint("general", frame, shared_order_cost=30, **terms)
    assert plan.base_cycle == approx(0.024)
    assert plan.cost == approx(34 / 0.024 + 3500 + 0.25 * (24 + 18))


def test_a_plan_that_loses_gives_the_lots_to_order_alone():
    frame = pd.DataFrame({"demand": [1000, 700], "unit_cost": [200, 300], "pack_size": [240, 230]})
    plan = formulations.joint(
        "general", frame, shared_order_cost=1, order_cost=2, holding_rate=0.25
    )
    assert plan.saving < 0
    assert [item.lot_alone for item in plan.items] == approx([240, 230])
    assert "better alone: 240.00 every 87.6 days" in str(plan)

import itertools

import numpy as np
import pandas as pd
import pytest
from oracles import papers
from oracles.reference import items_of
from pytest import approx

import formulations
from formulations.core.solving.objective_grid import objective_along

MODEL = "progressive-credit"
ITEMS = pd.DataFrame(items_of(MODEL))


def spent(results):
    return sum(r.parameters["unit_cost"] * r.order_quantity for r in results)


def alone(frame, model=MODEL):
    return [formulations.solve(model, **row) for row in frame.to_dict("records")]


def cost_and_spend(result):
    """A grid of cycles. The quantity is integrated here; the costs are checked in other tests."""
    p, cycles = result.parameters, np.linspace(0, 1.3 * result.cycle, 521)
    growth = np.exp(p["decay_scale"] * ((cycles[1:] + cycles[:-1]) / 2) ** p["decay_shape"])
    spend = p["unit_cost"] * p["demand"] * np.cumsum(growth) * cycles[1] * (1 + 1e-5)
    return np.fmin.reduce(objective_along(result, {"cycle": cycles[1:]})), spend


@pytest.mark.parametrize("seed", range(8))
def test_triples_are_no_worse_than_a_grid(seed):
    frame = ITEMS.sample(3, random_state=seed)
    free = alone(frame)
    plan = formulations.portfolio(MODEL, frame, budget=(budget := 0.6 * spent(free)))
    (c1, s1), (c2, s2), (c3, s3) = map(cost_and_spend, free)
    affordable = np.searchsorted(s3, budget - s1[:, None] - s2, side="right")
    grid_best = (c1[:, None] + c2 + np.append(np.inf, np.minimum.accumulate(c3))[affordable]).min()
    assert plan.status == "optimal"
    assert plan.bound <= plan.cost <= grid_best
    assert spent(plan.items) <= budget
    assert sum(map(papers.cost_of, plan.items)) == approx(plan.cost, rel=1e-8)


def test_sixty_items_close_the_gap():
    frame = pd.concat([ITEMS, ITEMS.assign(order_cost=ITEMS["order_cost"] * 3)])
    plan = formulations.portfolio(MODEL, frame, budget=(budget := 0.6 * spent(alone(frame))))
    assert plan.gap <= 1e-6
    assert plan.limits["budget"].used == approx(spent(plan.items))
    assert spent(plan.items) <= budget


def test_a_loose_limit_gives_the_items_own_optima():
    plan = formulations.portfolio(MODEL, ITEMS[:5], budget=1e12, orders_per_year=1e6)
    assert [r.cycle for r in plan.items] == approx([r.cycle for r in alone(ITEMS[:5])], rel=1e-7)
    assert [use.shadow_price for use in plan.limits.values()] == [0, 0]
    assert plan.gap < 1e-12


@pytest.mark.parametrize("name", ["budget", "storage", "orders_per_year"])
def test_shadow_prices_are_finite_differences(name):
    frame = pd.DataFrame(items_of("declining-demand")[:6]).assign(volume=[1, 2, 3, 4, 5, 6])

    def planned(amount):
        return formulations.portfolio("declining-demand", frame, **{name: amount})

    limit = 0.7 * planned(1e12).limits[name].used
    slope = (planned(limit * 0.9999).cost - planned(limit * 1.0001).cost) / (2e-4 * limit)
    assert planned(limit).limits[name].shadow_price == approx(slope, rel=1e-4)


def test_limits_that_cannot_be_met_come_with_the_least_that_would_do():
    frame = pd.DataFrame(
        {"demand": [100, 400], "unit_cost": [4, 9], "order_cost": 20, "holding_cost": 1}
    )
    plan = formulations.portfolio("general", frame, budget=500, orders_per_year=8)
    # By Cauchy-Schwarz, budget × orders is at least (sum of sqrt(unit_cost × demand))^2 = 6400.
    assert plan.status == "infeasible"
    assert [use.least for use in plan.limits.values()] == approx([800, 12.8], rel=1e-5)
    assert formulations.portfolio(
        "general", frame, budget=plan.limits["budget"].least, orders_per_year=8
    ).items


def test_whole_orders_agree_with_enumeration():
    base = formulations.load("finite-horizon").parameters
    frame = pd.DataFrame([base, base | {"order_cost": 90, "unit_cost": 14}])
    budget = 0.6 * spent(alone(frame, "finite-horizon"))
    options = [
        [formulations.evaluate("finite-horizon", orders=n, **row).policy for n in range(8, 36)]
        for row in frame.to_dict("records")
    ]
    best = min(
        sum(r.cost for r in pair) for pair in itertools.product(*options) if spent(pair) <= budget
    )
    plan = formulations.portfolio("finite-horizon", frame, budget=budget)
    assert plan.bound <= plan.cost == approx(best, rel=1e-9)


def test_whole_days_under_loose_and_impossible_limits():
    frame = pd.DataFrame({"demand": [4000, 9000], "unit_cost": [4, 9], "order_cost": 20, "h": 1})

    def planned(**limits):
        return formulations.portfolio("general", frame, whole_days=True, volume=2, **limits)

    assert planned(storage=1e9).status == "optimal"
    least = planned(budget=500, orders_per_year=30).limits["budget"].least
    assert planned(budget=least, orders_per_year=30).limits["orders_per_year"].used <= 30
    assert planned(budget=10).limits["budget"].least == approx((16_000 + 81_000) / 365, rel=1e-5)


def test_command(run, root):
    table = root / "data" / "catalogue.csv"
    found = run(
        "portfolio", table, "--model", "general", "--budget", "$9 000", "--storage", 700, "--json"
    ).json()
    assert found["bound"] <= found["cost"] == approx(sum(item["cost"] for item in found["items"]))
    assert np.dot([0.2, 0.05, 0.6, 25, 1.5], [item["peak_stock"] for item in found["items"]]) <= 700
    done = run("portfolio", table, "--model", "general", "--budget", 900, "--orders-per-year", 20)
    assert done.code == 1
    assert "would do" in done.err
    assert "at least one limit" in run("portfolio", table, "--model", "general").err


def test_a_bad_row_is_named():
    with pytest.raises(formulations.InputError, match="row 0: volume is missing"):
        formulations.portfolio(MODEL, ITEMS[:2], storage=5)


def test_packs_under_two_tight_limits_have_their_plan():
    frame = pd.DataFrame([{"D": 2000, "A": 100, "pack_size": 250}, {"D": 1000, "A": 50}])
    plan = formulations.portfolio("general", frame, C=10, h=2, budget=6900, orders_per_year=10)
    assert plan.status == "optimal"
    assert [item.order_quantity for item in plan.items] == approx([500, 190])


def test_whole_packs_may_use_up_a_limit_exactly():
    frame = pd.DataFrame({"demand": [2000, 1000], "pack_size": [100, 50]})
    plan = formulations.portfolio("general", frame, A=80, C=10, h=2, budget=5000, prove=True)
    assert ([item.order_quantity for item in plan.items], plan.proved) == ([300, 200], True)


def test_a_tight_budget_may_price_an_item_nearly_out():
    rows = [{"b": 130, "C": 10, "h": 1, "A": 170}, {"b": 830, "C": 2, "h": 0.6, "A": 7}]
    terms = {"optimize_price": True, "demand": 2000, "max_cycle": 1}
    plan = formulations.portfolio("general", pd.DataFrame(rows), budget=1850, **terms)

    def loss(T, price, b, C, h, A):
        return A / T - (2000 - b * price) * (price - C - h * T / 2)

    known = loss(0.635, 13.153, **rows[0]) + loss(0.999, 2.406, **rows[1])
    assert plan.bound <= known
    assert plan.cost <= known or plan.status == "feasible"

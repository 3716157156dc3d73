"""Goods that last one review period, against the newsvendor's exact sums."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.stats import nbinom

from formulations import InputError, build, joint, simulate, solve

LOAF = {"demand": "40 a day", "demand_std": "10 a day", "lead_time": "1 day"}
LOAF |= {"best_before": "1 day", "order_cost": 2, "unit_cost": 1, "price": 3}


@pytest.mark.parametrize(("daily", "v", "days"), [(40, 2.5, 1), (3, 1.5, 1), (8, 9, 7), (1, 6, 1)])
def test_it_orders_what_the_newsvendor_would(daily, v, days):
    item = {"demand": 365 * daily, "demand_std": (365 * daily * v) ** 0.5, "price": 6}
    result = solve(
        "random-demand", **LOAF | item | dict.fromkeys(("best_before", "review_period"), days / 365)
    )
    units, lots = np.arange(600), np.arange(1, 200)[:, None]
    chances = nbinom.pmf(units, daily * days / (v - 1), 1 / v)
    costs = (2 + np.maximum(lots - units, 5 * (units - lots)) @ chances) * 365 / days
    assert result.reorder_point is None and "whatever is in stock" in str(result)
    assert costs[result.packs - 1] == approx(costs.min(), rel=0.02)
    assert result.controllable_cost == approx(costs[result.packs - 1], rel=0.06)


@pytest.mark.parametrize("name", ["fill_rate", "service_level"])
@pytest.mark.parametrize("lead", ["1 day", "5 days", "14 days"])
def test_its_service_is_borne_out_at_any_lead_time(name, lead):
    weekly = {"best_before": "7 days", "review_period": "7 days", "lead_time": lead, name: 0.99}
    played = simulate(solve("random-demand", pack_size=6, **LOAF | weekly), days=20_000)
    assert played.simulated[name].mean > 0.985
    assert played.simulated["waste"].mean == approx(played.result.waste, rel=0.05)


def test_it_is_placed_whatever_the_stock_and_compared_with_the_buyers_own():
    result = solve("random-demand", on_hand=500, current_order_quantity=70, **LOAF)
    assert result.order_now == result.order_quantity
    assert result.saving == approx(simulate(result, order_quantity=70).saving.mean)
    assert result.saving > 5000


def test_a_level_that_the_buyer_keeps_does_not_swing_from_the_start():
    played = simulate(solve("random-demand", **LOAF), order_up_to=88)
    assert played.current["waste"].mean == approx(played.simulated["waste"].mean)


def test_a_calendar_may_make_a_standing_order():
    items = pd.DataFrame({"best_before": ["2 days", "30 days"]})
    constants = {name: x for name, x in LOAF.items() if name != "best_before"}
    bread, _ = joint("random-demand", items, shared_order_cost=60, **constants).items
    assert "standing" in bread.case
    assert simulate(bread).simulated["fill_rate"].mean == approx(bread.fill_rate, abs=0.01)


def test_it_can_be_a_block():
    m = pyo.ConcreteModel()
    m.item = build("random-demand", **LOAF)
    m.total = pyo.Objective(expr=m.item.cost)
    pyo.assert_optimal_termination(pyo.SolverFactory("casewise").solve(m))
    assert pyo.value(m.total) == approx(solve("random-demand", **LOAF).cost)


def test_its_cycle_can_be_held_at_the_only_value_that_it_can_take():
    assert solve("random-demand", fix={"cycle": "1 day"}, **LOAF).order_quantity == 44


def test_it_serves_no_backlog():
    with pytest.raises(InputError, match="standing order"):
        solve("random-demand", backlog_cost=50, **LOAF)

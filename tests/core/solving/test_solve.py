"""The driver: whole numbers, doubts, held decisions and prices."""

import numpy as np
import pyomo.environ as pyo
import pytest
from oracles.simulation import simulate
from pytest import approx

import formulations
from formulations import InputError, Kind, Model, Outcome, Parameter, evaluate, solve, sweep
from formulations.core.solving.solve import solve_items
from formulations.models import get_model

DEMAND = [Parameter("demand", "D", Kind.FLOW)]
EOQ = {"demand": 2000, "order_cost": 80, "holding_cost": 2}


def test_a_price_break_is_reached_in_whole_days_with_preservation():
    item = {"demand": 5000, "order_cost": 2000, "holding_rate": 0.1, "decay_rate": 0.1}
    item |= {"backlog_cost": 2.5, "max_preservation": 100_000, "preservation_effect": 0.02}
    item |= {"break_quantities": [0, 15000], "break_prices": [5, 4.5]}
    known = simulate(item, 1093 / 365, stockout_time=2.53, preservation=190).cost
    assert solve("general", whole_days=True, **item).cost <= known < 26_272
    assert evaluate("general", cycle="1093 days", **item).cost <= known


def test_a_whole_lot_is_the_best_however_flat_the_cost():
    item = {"D": 9715.184, "A": 147.915, "holding_rate": 0.2, "pack_size": 1, "best_before": 0.36}
    item |= {"break_quantities": [0, 2500], "break_prices": [10.2, 9.86268]}
    lots = np.arange(2500, 3490)
    costs = (147.915 + 179.019 * np.ceil(lots / 900)) * 9715.184 / lots + 0.986268 * lots
    result = solve("general", truck_capacity=900, truck_cost=179.019, **item)
    assert result.order_quantity == lots[costs.argmin()]


@pytest.mark.parametrize(
    ("terms", "lot"),
    [
        ({"unit_cost": 8, "min_order": 30_000}, 30_000),
        ({"unit_cost": 8, "max_order": 70}, 70),
        ({"break_quantities": [0, 200], "break_prices": [8, 7], "decay_rate": 0.1}, 200),
    ],
)
def test_a_lot_on_a_limit_is_that_number(terms, lot):
    result = solve("general", demand=200, order_cost=50, holding_rate=0.2, **terms)
    assert (result.order_quantity, result.peak_stock) == (lot, lot)


def test_a_count_under_a_root_can_be_zero():
    def formulate(p, T, case, rule):
        buffer = 100 * pyo.sqrt(case.decision("depots", 0, 5, integer=True)) * T
        return Outcome(p.D * T, {"ordering": 80, "holding": p.D * T**2, "buffer": buffer}, 1 / T)

    result = solve(Model("root", DEMAND, formulate), demand=2000, prove=True)
    assert (result.depots, result.cost, result.proved) == (0, approx(800), True)


def test_a_profit_needs_no_components(tmp_path):
    def formulate(p, T, case, rule):
        return Outcome(p.D * T, {}, revenue=10_000 - 150 / T - p.D * T, maximize_profit=True)

    result = solve(Model("one formula", DEMAND, formulate), D=600, prove=True)
    assert (result.profit, result.proved) == (approx(9400), True)
    assert "9,400.00" in str(result)
    formulations.write_report(result, tmp_path / "page.html")


def test_a_lot_is_held_in_any_model_and_gets_the_price_of_its_break():
    def formulate(p, T, case, rule):
        waiting = T - case.decision("stockout_time", 0, T)
        price = 9 if case.when(p.D * T >= 300) else 10
        held = {"holding": p.D * (T - waiting) ** 2, "backlog": 3 * p.D * waiting**2}
        return Outcome(p.D * T, held | {"purchase": price * p.D * T}, 1 / T)

    own = evaluate(Model("backlog", DEMAND, formulate), D=700, order_quantity=300)
    assert (own.order_quantity, own.cost) == (300, approx(9 * 700 + 0.75 * 300))


def test_a_price_on_orders_acts_as_an_order_cost():
    items = [get_model("general").item(EOQ)] * 2
    results = solve_items(items, prices={"orders_per_year": [0, 240]})
    assert [result.order_quantity for result in results] == approx([400, 800])


def test_the_evidence_holds_where_a_count_sets_the_cycle():
    def formulate(p, T, case, rule):
        case.require(case.decision("cycles", 1, 100, integer=True) * T == 10)
        t = case.decision("stockout_time", 0, T)
        return Outcome(p.D * T, {"all": 250 + p.D * t**2 + 1.5 * p.D * (T - t) ** 2}, 1 / T)

    evidence = solve(Model("equal", DEMAND, formulate), D=500).evidence()
    assert (evidence.is_stationary, list(evidence.gradient)) == (True, ["stockout_time"])


def test_a_sweep_of_each_parameter_has_a_limit():
    with pytest.raises(InputError, match="120,000 points; the limit"):
        sweep("general", ",".join(f"+{i}%" for i in range(1, 40_001)), **EOQ)

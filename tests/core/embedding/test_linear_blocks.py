"""Piecewise-linear blocks, against closed forms and against trying every assignment."""

import itertools
import pickle
import runpy

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx

import formulations

PLAIN = {"order_cost": 80, "holding_cost": 2}


def host(bounds, parameters, **more):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=bounds)
    m.item = formulations.build_linear("general", **parameters(m.x), **more)
    m.total = pyo.Objective(expr=m.item.to_minimize)
    return m


def at(m, x):
    m.x.fix(x)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
    return pyo.value(m.item.to_minimize), pyo.value(m.item.order_quantity)


def test_the_stated_errors_hold_between_the_break_points():
    def best(demand):
        small, large = np.sqrt(80 * demand), max(np.sqrt(80 * demand), 900)
        offers = ((small, 10), (large, 9.8))
        return min((80 * demand / lot + lot + price * demand, lot) for lot, price in offers)

    breaks = {"break_quantities": [0, 900], "break_prices": [10, 9.8]}
    m = host((0, 8000), lambda x: {"demand": x}, **PLAIN, **breaks)
    assert 0 < m.item.error["to_minimize"] <= 1e-4
    for demand in np.random.default_rng(0).uniform(80, 8000, 25):
        cost, lot = at(m, demand)
        assert cost == approx(best(demand)[0], rel=1e-4)
        assert lot == approx(best(demand)[1], rel=0.05)
        assert m.item.totals() == approx((cost, best(demand)[0]))


def test_no_demand_costs_nothing():
    m = host((0, 5000), lambda x: {"demand": x}, **PLAIN, unit_cost=3, decay_rate=0.5)
    assert (at(m, 0), m.item.exact(), m.item.totals().true) == (approx((0, 0), abs=1e-6), None, 0)


def test_a_jump_is_found():
    # A lot of 500 costs 1 a unit less, and is out of reach until that many may be ordered.
    breaks = {"break_quantities": [0, 500], "break_prices": [10, 9]}
    m = host((450, 777), lambda x: {"max_order": x}, demand=2000, **PLAIN, **breaks)
    assert [at(m, x)[0] for x in (499.99, 500.01)] == approx([20800, 18820], rel=1e-4)
    assert m.item.exact().order_quantity == approx(500)


def test_the_host_cannot_choose_a_value_without_a_policy():
    with pytest.warns(UserWarning, match="no policy .* from 0 to 1000"):
        m = host((0, 3000), lambda x: {"demand": x}, **PLAIN, min_order=100, best_before=0.1)
    m.some = pyo.Constraint(expr=m.x >= 1)
    pyo.SolverFactory("highs").solve(m)
    assert m.x.value == approx(1000, rel=1e-6)
    assert m.item.exact().cost == approx(900, rel=1e-6)


def test_several_parameters_may_follow_one_variable():
    m = host((1, 3), lambda x: {"demand": 1000 * x**2, "order_cost": 160 / x}, holding_cost=2)
    assert at(m, 2.2)[0] == approx(np.sqrt(4 * 160_000 * 2.2), rel=1e-4)
    copy = m.clone()
    at(copy, 1.5)
    assert (copy.item.exact().cost, m.item.exact().cost) == approx(np.sqrt([960_000, 1_408_000]))


def test_equal_items_share_one_curve(monkeypatch):
    first = host((100, 900), lambda x: {"demand": x}, **PLAIN)
    monkeypatch.delattr(formulations.core.embedding.linear_block, "solve_items")
    assert host((100, 900), lambda x: {"demand": x}, **PLAIN).item.error == first.item.error
    with pytest.raises(NameError):
        host((100, 901), lambda x: {"demand": x}, **PLAIN)


def test_refusals():
    with pytest.raises(formulations.InputError, match="needs bounds on what demand follows"):
        host((0, None), lambda x: {"demand": x}, **PLAIN)
    with pytest.raises(formulations.InputError, match="within time_limit"):
        host((7, 77), lambda x: {"demand": x}, **PLAIN, time_limit=1e-9)
    with pytest.raises(formulations.InputError, match="they follow 0 variables"):
        host((0, 1), lambda x: {"demand": 5}, **PLAIN)


def test_the_location_model_matches_trying_every_assignment(root, tmp_path):
    example = runpy.run_path(str(root / "examples" / "07_location.py"))
    sites, towns, demands = example["random_map"](3, 8, seed=4)
    m = example["location_model"](sites, towns, demands)
    pyo.SolverFactory("highs").solve(m, solver_options={"mip_rel_gap": 1e-7})

    serves = np.array(list(itertools.product(range(3), repeat=8)))[:, None] == np.arange(3)[:, None]
    flows = serves @ np.array(demands)
    distinct = np.unique(flows)[1:]
    costs = formulations.solve_many(
        "general", pd.DataFrame({"demand": distinct}), **example["ITEM"]
    )
    depots = np.where(flows, example["RENT"] + np.interp(flows, distinct, costs.cost), 0)
    freight = example["FREIGHT"] * np.linalg.norm(sites[:, None] - towns, axis=2) * demands
    best = (depots.sum(axis=1) + (serves * freight).sum(axis=(1, 2))).min()
    assert m.depot[0].totals() == approx((best, best), rel=1e-4)
    example["draw"](m, sites, towns, demands).savefig(tmp_path / "map.png")


def test_a_host_right_on_a_jump_gets_the_side_that_it_is_on():
    with pytest.warns(UserWarning, match="no policy"):
        m = host((20, 420), lambda x: {"max_order": x}, demand=2000, pack_size=50, **PLAIN)
    for lot in (50, 150):
        assert at(m, lot) == approx((160_000 / lot + lot, lot))
        assert m.item.exact().order_quantity == approx(lot)


def test_a_site_can_close_though_its_range_goes_below_zero():
    with pytest.warns(UserWarning, match="from -500 to"):
        m = host((-500, 5000), lambda x: {"demand": x}, **PLAIN)
    assert at(m, 0) == approx((0, 0), abs=1e-6)


def test_params_are_read_once_and_the_host_can_be_pickled():
    m = pyo.ConcreteModel()
    m.x, m.fee = pyo.Var(bounds=(1000, 3000)), pyo.Param(initialize=80, mutable=True)
    m.item = formulations.build_linear("general", demand=m.x, order_cost=m.fee, holding_cost=2)
    m.total, m.fee = pyo.Objective(expr=m.item.to_minimize), 320
    m = pickle.loads(pickle.dumps(m))
    at(m, 2000)
    assert m.item.totals() == approx((800, 800), rel=1e-4)


def test_a_whole_number_of_days_gets_its_own_cost():
    m = host((3, 14), lambda x: {"best_before": x / 365}, demand=2000, whole_days=True, **PLAIN)
    for days in range(3, 15):
        assert at(m, days)[0] == approx(80 * 365 / days + 2000 * days / 365)

"""A result's derivatives, against closed forms and differences of priced policies."""

import math

import pytest
from pytest import approx

from formulations import InputError, evaluate, load, solve
from formulations.models.model_file import load_model_file

SHOP = {"demand": 1200, "order_cost": 80, "unit_cost": 10, "holding_cost": 2}


def test_the_eoq_has_no_gradient_and_the_textbook_curvature():
    result = solve("general", **SHOP)
    evidence = result.evidence()
    assert evidence.gradient["cycle"] == approx(0, abs=1e-6)
    assert evidence.hessian["cycle"]["cycle"] == approx(2 * 80 / result.cycle**3)
    assert (evidence.active, evidence.is_stationary, evidence.is_strict) == ({}, True, True)
    assert "strict local minimum" in str(evidence)


def test_a_multiplier_is_what_one_more_unit_of_room_would_gain():
    evidence = solve("general", **SHOP, max_order=200).evidence()
    ((condition, multiplier),) = evidence.active.items()
    assert condition.startswith("Q ≤")
    assert multiplier == approx(80 * 1200 / 200**2 - 2 / 2)
    assert (evidence.is_stationary, evidence.curvatures) == (True, [])


def test_a_policy_at_a_jump_names_its_border(example):
    evidence = solve("progressive-credit", **example | {"order_cost": 600}).evidence()
    assert list(evidence.active) == ["U2 > 0"]
    assert evidence.gradient["cycle"] > 0


def test_a_search_limit_is_not_passed_off_as_a_border():
    evidence = solve("general", **SHOP, max_cycle=0.1).evidence()
    assert evidence.active == {"T ≤ the longest cycle searched": approx(80 / 0.01 - 1200)}
    assert "within the search limits" in " ".join(str(evidence).split())


def test_derivatives_are_total_ones_where_an_equation_implies_a_variable():
    item = SHOP | {"production_rate": 3000, "decay_rate": 0.8, "backlog_cost": 9}
    result, step = solve("general", **item), 1e-3

    def cost(longer, later):
        policy = {
            "cycle": result.cycle + longer * step,
            "stockout_time": result.stockout_time + later * step,
        }
        return evaluate("general", **item, **policy).cost

    hessian = result.evidence().hessian
    assert list(hessian) == ["cycle", "stockout_time"]
    assert hessian["cycle"]["cycle"] == approx(
        (cost(1, 0) - 2 * cost(0, 0) + cost(-1, 0)) / step**2, rel=1e-3
    )
    mixed = (cost(1, 1) - cost(1, -1) - cost(-1, 1) + cost(-1, -1)) / (4 * step**2)
    assert hessian["cycle"]["stockout_time"] == approx(mixed, rel=1e-3)


def test_a_model_that_decides_the_lot_is_derived_by_the_lot(root):
    model = load_model_file(str(root / "examples" / "gallery" / "stock_dependent_demand.py"))
    result = solve(model, **model.example)
    low, high = (
        evaluate(model, order_quantity=result.order_quantity + q, **model.example).profit
        for q in (-1, 1)
    )
    curvature = result.evidence().hessian["order_quantity"]["order_quantity"]
    assert curvature == approx(low - 2 * result.profit + high, rel=1e-3)
    assert "strict local maximum" in " ".join(str(result.evidence()).split())


def test_whole_numbers_are_held_against_their_neighbours(root):
    def cost(n):
        return math.sqrt(2000 * (400 / n + 25) * (4 * (n * (1 - 1 / 3.2) - 1 + 2 / 3.2) + 5))

    model = load_model_file(str(root / "examples" / "gallery" / "vendor_and_buyer.py"))
    neighbours = solve(model, **model.example).evidence().neighbours
    assert neighbours["shipments"] == approx((cost(4) - cost(5), cost(6) - cost(5)))
    assert min(solve("general", **load("dairy").parameters).evidence().neighbours["days"]) > 0


def test_a_policy_that_is_no_optimum_is_not_called_one():
    evidence = evaluate("general", cycle=0.1, **SHOP).evidence()
    assert evidence.gradient["cycle"] == approx(1200 - 8000)
    assert "does not vanish" in str(evidence)
    with pytest.raises(InputError, match="no policy"):
        solve("general", **SHOP, min_order=500, max_cycle=0.1).evidence()


def test_the_command_prints_it(run):
    assert "Active borders" in run("solve", "part", "--evidence").out
    assert run("solve", "medicine", "--evidence", "--json").json()["evidence"]["is_strict"]

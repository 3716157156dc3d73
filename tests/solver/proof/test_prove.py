"""Proofs of items: no bound passes a known optimum, and quick answers agree with them."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from oracles import papers
from oracles.reference import PAPER_MODELS, entries_of, items_of
from pytest import approx

import formulations
from formulations import Kind, Model, Outcome, Parameter
from formulations.models import NAMES

AMPLE = 120
"""Seconds, so that a slow machine changes nothing."""


def own_model(cost, **more):
    def formulate(p, T, case, rule):
        return Outcome(T, {"all": cost(T, case)})

    return Model("own", [Parameter("unused", "", Kind.NUMBER, default=0.0)], formulate, **more)


@pytest.mark.parametrize("model", PAPER_MODELS)
def test_the_reference_items_are_proved_and_no_bound_passes_their_optimum(model):
    table = formulations.solve_many(model, pd.DataFrame(items_of(model)), prove=AMPLE)
    known = np.array([entry["optimum"]["cost"] for entry in entries_of(model)])
    assert table["proved"].all()
    assert (table["bound"] <= known + 5e-9 * abs(known)).all()
    assert table["gap"].tolist() == approx(((table.cost - table.bound) / table.cost.abs()).tolist())


@pytest.mark.parametrize("name", [*NAMES, "dairy", "medicine", "part"])
def test_the_command_proves_the_examples(run, name):
    found = run("solve", name, "--json", "--proof-seconds", AMPLE).json()
    side = -1 if found["objective"] == "profit" else 1
    assert found["proved"]
    assert 0 <= side * (found[found["objective"]] - found["bound"]) <= 1e-6 * abs(found["bound"])


def test_without_a_proof_nothing_is_claimed(run, example):
    result = formulations.solve("progressive-credit", **example)
    assert (result.proved, result.bound, result.gap) == (False, None, None)
    assert "Proved" in run("solve", "part").out
    assert "roved" not in run("solve", "part", "--no-prove").out


def test_out_of_time_the_gap_is_given():
    item = formulations.load("medicine").parameters
    hurried = formulations.solve("general", **item, prove=1e-9)
    assert (hurried.status, hurried.proved) == ("optimal", False)
    assert hurried.bound > hurried.profit and hurried.gap > 1e-6
    assert "Not proved" in str(hurried)


def valley(T, at):
    return 2 * pyo.exp(-(((T - at) / 1e-5) ** 2))


@pytest.mark.parametrize("at", np.random.default_rng(0).uniform(0.1, 1.1, 4).tolist())
def test_a_valley_a_hundred_thousandth_wide_is_found(at):
    model = own_model(lambda T, case: 5 + (T - 0.5) ** 2 - valley(T, at))
    assert formulations.solve(model).cost == approx(5)
    result = formulations.solve(model, prove=AMPLE)
    assert (result.proved, result.cycle) == (True, approx(at, abs=1e-8))


def test_whole_days_are_proved_over_whole_days_only():
    model = own_model(
        lambda T, case: 5 + (T - 0.5) ** 2 - valley(T, 100 / 365) - 2 * valley(T, 200.5 / 365)
    )
    result = formulations.solve(model, prove=AMPLE, whole_days=True)
    assert (result.proved, result.cycle) == (True, 100 / 365)


@pytest.mark.parametrize(("whole_days", "cycle"), [(False, 0.2), (True, 74 / 365)])
def test_an_open_border_is_proved(whole_days, cycle):
    model = own_model(lambda T, case: T + (9 if case.when(T <= 73 / 365) else 1))
    result = formulations.solve(model, prove=AMPLE, whole_days=whole_days)
    assert (result.proved, result.cycle) == (True, approx(cycle))


def test_a_case_too_narrow_for_the_scan_is_not_called_infeasible():
    def cost(T, case):
        case.require(valley(T, 0.61) >= 1)
        return T

    result = formulations.solve(own_model(cost))
    assert (result.status, result.cycle) == ("optimal", approx(0.61 - 1e-5 * math.log(2) ** 0.5))


def test_a_case_that_could_not_be_settled_is_not_passed_over():
    """IPOPT cannot converge on the kink at T = 2, where the cost is least."""
    model = own_model(
        lambda T, case: 5 + (T - 0.5) ** 2 if case.when(T <= 1) else 1 + abs(T - 2) ** 0.5
    )
    result = formulations.solve(model)
    assert result.status != "optimal" or result.cost == approx(1, abs=1e-4)


NAMES_OF_COLUMNS = """order_cost unit_cost price holding_cost credit_period interest_earned
interest_charged max_cycle decay_scale decay_shape demand second_credit_period
late_interest_charged discount_rate""".split()
HIDDEN_WINNERS = """
2824 1.147 1.502 .1214 .006614 .005302 .0826 5 .08025 .6774 452200 .5193 .08574 .01738 33642841.3056
2642 .1596 .251 .06511 .1571 .04455 .1533 5 .003126 .6083 226800 .393 .1882 .02593 1752496.8673
1770 34.54 49.26 3.379 .06612 .04121 .1329 nan .1738 2.884 15570 .1808 .1853 .069 8086796.5567
""".strip().splitlines()


@pytest.mark.parametrize("line", HIDDEN_WINNERS, ids=range(3))
def test_a_table_and_a_sweep_keep_a_winner_that_lies_between_samples(line):
    """The last figure of each line was computed with SciPy alone."""
    *values, best = map(float, line.split())
    item = {name: x for name, x in zip(NAMES_OF_COLUMNS, values, strict=True) if not math.isnan(x)}
    table = formulations.solve_many("progressive-credit", pd.DataFrame([item]))
    swept = formulations.sweep("progressive-credit", {"A": [item["order_cost"]]}, **item)
    assert (table.cost[0], swept.cost[0]) == approx((best, best), rel=1e-7)


def test_a_table_agrees_with_single_solves_on_wide_items():
    rng, frame = np.random.default_rng(1), pd.DataFrame(items_of("progressive-credit") * 3)
    for name in ("demand", "order_cost", "holding_cost", "decay_scale", "discount_rate"):
        frame[name] *= 10 ** rng.uniform(-1.5, 1.5 if name == "demand" else 0.5, len(frame))
    table = formulations.solve_many("progressive-credit", frame)
    alone = [formulations.solve("progressive-credit", **row) for row in frame.to_dict("records")]
    assert table["cost"].tolist() == approx([result.cost for result in alone], rel=1e-8)
    p = SimpleNamespace(**frame.iloc[0])
    assert table["cost"][0] == approx(papers.progressive_credit(p, table["cycle"][0]), rel=1e-8)


@pytest.mark.parametrize(("best", "given"), [(300, {"max_cycle": 20}), (1e-6, {"min_cycle": 1e-4})])
def test_a_derived_limit_is_widened_and_a_given_one_is_not(best, given):
    model = own_model(lambda T, case: best / T + T / best)
    result = formulations.solve(model, prove=AMPLE)
    assert (result.status, result.proved, result.cycle) == ("optimal", True, approx(best))
    assert formulations.solve(model, **given).status == "at_limit"


def test_a_portfolio_widens_derived_limits_too():
    model = own_model(lambda T, case: 300 / T + T / 300)
    plan = formulations.portfolio(model, pd.DataFrame({"unused": [0]}), orders_per_year=1)
    assert (plan.status, plan.items[0].cycle) == ("optimal", approx(300))


def test_a_decision_on_its_bound_is_mentioned():
    model = own_model(lambda T, case: 1 / T + T - case.decision("effort", 0, 3))
    assert "effort ends on its upper bound, 3" in formulations.solve(model).warnings[0]
    model = own_model(lambda T, case: 1 / T + T + (case.decision("effort", 0, 3) - 1) ** 2)
    assert formulations.solve(model).warnings == []


def test_a_portfolio_rests_its_bound_on_proved_items():
    frame = pd.DataFrame(items_of("progressive-credit")[:6])
    budget = (
        0.6 * formulations.portfolio("progressive-credit", frame, budget=1e12).limits["budget"].used
    )
    plan = formulations.portfolio("progressive-credit", frame, budget=budget, prove=AMPLE)
    assert (plan.status, plan.proved) == ("optimal", True)
    assert "interval branch and bound" in plan.bound_rests_on
    assert not formulations.portfolio("progressive-credit", frame, budget=budget).proved


def test_a_proved_portfolio_does_not_miss_a_narrow_valley():
    model = own_model(lambda T, case: 5 + (T - 0.5) ** 2 - valley(T, 0.8))
    plan = formulations.portfolio(
        model, pd.DataFrame({"unused": [0, 0]}), orders_per_year=9, prove=AMPLE
    )
    assert (plan.proved, plan.cost) == (True, approx(2 * 3.09))


def test_a_block_in_whole_days_is_proved():
    item, m = formulations.load("dairy").parameters, pyo.ConcreteModel()
    m.item = formulations.build("general", **item)
    m.cost = pyo.Objective(expr=m.item.cost)
    assert pyo.SolverFactory("casewise").solve(m, options={"prove": AMPLE}).solver.proved
    assert m.item.cost.value == approx(formulations.solve("general", **item).cost)


def test_a_portfolio_widens_derived_limits_before_it_says_infeasible():
    frame = pd.DataFrame(
        {"demand": [1000, 800], "order_cost": 5, "unit_cost": 1, "holding_cost": 2}
    )
    plan = formulations.portfolio("general", frame, orders_per_year=0.3)
    assert (plan.status, plan.limits["orders_per_year"].used) == ("optimal", approx(0.3))


def test_a_table_keeps_a_steep_minimum_on_a_bound():
    item = {
        "order_cost": 163.08,
        "unit_cost": 2.3086,
        "price": 3.4556,
        "holding_cost": 0.11375,
        "credit_period": 0.013633,
        "interest_earned": 0.003447,
        "interest_charged": 0.025825,
        "decay_scale": 0.024435,
        "decay_shape": 3.44037,
        "demand": 55.06,
        "demand_decline": 0.252076,
    }
    table = formulations.solve_many(
        "declining-demand", pd.DataFrame([item, *items_of("declining-demand")])
    )
    assert table.cycle[0] == approx(1 / 0.252076)

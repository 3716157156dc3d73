"""The warm start of tables must save work and change no answer."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import minimize

from formulations import load, solve, solve_many
from formulations.core.solving.solve import solve_items
from formulations.models import get_model
from formulations.solver.stacking import local_solver
from formulations.solver.stacking.quadratic_programs import solve_programs

PAPER = load("progressive-credit").parameters
PRICING = {
    "demand": 1000,
    "price_sensitivity": 20,
    "optimize_price": True,
    "order_cost": 300,
    "unit_cost": 10,
    "holding_cost": 2,
    "backlog_cost": 6,
    "backlog_impatience": 1.5,
    "lost_sale_cost": 3,
    "decay_scale": 0.3,
    "decay_shape": 1.7,
}


@pytest.mark.parametrize("size", [1, 2, 4])
def test_quadratic_programs_agree_with_scipy(size):
    rng, count, rows = np.random.default_rng(size), 25, 3
    roots = rng.normal(size=(count, size, size))
    hessian = roots @ roots.swapaxes(1, 2) + 0.1 * np.eye(size)
    gradient, jacobian = 3 * rng.normal(size=(count, size)), rng.normal(size=(count, rows, size))
    values = -rng.uniform(0, 1, (count, rows))
    lower = np.tile([-1.0] * size + [0.0] * rows, (count, 1))
    upper = np.tile([1.0] * size + [1e3] * rows, (count, 1))
    found = solve_programs(gradient, hessian, values, jacobian, (lower, upper), 0 * lower)
    for g, h, c, a, own in zip(gradient, hessian, values, jacobian, found, strict=True):
        reference = minimize(
            lambda d, g=g, h=h: g @ d + d @ h @ d / 2,
            np.zeros(size),
            method="SLSQP",
            bounds=[(-1, 1)] * size,
            constraints={"type": "ineq", "fun": lambda d, a=a, c=c: -(c + a @ d)},
            options={"ftol": 1e-14},
        )
        assert own[:size] == approx(reference.x, abs=1e-5)


def test_a_row_that_cannot_hold_is_broken_at_its_price():
    limits = np.array([[-1.0, 0.0]]), np.array([[1.0, 50.0]])
    one = np.ones((1, 1))
    found = solve_programs(0 * one, one[None], 3 * one, one[None], limits, np.zeros((1, 2)))
    assert found.tolist() == [[-1, 50]]


@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("progressive-credit", PAPER),
        ("partial-backlog", load("partial-backlog").parameters),
        ("general", PRICING | {"break_quantities": [0, 400], "break_prices": [10, 9.5]}),
    ],
)
def test_ipopt_only_confirms_the_rows_of_a_table(model, parameters):
    items = [get_model(model).item(parameters | {"order_cost": cost}) for cost in (200, 300)]
    effort = solve_items(items, all_cases=False)[0].solver
    assert effort.runs == 1
    assert 1 <= effort.iterations <= 3


def test_a_steep_penalty_beside_a_border_needs_no_second_run():
    terms = {"max_cycle": 3, "decay_scale": 0.3, "credit_period": 0.5, "second_credit_period": 1}
    rows = [PAPER | terms | {"demand": demand} for demand in np.geomspace(3e3, 1e6, 12)]
    items = list(map(get_model("progressive-credit").item, rows))
    for item, result in zip(items, solve_items(items, all_cases=False), strict=True):
        assert (result.status, result.solver.runs) == ("optimal", 1)
        assert result.cost == approx(solve_items([item])[0].cost, rel=1e-8)


def test_a_table_recovers_if_the_expected_winner_is_not_confirmed(monkeypatch):
    warm_start = local_solver.warm_start

    def overconfident(groups, reach):
        ends = warm_start(groups, reach)
        ends[0].at_most[:] = ends[0].at_least[:] = 0
        return ends

    expected = solve("progressive-credit", **PAPER)
    monkeypatch.setattr(local_solver, "warm_start", overconfident)
    row, _ = solve_many("progressive-credit", pd.DataFrame([PAPER] * 2)).itertuples()
    assert (row.status, row.case, row.cost) == ("optimal", expected.case, approx(expected.cost))


def test_a_border_that_the_data_make_flat_does_not_hide_the_winner():
    parameters = PAPER | {"credit_period": 0, "unit_cost": 0}
    row, _ = solve_many("progressive-credit", pd.DataFrame([parameters] * 2)).itertuples()
    proved = solve("progressive-credit", **parameters, prove=True)
    assert (row.status, row.case, row.cost) == ("optimal", proved.case, approx(proved.cost))


@pytest.mark.parametrize("unit_cost", [46, 49, 60])
def test_selling_nothing_is_never_called_an_optimum(unit_cost):
    result = solve("general", **PRICING | {"unit_cost": unit_cost, "order_cost": 5000})
    assert result.status == "at_limit"
    assert result.price == approx(0.999 * 1000 / 20)
    assert "loses money" in " ".join(result.warnings)


def test_a_valley_between_the_last_sample_and_a_bound_that_is_itself_a_minimum():
    item = {"A": 10125, "C": 15.17, "P": 18.03, "h": 1.85, "M": 0.0064, "Ie": 0.064, "Ic": 0.02}
    item |= {"alpha": 0.5189, "beta": 4.722, "a": 8.003, "b": 0.5359}
    quick, proved = (solve("declining-demand", **item, prove=prove) for prove in (False, True))
    assert proved.proved
    assert quick.cost == approx(proved.cost, rel=1e-9)
    assert quick.cycle == approx(1.69, abs=0.005)


def test_a_narrow_valley_that_only_one_case_sampled_is_followed_into_the_next():
    item = {"A": 8927, "C": 2.59, "h": 1.958, "M": 0.00542, "Ie": 0.16, "Ic": 0.18, "D": 62951}
    item |= {"optimize_price": True, "b": 14183, "theta": 0.0414, "delta": 0.1078}
    item |= {"backlog_cost": 0.212, "lost_sale_cost": 4.311}
    proved = solve("general", **item, prove=30)
    assert proved.profit > 1400
    assert solve("general", **item).profit == approx(proved.profit, rel=1e-7)
    assert solve_many("general", pd.DataFrame([item] * 2)).profit[0] == approx(
        proved.profit, rel=1e-7
    )


def test_a_singular_program_does_not_stop_the_others():
    hessian, none = np.array([np.full((2, 2), 1e9), np.eye(2)]), np.zeros((2, 0))
    room = np.full((2, 2), np.inf)
    found = solve_programs(
        np.ones((2, 2)), hessian, none, np.zeros((2, 0, 2)), (-room, room), np.zeros((2, 2))
    )
    assert np.isnan(found[0]).all()
    assert found[1] == approx([-1, -1])


def test_a_loss_at_an_ordinary_price_is_held_against_selling_next_to_nothing():
    item = {"A": 2039, "h": 0.0457, "M": 0.0264, "Ie": 0.0745, "Ic": 0.103, "D": 13886, "r": 0.0379}
    item |= {"break_quantities": [0, 7934, 27625], "break_prices": [2.622, 2.595, 2.576]}
    item |= {"optimize_price": True, "b": 3517}
    assert solve("general", **item).status == "at_limit"
    assert solve_many("general", pd.DataFrame([item] * 2)).status[0] == "at_limit"

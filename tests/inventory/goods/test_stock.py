"""Functions of time that ask questions, against SciPy's adaptive quadrature."""

import math

import pytest
from oracles.papers import integral, stock
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

import formulations
from formulations import Kind, Model, Outcome, Parameter
from formulations.inventory import Decay, Stock


def solved(demand, weight=lambda p, case, t: 1):
    def formulate(p, T, case, rule):
        goods = Stock(case, rule, lambda t: demand(p, case, t), Decay.weibull(0.1), end=T)
        held = goods.held(weight=lambda t: weight(p, case, t))
        return Outcome(goods.initial, {"ordering": 120, "holding": 5 * held}, 1 / T)

    return formulations.solve(
        Model("ramp", [Parameter("mu", "", Kind.DURATION)], formulate), mu=0.1
    )


def least_cost(demand, weight=lambda t: 1):
    def cost(T):
        level = stock(demand, lambda t: 0.1 * t, T, kink=0.1)
        parts = [(0, min(T, 0.2)), (0.2, T)]
        return (
            120 + 5 * sum(integral(lambda t: level(t) * weight(t), *part, 0.1) for part in parts)
        ) / T

    return minimize_scalar(cost, bounds=(0.01, 1), options={"xatol": 1e-7}).fun


@pytest.mark.parametrize(
    "ramp",
    [
        lambda p, case, t: 100 + 2000 * case.smaller(t, p.mu),
        lambda p, case, t: 300 if case.when(t > 0.1, "flat", "rising") else 100 + 2000 * t,
    ],
)
def test_a_ramp_in_the_demand(ramp):
    result = solved(ramp)
    assert (len(result.cases), result.warnings) == (2, [])
    assert result.cost == approx(least_cost(lambda t: 100 + 2000 * min(t, 0.1)), rel=1e-9)


def test_a_step_in_the_holding_cost():
    result = solved(lambda p, case, t: 300, lambda p, case, t: 1 if case.when(t <= 2 * p.mu) else 3)
    assert result.cost == approx(
        least_cost(lambda t: 300, lambda t: 1 if t <= 0.2 else 3), rel=1e-9
    )


def test_a_question_that_hides_the_time_is_refused_with_the_way_to_ask_it():
    with pytest.raises(formulations.InputError, match="may only compare its time itself"):
        solved(lambda p, case, t: 100 + case.smaller(t**2, p.mu))


def test_a_stock_that_outlasts_all_arithmetic_is_not_called_optimal():
    def formulate(p, T, case, rule):
        return Outcome(
            Stock(case, rule, lambda t: 1, Decay.weibull(p.theta), end=T).initial, {"all": 1 / T}
        )

    result = formulations.solve(
        Model("free", [Parameter("theta", "", Kind.RATE)], formulate), theta=10
    )
    assert (result.status, result.order_quantity) == ("at_limit", approx(math.expm1(20) / 10))
    assert "1 unit in 500 million" in result.warnings[0]


def test_a_rate_of_decay_that_steps_up():
    def formulate(p, T, case, rule):
        given = {"case": case} if p.is_given else {}
        decay = Decay.at_rate(lambda t: 0.1 if case.when(t <= 0.5) else 0.18, rule, **given)
        goods = Stock(case, rule, lambda t: 600, decay, end=T)
        lost = goods.initial - 600 * T
        costs = {"ordering": 250, "holding": 0.5 * goods.held(), "decay": 1.5 * lost}
        return Outcome(goods.initial, costs, 1 / T)

    def cost(T):
        def backwards(t, y):
            rate = 0.1 if t < 0.5 else 0.18
            return [-600 - rate * y[0], -(0.5 + 1.5 * rate) * y[0]]

        return (250 + solve_ivp(backwards, (T, 0), [0, 0], rtol=1e-11, atol=1e-11).y[1, -1]) / T

    model = Model("step", [Parameter("is_given", "", Kind.FLAG)], formulate)
    best = minimize_scalar(cost, bounds=(0.1, 3))
    assert formulations.solve(model, is_given=True).cost == approx(best.fun, rel=1e-7)
    with pytest.raises(formulations.InputError, match="case=case"):
        formulations.solve(model, is_given=False)

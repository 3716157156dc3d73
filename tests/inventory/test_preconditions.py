"""What a piece or a method of `case` rests on is handled or refused, and never merely assumed."""

from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

from formulations import InputError, Kind, Model, Outcome, Parameter, build, solve, typeset
from formulations.inventory import (
    Backlog,
    Decay,
    Discounting,
    Flow,
    NonlinearStock,
    Prepayment,
    Stock,
    TwoStores,
    average_price,
)
from formulations.modeling import Case, Gamma, Observed, Quadrature

PARAMETERS = [
    Parameter("demand", "D", Kind.FLOW),
    Parameter("date", "M", Kind.DURATION, default=1.0),
]
RULE = Quadrature()


def eoq_with(extra):
    def formulate(p, T, case, rule):
        cost = extra(p, T, case, rule)
        costs = {"ordering": 80, "holding": p.D * T**2, "extra": 0 if cost is None else cost}
        return Outcome(p.D * T, costs, 1 / T)

    return Model("own", PARAMETERS, formulate)


def steady(time):
    return 600


@pytest.mark.parametrize("step", [1, -1])
def test_causes_of_decay_add_up_each_from_its_own_onset(step):
    def exact(T):
        def level(t):
            def growth(u):
                return np.exp(0.1 * (u - t) + 0.8 * (max(u - 0.5, 0) ** 2 - max(t - 0.5, 0) ** 2))

            return 600 * quad(growth, t, T, points=[0.5] if t < 0.5 else None)[0]

        return (250 + 0.5 * quad(level, 0, T, points=[0.5])[0] + 1.5 * level(0)) / T

    def formulate(p, T, case, rule):
        first, second = [Decay.weibull(0.8, 2, onset=p.M), Decay.weibull(0.1)][::step]
        stock = Stock(case, rule, steady, first.plus(second), end=T)
        costs = {"ordering": 250, "holding": 0.5 * stock.held(), "purchase": 1.5 * stock.initial}
        return Outcome(stock.initial, costs, 1 / T)

    result = solve(Model("two causes", PARAMETERS, formulate), D=600, M=0.5)
    assert result.cost == approx(minimize_scalar(exact, bounds=(0.6, 2)).fun, rel=1e-9)


def test_a_lot_ages_from_its_delivery():
    def formulate(p, times, case, rule):
        lots = [
            Stock(case, rule, steady, Decay.expiring(1), start=a, end=b) for a, b in pairwise(times)
        ]
        costs = {"ordering": 900 * len(lots), "purchase": 5 * sum(lot.initial for lot in lots)}
        return Outcome([lot.initial for lot in lots], costs)

    model = Model(
        "fresh", [Parameter("horizon", "H", Kind.DURATION)], formulate, decides="schedule"
    )
    costs = [n * (900 - 6000 * np.log(1 - 1.5 / n)) for n in range(2, 6)]
    assert solve(model, H=3, max_orders=5).cost == approx(min(costs))
    late = Stock(Case(), RULE, steady, Decay.weibull(1, 2, 0.2), start=3, end=3.5, delivered=3)
    assert late.initial == approx(
        Stock(Case(), RULE, steady, Decay.weibull(1, 2, 0.2), end=0.5).initial
    )


@pytest.mark.parametrize("below", [lambda n: n < 4, lambda n: pyo.inequality(1, n, 4, strict=True)])
def test_a_strict_requirement_rules_out_its_border(below):
    def extra(p, T, case, rule):
        case.require(below(n := case.decision("n", 1, 10, integer=True)))
        return 120 / n * T

    result = solve(model := eoq_with(extra), D=2000, prove=True)
    assert (result.n, result.cost, result.proved) == (3, approx(840), True)
    assert "< 4" in typeset(model, D=2000).latex
    m = pyo.ConcreteModel()
    m.item = build(model, D=2000)
    m.total = pyo.Objective(expr=m.item.cost)
    pyo.SolverFactory("casewise").solve(m)
    assert m.item.n.value == 3


def test_a_stock_has_no_level_beyond_its_end_and_no_negative_length():
    def after_date(p, T, case, rule):
        return Stock(case, rule, lambda t: p.D, end=T).level(p.M)

    def too_short(p, T, case, rule):
        return 0 * Stock(case, rule, steady, end=T - p.M).held()

    assert solve(eoq_with(after_date), D=2000).cost == approx(800)
    assert solve(eoq_with(too_short), D=2000).cycle == approx(1)


def test_two_rented_stores_are_each_emptied_in_their_own_time():
    def extra(p, T, case, rule):
        stores = [TwoStores(case, rule, steady, end=T, capacity=room) for room in (30, 60)]
        return 0 * sum(own.rented_held() for own in stores)

    assert solve(eoq_with(extra), D=2000).cost == approx(800)


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        (lambda p, T, case, rule: case.assume(p.M <= 0.5), "assumes that M ≤ 0.5"),
        (lambda p, T, case, rule: case.assume(T <= 0.1), "assumes that T ≤ 0.1"),
        (lambda p, T, case, rule: case.assume(2 < 1), "is false"),
        (lambda p, T, case, rule: case.require(T), "takes an equality"),
        (lambda p, T, case, rule: case.choose(), "at least one option"),
        (lambda p, T, case, rule: case.search_up_to(T - 1, 0, ""), "above 0"),
        (lambda p, T, case, rule: case.decision("cost", 0, 1), "cost is taken"),
        (lambda p, T, case, rule: case.decision("datum", 0, 1), "datum is taken"),
        (lambda p, T, case, rule: case.decision("x", 0, 1, implied=True), "needs an equality"),
        (
            lambda p, T, case, rule: NonlinearStock(case, rule, lambda t, x: x - 99, opening=T).end,
            "outflow",
        ),
        (lambda p, T, case, rule: average_price(case, T, [0, 9, 5], [3, 2, 1]), "and rise"),
        (lambda p, T, case, rule: average_price(case, T, [50, 90], [3, 2]), "start at 0"),
        (
            lambda p, T, case, rule: Flow(
                case, rule, steady, stockout=T, backlog=Backlog(rule, steady, 0, T)
            ),
            "at its stockout",
        ),
        (lambda p, T, case, rule: Discounting(0, rule).forever(T), "rate of 0"),
        (lambda p, T, case, rule: Prepayment(p.M, cash_share=0.5).on_terms, "exceed the invoice"),
        (lambda p, T, case, rule: Decay.weibull(1, 0), "shape"),
        (lambda p, T, case, rule: rule.integral(steady, 0, T, crowd="middle"), "crowd"),
        (lambda p, T, case, rule: Gamma(2, p.M).mean_growth(3, rule), "infinite"),
        (lambda p, T, case, rule: Gamma(2, -p.M), "above 0"),
        (lambda p, T, case, rule: rule.expectation(steady, Observed([])), "at least one value"),
    ],
)
def test_refusals(extra, said):
    with pytest.raises(InputError, match=said):
        solve(eoq_with(extra), D=2000)

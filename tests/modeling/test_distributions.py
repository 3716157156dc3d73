"""Expectations, also across a kink, against SciPy and a textbook."""

import pytest
from pytest import approx
from scipy import stats

from formulations import InputError, Kind, Model, Outcome, Parameter, solve
from formulations.modeling import (
    Beta,
    Case,
    Gamma,
    Normal,
    Observed,
    Quadrature,
    Uniform,
    expected_excess,
    expected_shortage,
)

PAIRS = [
    (Normal(5, 2), stats.norm(5, 2)),
    (Beta(2, 5, 1, 9), stats.beta(2, 5, 1, 8)),
    (Beta(1.5, 2.5, 0, 10), stats.beta(1.5, 2.5, 0, 10)),
    (Gamma(2.5, 0.5), stats.gamma(2.5, scale=2)),
    (Uniform(2, 8), stats.uniform(2, 6)),
]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
@pytest.mark.parametrize("level", [-20, 4.2, 400])
def test_shortage_and_excess_agree_with_scipy(ours, theirs, level):
    rule, (low, high) = Quadrature(48), theirs.ppf([1e-15, 1 - 1e-15])
    short = theirs.expect(lambda x: x - level, lb=min(max(level, low), high), ub=high)
    assert expected_shortage(Case(), rule, ours, level) == approx(short, abs=1e-6)
    excess = short + level - theirs.mean()
    assert expected_excess(Case(), rule, ours, level) == approx(excess, abs=1e-6)
    assert rule.expectation(lambda x: x**3, ours) == approx(theirs.moment(3))


def test_observations_are_counted():
    assert expected_shortage(Case(), Quadrature(), Observed([1, 4, 9]), 3) == approx(7 / 3)


def test_tahas_reorder_point():
    """Example 16.1-2 of Taha's Operations Research, with a month as the unit of time."""

    def formulate(p, Q, case, rule):
        R, T = case.decision("reorder_point", 0, 100), Q / p.D
        short = expected_shortage(case, rule, Uniform(0, 100), R)
        costs = {"ordering": 100, "holding": 2 * (Q / 2 + R - 50) * T, "shortage": 10 * short}
        return Outcome(Q, costs, 1 / T, cycle=T)

    model = Model("q-r", [Parameter("demand", "D", Kind.FLOW)], formulate, decides="lot")
    result = solve(model, D=1000)
    assert (round(result.order_quantity, 2), round(result.reorder_point, 3)) == (319.44, 93.611)


def test_a_question_at_each_node_of_an_expectation_names_what_works():
    def formulate(p, T, case, rule):
        level = case.decision("level", 0, 100)
        short = rule.expectation(lambda x: case.larger(x - level, 0), Uniform(0, 100))
        return Outcome(T, {"ordering": 1 + short, "holding": T * (T + level)}, 1 / T)

    with pytest.raises(InputError, match="give expectation the case"):
        solve(Model("kinked", [], formulate))

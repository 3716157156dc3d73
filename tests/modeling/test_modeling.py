import math

import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy import integrate, stats

import formulations
from formulations.modeling import (
    Gamma,
    Observed,
    Quadrature,
    Uniform,
    add_cases,
    derive_regions,
    power,
)


@pytest.fixture
def m():
    model = pyo.ConcreteModel()
    model.T = pyo.Var(bounds=(0.01, 5), initialize=1.7)
    model.a, model.b = (pyo.Param(initialize=x, mutable=True) for x in (1, 2))
    return model


@pytest.mark.parametrize("exponent", [-0.8, -0.5, -0.3, 0.4, 1.6, 3.2])
@pytest.mark.parametrize("is_mutable", [False, True])
def test_fractional_powers_with_a_variable_limit(m, exponent, is_mutable):
    m.a = exponent
    rule = Quadrature(32, m.a if is_mutable else exponent)
    found = rule.integral(lambda t: t**exponent * pyo.exp(-t), 0, m.T)
    exact = integrate.quad(lambda t: math.exp(-t), 0, 1.7, weight="alg", wvar=(exponent, 0))[0]
    assert pyo.value(found) == approx(exact, rel=1e-9)


def test_singularity_at_the_upper_end(m):
    found = Quadrature(power=-0.5).integral(lambda t: (m.T - t) ** -0.5, 1, m.T, crowd="end")
    assert pyo.value(found) == approx(2 * math.sqrt(0.7), rel=1e-10)


@pytest.mark.parametrize("nodes", [15, 16])
def test_nested_integrals(m, nodes):
    panel = Quadrature(nodes).panel(0.2, m.T)
    inner = [pyo.exp(t**2 / 2) for t in panel.nodes]
    for running, limits in (
        (panel.to_end, lambda t: (t, 1.7)),
        (panel.from_start, lambda t: (0.2, t)),
    ):
        found = panel.integral([t * x for t, x in zip(panel.nodes, running(inner), strict=True)])
        exact = integrate.quad(
            lambda t, limits=limits: (
                t * integrate.quad(lambda s: math.exp(s * s / 2), *limits(t))[0]
            ),
            0.2,
            1.7,
        )[0]
        assert pyo.value(found) == approx(exact, rel=1e-11)


def test_an_interval_of_no_length_is_zero_even_at_a_pole():
    assert Quadrature(power=-0.5).integral(lambda t: power(t, -0.5), 0, 0) == 0


def test_a_power_without_an_integral_is_refused():
    with pytest.raises(formulations.InputError, match="above -1"):
        Quadrature(power=-1).integral(lambda t: 1 / t, 0, 1)


@pytest.mark.parametrize(
    ("distribution", "expect"),
    [
        (Gamma(0.4, 3), stats.gamma(0.4, scale=1 / 3).expect),
        (Uniform(1, 3), stats.uniform(1, 2).expect),
        (Observed([1, 4]), lambda f: (f(1) + f(4)) / 2),
    ],
)
def test_expectations(m, distribution, expect):
    found = Quadrature().expectation(lambda y: y * pyo.exp(-m.T * y), distribution)
    assert pyo.value(found) == approx(expect(lambda y: y * math.exp(-1.7 * y)), rel=1e-8)


def test_impossible_orders_are_never_derived(m):
    def three_terms(case):
        return case.when(m.a >= m.T), case.when(m.b >= m.T), case.when(m.a <= m.b)

    assert len(derive_regions(three_terms)) == 6
    assert len(derive_regions(three_terms, settle_data=True)) == 3


def test_assumptions_prune_and_conditions_read_well(m):
    def tariff(case):
        case.assume(m.a < m.b)
        case.when(m.a >= m.T, "low")
        case.when(m.b < m.T, "high")

    regions = derive_regions(tariff)
    assert [(r.name, r.condition) for r in regions] == [
        ("low", "T ≤ a"),
        ("high", "T > b"),
        ("a < T ≤ b", "a < T ≤ b"),
    ]


def test_derived_cases_solve_and_respect_an_open_border(m):
    m.fee = pyo.Var()

    def fee(case):
        case.define(m.fee, m.T + (10 if case.when(m.b >= m.T, "near", "far") else 0))

    add_cases(m, fee)
    m.objective = pyo.Objective(expr=m.fee)
    pyo.SolverFactory("casewise").solve(m)
    assert m.case["far"].indicator_var.value
    assert 2 < m.T.value < 2 + 1e-7


def test_a_new_model_with_many_valleys_and_a_compound_condition():
    def formulate(p, T, case, rule):
        case.when(p.D * T > 2 * p.W)
        return formulations.Outcome(
            p.D * T, {"all": 50 / T + p.D * T + 150 * pyo.cos(8 * math.pi * T)}
        )

    parameters = [formulations.Parameter(n, n.upper(), formulations.Kind.NUMBER) for n in "dw"]
    result = formulations.solve(formulations.Model("seasons", parameters, formulate), D=900, W=1)
    exact = min(
        50 / T + 900 * T + 150 * math.cos(8 * math.pi * T)
        for T in (k / 1e5 for k in range(1, 10**5))
    )
    assert (result.case, result.cost) == ("D*T > 2*W", approx(exact))


def test_an_equality_is_not_a_condition(m):
    with pytest.raises(formulations.InputError, match="one inequality"):
        derive_regions(lambda case: case.when(m.T == 1))


def test_too_many_cases_are_refused():
    with pytest.raises(formulations.InputError, match="more than 2000 cases"):
        derive_regions(lambda case: [case.choose("a", "b") for _ in range(30)])


def test_solve_refined_adds_nodes_until_the_answer_stands():
    def build(rule):
        model = pyo.ConcreteModel()
        model.T = pyo.Var(bounds=(0.1, 5))
        wavy = rule.integral(lambda t: t * (1 + 0.2 * pyo.cos(9 * t)), 0, model.T)
        model.cost = pyo.Objective(expr=(4 + wavy) / model.T)
        return model

    model, results = formulations.solve_refined(build, nodes=4)
    exact = integrate.quad(lambda t: t * (1 + 0.2 * math.cos(9 * t)), 0, model.T.value)[0]
    assert results.solver.nodes > 4
    assert pyo.value(model.cost) == approx((4 + exact) / model.T.value, rel=1e-8)


def test_a_long_chain_of_questions_is_refused_after_few_runs(m):
    runs = []

    def tariff(case):
        runs.append(next((k for k in range(1, 2100) if case.when(k * m.a >= m.T)), 0))

    with pytest.raises(formulations.InputError, match="more than 2000 cases"):
        derive_regions(tariff, settle_data=True)
    assert len(runs) <= 2


def test_a_question_inside_reuse_is_asked_in_every_case(m):
    def fee(case):
        return case.reuse("fee", lambda: 1 if case.when(m.a >= m.T, "low", "high") else 2)

    assert [(r.name, r.returned) for r in derive_regions(fee)] == [("low", 1), ("high", 2)]


def test_a_question_to_a_finished_case_is_refused(m):
    def fee(case):
        later = case.reuse("later", lambda: lambda: case.when(m.b >= m.T))
        return case.when(m.a >= m.T) or later()

    with pytest.raises(formulations.InputError, match="already finished"):
        derive_regions(fee)


def test_a_finished_case_does_not_answer_from_its_own_facts(m):
    def fee(case):
        is_low = case.reuse("is low", lambda: lambda: case.when(m.a >= m.T))
        return is_low()

    with pytest.raises(formulations.InputError, match="already finished"):
        derive_regions(fee)

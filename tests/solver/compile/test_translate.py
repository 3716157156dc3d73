"""The translation to CasADi, against Pyomo's own values and derivatives."""

import casadi as ca
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.calculus.derivatives import differentiate
from pytest import approx

from formulations import InputError
from formulations.solver.compile.translate import Translator, addends


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.x, m.y, m.held = (pyo.Var(initialize=x) for x in (0.7, 1.3, 0.4))
    m.held.fix()
    m.p, m.q = (pyo.Param(initialize=x, mutable=True) for x in (2.5, 0.3))
    m.named = pyo.Expression(expr=m.x * m.y)
    return m


def random_term(m, rng, depth):
    if not depth:
        return [m.x, m.y, m.held, m.p, m.q, m.named, 1.7][rng.integers(7)]
    a, b = (random_term(m, rng, depth - 1) for _ in range(2))
    forms = [
        lambda: a - b,
        lambda: -a * b,
        lambda: a / (1 + b**2),
        lambda: (1 + a**2) ** pyo.sin(b),
        lambda: pyo.log(1 + pyo.exp(pyo.cos(a))) + pyo.sqrt(1 + b**2),
        lambda: sum(0.1 * k * (a if k % 2 else pyo.atan(b)) for k in range(1, 9)),
    ]
    return forms[rng.integers(len(forms))]()


@pytest.mark.parametrize("seed", range(20))
def test_values_and_gradients_are_pyomos_at_new_data(m, seed):
    term = m.x + random_term(m, np.random.default_rng(seed), 3)
    translate = Translator([m.p])
    x = translate.vector([translate.position(m.x), translate.position(m.y)])
    own = translate(term)
    m.p = 1.9
    value, gradient = ca.Function("f", [x, translate.parameters], [own, ca.gradient(own, x)])(
        [0.7, 1.3], 1.9
    )
    assert float(value) == approx(pyo.value(term), rel=1e-12)
    assert gradient.full().ravel() == approx(differentiate(term, wrt_list=[m.x, m.y]), rel=1e-10)


def test_a_term_that_is_written_twice_is_translated_once(m):
    translate = Translator()
    assert translate(pyo.exp(m.x * m.y)) is translate(pyo.exp(m.named))


def test_a_domain_outlives_a_division_that_cancels(m):
    translate, term = Translator(), pyo.sqrt(m.y) + m.x / m.x
    translate(term)
    found = {(str(c.term), c.is_open, c.is_divisor) for c in translate.conditions_of([term])}
    assert found == {(str(translate(m.y)), False, False), (str(translate(m.x)), True, True)}


def test_a_sum_falls_into_its_addends(m):
    translate = Translator()
    parts = list(addends(translate(2 * (m.x - m.named) / 4)))
    assert sorted(len(translate.positions_in(part)) for part in parts) == [1, 2]


def test_a_step_in_a_variable_is_refused(m):
    assert float(Translator()(pyo.ceil(m.p))) == 3
    with pytest.raises(InputError, match="write it as a Disjunction"):
        Translator()(pyo.ceil(m.x))

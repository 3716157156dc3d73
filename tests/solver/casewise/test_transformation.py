"""The stack as a plain Pyomo model, solved by an IPOPT that is not ours."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from oracles.stock_ipopt import solve_pyomo
from pyomo.gdp import Disjunct, Disjunction
from pytest import approx

from formulations import InputError, solve, stacked, winner

STACK = pyo.TransformationFactory("casewise.stack")


@pytest.fixture
def stock(tmp_path):
    return lambda model: solve_pyomo(model, tmp_path / "m.nl")


def tariff():
    m = pyo.ConcreteModel()
    m.x, m.fee = pyo.Var(bounds=(0.1, 10)), pyo.Var()
    m.rate = pyo.Param(initialize=0.5, mutable=True)
    m.tariff = Disjunction(
        expr=[
            [m.x <= 2, m.fee == 3 / m.x],
            [m.x >= 4, m.fee == 1 / m.x],
            [m.x**2 + pyo.exp(m.x) <= 1, m.fee == -100],
        ]
    )
    m.cost = pyo.Objective(expr=m.fee + m.rate * m.x)
    return m


def test_each_case_has_a_block_and_an_empty_one_spoils_nothing(stock):
    m = tariff()
    stack = stock(STACK.create_using(m))
    assert [block.active for block in stack.case.values()] == [True, True, False]
    assert [each() for each in stack.case_objective.values()] == approx([2.5, 2.25])
    assert (winner(stack).x(), winner(stack).fee()) == approx((4, 0.25))
    assert (m.x.value, m.cost.active) == (None, True)
    assert winner(pickle.loads(pickle.dumps(stack.clone()))).index() == "tariff_disjuncts[1]"


def test_in_place_and_for_a_greatest_objective(stock):
    m = tariff()
    m.cost.set_value(-m.cost.expr)
    m.cost.sense = pyo.maximize
    STACK.apply_to(m)
    assert winner(stock(m)).x() == approx(4)


def test_the_stack_of_an_item_is_plain_and_starts_short_of_its_optimum(example, stock):
    m = stacked("progressive-credit", **example)
    assert not list(m.component_objects((Disjunct, Disjunction)))
    assert all(variable.is_continuous() for variable in m.component_data_objects(pyo.Var))
    assert winner(m).cycle() != approx(0.1403259, abs=1e-5)
    stock(m)
    assert (winner(m).index(), winner(m).cost()) == ("2.2", approx(845_340.121, abs=1e-3))
    for case in solve("progressive-credit", **example).cases:
        block = m.case[case.case]
        assert block.active == (case.status != "empty")
        assert not block.active or block.cost() == approx(case.cost, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_nested_logic_at_any_scale_agrees_with_casewise(seed, stock):
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    unit, money = (10.0 ** rng.integers(-4, 7) for _ in range(2))
    m.z = pyo.Var(range(3), bounds=(-3 * unit, 3 * unit))
    x, y, z = (each / unit for each in m.z.values())
    a, b, c = rng.uniform(-2, 2, 3).tolist()
    m.left, m.right = Disjunct(), Disjunct()
    m.left.side = pyo.Constraint(expr=pyo.inequality(-3, x + y, a))
    m.right.disc = pyo.Constraint(expr=(x - 2) ** 2 + y**2 <= 1)
    m.right.inner = Disjunction(expr=[[z == x + b], [z + y == 1], [z**2 + x**2 <= 0.5]])
    m.side, m.extra = Disjunction(expr=[m.left, m.right]), Disjunction(expr=[[y <= c], [y >= 0.5]])
    m.rule = pyo.LogicalConstraint(
        expr=m.left.indicator_var.implies(m.extra.disjuncts[0].indicator_var)
    )
    distance = (x - c) ** 2 + (y - b) ** 2 + (z - a) ** 2
    m.cost = pyo.Objective(expr=money * (distance + 1 + 2 * m.left.binary_indicator_var))
    stack = stock(STACK.create_using(m))
    pyo.assert_optimal_termination(pyo.SolverFactory("casewise").solve(m))
    assert stack.case_objective[winner(stack).index()]() == approx(m.cost(), rel=1e-6)


def test_whole_packs_are_relaxed_with_a_warning(stock):
    with pytest.warns(UserWarning, match="packs be fractional"):
        m = stacked("general", demand=2000, order_cost=80, holding_cost=2, pack_size=150)
    assert winner(stock(m)).order_quantity() == approx(400)


def test_what_cannot_be_stacked_or_read_is_refused(stock):
    with pytest.raises(InputError, match="max_stack"):
        STACK.create_using(tariff(), max_stack=2)
    with pytest.raises(InputError, match="takes a model from stacked"):
        winner(tariff())
    with pytest.raises(InputError, match="nothing to stack"):
        stacked("general", D=2000, A=80, h=2, min_order=500, best_before=0.1)
    m = tariff()
    m.count = pyo.Var(within=pyo.Integers, bounds=(0, 3))
    m.enough = pyo.Constraint(expr=m.x <= 5 * m.count)
    with pytest.raises(InputError, match="count is a free integer"):
        STACK.create_using(m)
    m.count.domain = pyo.Reals
    stack = STACK.create_using(m)
    stack.case["tariff_disjuncts[1]"].component("count").set_value(0)
    with pytest.raises(InputError, match="not solved"):
        winner(stack)

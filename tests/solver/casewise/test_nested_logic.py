"""Nested disjunctions with logic mean what they mean to big-M."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pytest import approx

import formulations  # noqa: F401


def random_model(seed):
    rng, m, disjuncts = np.random.default_rng(seed), pyo.ConcreteModel(), []
    m.x = pyo.Var(range(2), bounds=(0, 10))

    def add_disjunction(block, name, depth):
        terms = Disjunct(range(rng.integers(2, 4 if depth == 2 else 3)))
        block.add_component(f"{name}_terms", terms)
        for term in terms.values():
            a, b = rng.choice([-2, -1, 1, 2], 2).tolist()
            term.row = pyo.Constraint(
                expr=a * m.x[0] + b * m.x[1] <= 5 * (a + b) + int(rng.integers(-9, 3))
            )
            disjuncts.append(term)
            if depth and rng.random() < 0.4:
                add_disjunction(term, "inner", depth - 1)
        block.add_component(
            name, Disjunction(expr=list(terms.values()), xor=bool(rng.random() < 0.8))
        )

    for k in range(rng.integers(1, 3)):
        add_disjunction(m, f"outer{k}", 2)

    def some(count):
        return [disjuncts[i] for i in rng.choice(len(disjuncts), count, replace=False)]

    m.rules = pyo.LogicalConstraintList()
    for _ in range(rng.integers(1, 4)):
        a, b = (disjunct.indicator_var for disjunct in some(2))
        m.rules.add([a.implies(b), a.equivalent_to(b), a | b, ~a | ~b, a.xor(b)][rng.integers(5)])
    if rng.random() < 0.3:
        some(1)[0].indicator_var.fix(bool(rng.integers(2)))
    fees = sum(float(rng.normal(0, 3)) * d.binary_indicator_var for d in some(2))
    m.cost = pyo.Objective(expr=sum(float(rng.normal()) * x for x in m.x.values()) + fees)
    return m


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.long
def test_against_big_m_with_scip(seed):
    ours, theirs = random_model(seed), random_model(seed)
    pyo.TransformationFactory("gdp.bigm").apply_to(theirs)
    expected = pyo.SolverFactory("scip_direct").solve(theirs, load_solutions=False)
    found = pyo.SolverFactory("casewise").solve(ours, options={"max_stack": 64 if seed % 2 else 2})
    assert found.solver.termination_condition == expected.solver.termination_condition
    if pyo.check_optimal_termination(expected):
        assert pyo.value(ours.cost) == approx(expected.problem.upper_bound, abs=1e-5)
        assert all(pyo.value(rule) for rule in ours.rules.values())


def test_logic_may_set_an_indicator_inside_an_unchosen_disjunct():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 20), initialize=15)
    m.rent, m.buy = Disjunct(), Disjunct()
    m.rent.term = Disjunction(expr=[[m.x >= 6], [m.x >= 7]])
    m.buy.price = pyo.Constraint(expr=m.x >= 1)
    m.way = Disjunction(expr=[m.rent, m.buy])
    short = m.rent.term.disjuncts[0].indicator_var
    m.rule = pyo.LogicalConstraint(expr=m.buy.indicator_var.implies(short))
    m.cost = pyo.Objective(expr=m.x)
    pyo.SolverFactory("casewise").solve(m)
    assert (m.x.value, short.value, m.rent.indicator_var.value) == (approx(1), True, False)


def test_a_boolean_tied_to_an_indicator():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.way = Disjunction(expr=[[m.x >= 3], [m.x <= 1]])
    m.is_high = pyo.BooleanVar()
    m.is_high.associate_binary_var(m.way.disjuncts[0].binary_indicator_var)
    m.rule = pyo.LogicalConstraint(expr=pyo.exactly(1, m.is_high))
    m.cost = pyo.Objective(expr=m.x)
    pyo.SolverFactory("casewise").solve(m)
    assert (m.x.value, m.is_high.value) == (approx(3), True)

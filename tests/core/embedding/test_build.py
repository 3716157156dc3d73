import pickle

import pandas as pd
import pyomo.environ as pyo
import pytest
from oracles.reference import items_of
from pyomo.gdp import Disjunct, Disjunction
from pytest import approx

import formulations
from formulations.models import NAMES

BUYER = {
    "demand": 1200,
    "order_cost": 80,
    "unit_cost": 10,
    "price": 15,
    "holding_cost": 2,
    "terms": "2/10 net 30",
    "interest_earned": 0.05,
    "interest_charged": 0.12,
}


def casewise(model, **arguments):
    return str(pyo.SolverFactory("casewise").solve(model, **arguments).solver.termination_condition)


def host(name, parameters, m=None):
    m = pyo.ConcreteModel() if m is None else m
    m.item = formulations.build(name, **parameters)
    m.objective = pyo.Objective(expr=m.item.cost)
    return m


def forget_the_start(m):
    for variable in m.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct)):
        variable.set_value(None)


@pytest.mark.parametrize("name", NAMES)
def test_a_block_is_plain_gdp_with_the_same_optimum(name):
    parameters = formulations.load(name).parameters
    m = host(name, parameters)
    assert not list(m.item.component_objects(pyo.Objective))
    assert list(m.item.component_objects(Disjunction, active=True))
    assert all(None not in v.bounds for v in m.item.component_data_objects(pyo.Var))

    copy, alone = pickle.loads(pickle.dumps(m.clone())), formulations.solve(name, **parameters)
    forget_the_start(copy)
    assert casewise(copy) == "optimal"
    assert copy.item.cost.value == approx(alone.cost, rel=1e-8)
    assert copy.item.order_quantity.value == approx(alone.order_quantity, rel=1e-5)
    assert copy.item.case[alone.case].indicator_var.value


def test_big_m_with_scip_agrees():
    m = host("general", BUYER)
    forget_the_start(m)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    pyo.assert_optimal_termination(pyo.SolverFactory("scip_direct").solve(m))
    ours = formulations.solve("general", **BUYER)
    assert m.item.cost.value == approx(ours.cost, rel=1e-6)
    assert m.item.cycle.value == approx(ours.cycle, rel=1e-3)


@pytest.mark.long
def test_gdpopt_with_casewise_agrees(example):
    m = host("progressive-credit", example)
    pyo.SolverFactory("gdpopt.enumerate").solve(m, nlp_solver="casewise", mip_solver="scip_direct")
    assert m.item.cost.value == approx(845_340.121, abs=1e-2)


@pytest.mark.parametrize("kind", ["Param", "Var"])
def test_cases_follow_a_parameter_of_the_host(example, kind):
    m = pyo.ConcreteModel()
    m.M = pyo.Param(initialize=0.08, mutable=True) if kind == "Param" else pyo.Var(bounds=(0, 0.16))
    host("progressive-credit", example | {"credit_period": m.M}, m)
    for credit in (0.01, 0.055, 0.15):
        m.M.set_value(credit) if kind == "Param" else m.M.fix(credit)
        alone = formulations.solve("progressive-credit", **example | {"credit_period": credit})
        assert casewise(m) == "optimal"
        assert m.item.cost.value == approx(alone.cost, rel=1e-8)
        assert m.item.case[alone.case].indicator_var.value


def test_a_host_variable_stays_within_what_the_model_assumes(example):
    m = pyo.ConcreteModel()
    m.M = pyo.Var(bounds=(0, 1))
    host("progressive-credit", example | {"credit_period": m.M}, m).objective.expr = -m.M
    casewise(m)
    assert m.M.value == approx(60 / 365)


def test_a_param_may_change_far_beyond_its_first_value():
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=1200, mutable=True)
    host("general", BUYER | {"demand": m.demand}, m).demand = 1e6
    casewise(m)
    assert m.item.cost.value == approx(
        formulations.solve("general", **BUYER | {"demand": 1e6}).cost
    )


def test_the_host_s_bounds_count_and_invented_ones_are_reported():
    m = host("general", BUYER)
    m.item.order_quantity.setub(100)
    assert casewise(m) == "optimal"
    assert m.item.order_quantity.value == approx(100)
    m.objective.expr = m.item.order_quantity
    assert casewise(m) == "feasible"


def test_a_host_may_want_far_longer_cycles():
    m = host("general", BUYER)
    m.minimum = pyo.Constraint(expr=m.item.order_quantity >= 20_000)
    assert casewise(m) == "optimal"
    assert m.item.cycle.value == approx(20_000 / 1200)


def test_to_minimize_is_what_solve_optimises():
    parameters = formulations.load("medicine").parameters
    m = host("general", parameters)
    m.objective.expr = m.item.to_minimize
    casewise(m)
    assert m.item.profit.value == approx(formulations.solve("general", **parameters).profit)


def test_solve_refuses_a_host_s_variable():
    with pytest.raises(formulations.InputError, match="use build"):
        m = pyo.ConcreteModel()
        m.demand = pyo.Var()
        formulations.solve("general", **BUYER | {"demand": m.demand})


@pytest.mark.long
def test_eight_coupled_blocks_agree_with_portfolio():
    items = items_of("progressive-credit")[8:16]
    budget = 0.6 * sum(
        i["unit_cost"] * formulations.solve("progressive-credit", **i).order_quantity for i in items
    )
    m = pyo.ConcreteModel()
    m.item = pyo.Block(
        range(8), rule=lambda _, i: formulations.build("progressive-credit", **items[i])
    )
    m.budget = pyo.Constraint(
        expr=sum(items[i]["unit_cost"] * m.item[i].order_quantity for i in range(8)) <= budget
    )
    m.total = pyo.Objective(expr=sum(block.cost for block in m.item.values()))
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert casewise(m) == "optimal"
    plan = formulations.portfolio("progressive-credit", pd.DataFrame(items), budget=budget)
    assert pyo.value(m.total) == approx(plan.cost, rel=1e-7)
    assert -m.dual[m.budget] == approx(plan.limits["budget"].shadow_price, rel=1e-4)

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pytest import approx
from scipy.optimize import minimize_scalar

import formulations


def solve(model, **arguments):
    return pyo.SolverFactory("casewise").solve(model, **arguments)


def ending(results):
    return str(results.solver.termination_condition)


def circles(sense=pyo.minimize):
    """Lee and Grossmann's three circles. The nearest point to (3, 2) is 1.1716 away, squared."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 8)), pyo.Var(bounds=(0, 8))
    m.d = Disjunction(
        expr=[[(m.x - a) ** 2 + (m.y - b) ** 2 <= 1] for a, b in ((0, 0), (4, 1), (2, 4))]
    )
    m.o = pyo.Objective(expr=sense * ((m.x - 3) ** 2 + (m.y - 2) ** 2 + 1), sense=sense)
    return m


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_one_silent_run_loads_the_winner(sense, capfd):
    m = circles(sense)
    before = [(c.name, c.active) for c in m.component_objects(descend_into=(pyo.Block, Disjunct))]
    results = solve(m)
    assert (ending(results), results.solver.runs) == ("optimal", 1)
    assert pyo.value(m.o) == approx(sense * (1 + (2**0.5 - 1) ** 2))
    assert [d.indicator_var.value for d in m.d.disjuncts] == [False, True, False]
    assert before == [
        (c.name, c.active) for c in m.component_objects(descend_into=(pyo.Block, Disjunct))
    ]
    assert capfd.readouterr() == ("", "")


def test_tee_and_options(capsys):
    solve(circles(), tee=True)
    assert "Ipopt version" in capsys.readouterr().out
    assert ending(solve(circles(), options={"max_iter": 1})) == "maxIterations"
    with pytest.raises(formulations.InputError, match="no_such_option"):
        solve(circles(), options={"no_such_option": 1})


def test_results_can_be_loaded_later():
    m = circles()
    results = solve(m, load_solutions=False)
    assert m.x.value is None
    m.solutions.load_from(results)
    assert m.x.value == approx(4 - 0.5**0.5)


def test_hock_schittkowski_71():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(1, 5))
    m.product = pyo.Constraint(expr=pyo.prod(m.x.values()) >= 25)
    m.sphere = pyo.Constraint(expr=sum(x**2 for x in m.x.values()) == 40)
    m.o = pyo.Objective(expr=m.x[0] * m.x[3] * (m.x[0] + m.x[1] + m.x[2]) + m.x[2])
    assert ending(solve(m)) == "optimal"
    assert pyo.value(m.o) == approx(17.0140173, rel=1e-8)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("name", ["bound", "general", "equality", "definition", "inside", "slack"])
def test_duals_are_the_slope_of_the_optimum(sense, name):
    def solved(shift):
        rise = {name: shift}
        m = pyo.ConcreteModel()
        m.x, m.z = pyo.Var(range(5), bounds=(-9, 9)), pyo.Var()
        m.bound = pyo.Constraint(expr=2 * m.x[0] >= 3 + rise.get("bound", 0))
        m.general = pyo.Constraint(expr=m.x[1] ** 2 + m.z <= 1 + rise.get("general", 0))
        m.equality = pyo.Constraint(expr=m.x[2] + m.x[0] * m.x[3] == 2 + rise.get("equality", 0))
        m.definition = pyo.Constraint(expr=m.z == m.x[2] + rise.get("definition", 0))
        m.slack = pyo.Constraint(expr=m.x[0] + m.x[1] <= 50 + rise.get("slack", 0))
        m.d = Disjunct([0, 1])
        m.d[0].inside = pyo.Constraint(expr=(-5, m.x[4], -1 + rise.get("inside", 0)))
        m.d[1].inside = pyo.Constraint(expr=m.x[4] >= 4)
        m.either = Disjunction(expr=list(m.d.values()))
        m.o = pyo.Objective(
            expr=sense * (sum(x**2 for x in m.x.values()) - 9 * m.x[1] - m.z), sense=sense
        )
        m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        solve(m)
        return pyo.value(m.o), m.dual[m.component(name) if name != "inside" else m.d[0].inside]

    assert solved(0)[1] == approx((solved(1e-4)[0] - solved(-1e-4)[0]) / 2e-4, abs=1e-5)


def test_nested_indexed_and_logical():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(-10, 10))
    m.side = Disjunct([0, 1], [-1, 1])
    for i, sign in m.side:
        m.side[i, sign].c = pyo.Constraint(expr=sign * m.x[i] >= 1)
    m.pick = Disjunction([0, 1], rule=lambda m, i: [m.side[i, -1], m.side[i, 1]])
    m.side[0, 1].inner = Disjunction(expr=[[m.x[0] <= 1.5], [m.x[0] >= 3]])
    m.side[1, -1].inner = Disjunction(expr=[[m.x[1] <= -4], [m.x[1] == -2]])
    m.rule = pyo.LogicalConstraint(
        expr=m.side[0, 1].indicator_var.implies(m.side[1, 1].indicator_var)
    )
    m.o = pyo.Objective(
        expr=(m.x[0] - 2.5) ** 2 + (m.x[1] + 2) ** 2 + 2 * m.side[0, 1].binary_indicator_var
    )
    solve(m)
    assert pyo.value(m.o) == approx(0.25 + 9 + 2)
    assert [d.indicator_var.value for d in m.side[1, -1].inner.disjuncts] == [False, False]

    m.side[1, 1].deactivate()
    solve(m)
    assert pyo.value(m.o) == approx(3.5**2)


def test_fixed_indicators_and_inclusive_or():
    m = circles()
    m.d.disjuncts[0].indicator_var.fix(True)
    solve(m)
    assert pyo.value(m.o) == approx(1 + (13**0.5 - 1) ** 2)

    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.d = Disjunction(expr=[[m.x >= 2], [m.x <= 3]], xor=False)
    m.o = pyo.Objective(expr=m.x - 5 * sum(d.binary_indicator_var for d in m.d.disjuncts))
    solve(m)
    assert pyo.value(m.o) == approx(-8)


def test_empty_undefined_and_badly_scaled_cases_spoil_nothing():
    m = pyo.ConcreteModel()
    m.x, m.cost = pyo.Var(bounds=(-5, 50)), pyo.Var()
    m.d = Disjunction(
        expr=[
            [m.x >= 3, m.x <= 2, m.cost == -1e9],
            [m.x**2 <= -1, m.cost == -1e9],
            [m.x <= -1, m.cost == pyo.log(m.x)],
            [m.x >= 20, m.cost == pyo.exp(m.x)],
            [m.x >= 0, m.cost == 1e-6 * ((m.x - 1.234) ** 2 + pyo.sqrt(m.x) ** 2)],
        ]
    )
    m.o = pyo.Objective(expr=m.cost)
    assert ending(solve(m)) == "optimal"
    assert m.x.value == approx(0.734, rel=1e-6)


def test_several_local_minima_get_several_starts():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(2.7, 30), initialize=3)
    m.o = pyo.Objective(expr=pyo.sin(m.x) + pyo.sin(10 * m.x / 3) + 0.001 * (m.x - 22) ** 2)
    x = np.linspace(2.7, 30, 200_001)
    assert solve(m).solver.runs == 1
    assert pyo.value(m.o) == approx(
        (np.sin(x) + np.sin(10 * x / 3) + 0.001 * (x - 22) ** 2).min(), abs=1e-6
    )


@pytest.mark.parametrize(
    ("formula", "bounds", "expected"),
    [
        (lambda x: -x, (0, None), {"unbounded"}),
        (lambda x: 1 / x, (1, None), {"unbounded", "solverFailure"}),
        (lambda x: (x - 2) ** 4, (None, None), {"optimal"}),
        (lambda x: x**0.6, (0, 1), {"optimal"}),
        (lambda x: 1e9 + (x - 3) ** 2, (None, None), {"optimal"}),
    ],
)
def test_awkward_objectives(formula, bounds, expected):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=bounds)
    m.o = pyo.Objective(expr=formula(m.x))
    assert ending(solve(m)) in expected


def test_infeasible_leaves_the_variables_alone():
    m = circles()
    m.far = pyo.Constraint(expr=m.x + m.y >= 12)
    assert ending(solve(m)) == "infeasible"
    assert m.x.value is None


def test_a_steep_objective_does_not_make_a_thin_case_look_empty():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.thin = pyo.Constraint(expr=(m.x - 7) ** 2 + (m.y - 3) ** 2 <= 1e-6)
    m.o = pyo.Objective(expr=pyo.exp(3 * m.x) + m.y)
    assert ending(solve(m)) == "optimal"
    assert m.x.value == approx(6.999, abs=1e-6)


@pytest.mark.parametrize("row", [lambda x, y: 1e6 / x + 1e6 / y <= 1, lambda x, y: x + y >= 4e6])
def test_a_case_far_from_every_start_is_not_called_empty(row):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(1, None)), pyo.Var(bounds=(1, None))
    m.far = pyo.Constraint(expr=row(m.x, m.y))
    m.o = pyo.Objective(expr=m.x + m.y)
    assert ending(solve(m)) == "optimal"
    assert pyo.value(m.o) == approx(4e6)


@pytest.mark.parametrize("cycles", [(0, 10), (1e-4, 1e3), (0, None)])
@pytest.mark.parametrize("costs", [(None, None), (-1e9, 1e9)])
def test_a_hand_written_credit_model_takes_one_run(cycles, costs):
    m = pyo.ConcreteModel()
    m.T, m.cost = pyo.Var(bounds=cycles), pyo.Var(bounds=costs)
    early = 80 / m.T + 1700 * m.T - 100
    late = 84 / m.T + 2100 * m.T - 180
    m.d = Disjunction(expr=[[m.T <= 0.1, m.cost == early], [m.T >= 0.1, m.cost == late]])
    m.o = pyo.Objective(expr=m.cost)
    assert solve(m).solver.runs == 1
    assert m.T.value == approx((84 / 2100) ** 0.5)


def test_a_small_case_in_a_huge_box_is_not_called_empty():
    m, centre = pyo.ConcreteModel(), (1231, 20453)
    m.x = pyo.Var(range(2), bounds=(0, 1e9))
    m.disc = pyo.Constraint(expr=sum((m.x[i] / centre[i] - 1) ** 2 for i in m.x) <= 0.01)
    m.o = pyo.Objective(expr=sum(m.x[i] / centre[i] for i in m.x))
    assert ending(solve(m)) == "optimal"
    assert pyo.value(m.o) == approx(2 - 0.1 * 2**0.5)


def test_bounds_on_indicators_count():
    m = circles()
    m.d.disjuncts[1].binary_indicator_var.setub(0)
    solve(m)
    assert m.d.disjuncts[2].indicator_var.value


def test_parts_that_only_the_shared_limit_bounds():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(7), bounds=(0, None))
    m.d = Disjunction(range(7), rule=lambda m, i: [[m.x[i] == 0], [m.x[i] >= 2]])
    m.limit = pyo.Constraint(expr=sum(m.x.values()) <= 10)
    m.o = pyo.Objective(expr=sum((i + 1) * m.x[i] for i in m.x), sense=pyo.maximize)
    assert ending(solve(m)) == "optimal"
    assert pyo.value(m.o) == approx(70)


def test_a_large_sparse_model():
    m = pyo.ConcreteModel()
    m.x, m.u = pyo.Var(range(301), initialize=0), pyo.Var(range(300), bounds=(-1, 1))
    m.x[0].fix(1)
    m.step = pyo.Constraint(range(300), rule=lambda m, t: m.x[t + 1] == m.x[t] + m.u[t] / 300)
    m.o = pyo.Objective(expr=sum(u**2 for u in m.u.values()) / 300 + m.x[300] ** 2)
    assert ending(solve(m)) == "optimal"
    assert pyo.value(m.o) == approx(0.5, rel=1e-7)


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda m: setattr(m.x, "domain", pyo.Integers), "x is a free integer"),
        (lambda m: m.add_component("more", pyo.Objective(expr=m.x)), "more"),
        (lambda m: m.add_component("orphan", Disjunct()), "orphan"),
        (
            lambda m: m.add_component("step", pyo.Constraint(expr=pyo.floor(m.x) <= 3)),
            "step: floor",
        ),
        (
            lambda m: (
                m.add_component("v", pyo.Var([1, 2])),
                m.add_component("sos", pyo.SOSConstraint(var=m.v, sos=1)),
            ),
            "sos",
        ),
        (
            lambda m: (
                m.add_component("b", pyo.BooleanVar()),
                m.add_component("l", pyo.LogicalConstraint(expr=~m.b)),
            ),
            "b in l",
        ),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(spoil, named):
    m = circles()
    spoil(m)
    with pytest.raises(formulations.InputError, match=named):
        solve(m)


def knapsack(count, seed, tangled=False):
    """Each x lies in one of three ranges, with a charge for each, and their sum is limited."""
    rng = np.random.default_rng(seed)
    target, charge = rng.uniform(1, 6, count), rng.uniform(0, 2, (count, 3))
    m = pyo.ConcreteModel()
    m.x, m.fee = pyo.Var(range(count), bounds=(0, 6)), pyo.Var(range(count), bounds=(0, 2))
    m.d = Disjunction(
        range(count),
        rule=lambda m, i: [
            [m.x[i] >= 2 * k, m.x[i] <= 2 * k + 1.5, m.fee[i] == charge[i, k]] for k in range(3)
        ],
    )
    m.limit = pyo.Constraint(expr=sum(m.x.values()) <= 0.6 * target.sum())
    cost = sum((m.x[i] - target[i]) ** 2 + m.fee[i] for i in range(count))
    m.o = pyo.Objective(expr=pyo.sqrt(1 + cost) if tangled else cost)
    return m, target, charge


def by_enumeration(target, charge):
    best, limit = np.inf, 0.6 * target.sum()
    for ranges in map(np.array, itertools.product(range(3), repeat=len(target))):
        if 2 * ranges.sum() <= limit:

            def dual(price, ranges=ranges):
                x = np.clip(target - price / 2, 2 * ranges, 2 * ranges + 1.5)
                return -(((x - target) ** 2).sum() + price * (x.sum() - limit))

            value = max(
                -minimize_scalar(dual, bounds=(0, 30), options={"xatol": 1e-9}).fun, -dual(0)
            )
            best = min(best, value + charge[range(len(target)), ranges].sum())
    return best


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("tangled", "method"), [(False, "decomposition"), (True, "branch and bound")]
)
def test_search_agrees_with_enumeration(seed, tangled, method):
    m, target, charge = knapsack(5, seed, tangled)
    results, best = solve(m), by_enumeration(target, charge)
    assert (ending(results), results.solver.method) == ("optimal", method)
    assert pyo.value(m.o) == approx((1 + best) ** 0.5 if tangled else best, rel=1e-7)


def test_search_can_be_refused():
    with pytest.raises(formulations.InputError, match="243 combinations"):
        solve(knapsack(5, 0)[0], options={"search": False})


def test_search_through_a_defined_total():
    m, _, _ = knapsack(12, 1)
    solve(m)
    direct, m.total = pyo.value(m.o), pyo.Var()
    m.adds_up = pyo.Constraint(expr=m.total == m.o.expr)
    m.o.expr = m.total
    assert ending(solve(m, timelimit=60)) == "optimal"
    assert m.total.value == approx(direct, rel=1e-7)


def test_an_unfinished_search_says_so():
    m, _, _ = knapsack(40, 0, tangled=True)
    results = solve(m, timelimit=0.5)
    assert (ending(results), results.solver.finished) == ("maxTimeLimit", False)

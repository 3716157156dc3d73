"""casewise says `optimal`, `infeasible` and `proved` only where they are true."""

import contextlib
import logging
import math
import os
import signal

import pyomo.environ as pyo
import pyomo.kernel as kernel
import pytest
from pyomo.environ import cos, exp, log, sqrt, tan
from pyomo.gdp import Disjunction
from pytest import approx

import formulations
from formulations.solver.compile.deadline import Deadline
from formulations.solver.compile.translate import Translator
from formulations.solver.stacking.ipopt.stack import Stack

UNIT, FREE, POSITIVE = (0, 1), (None, None), (0, None)


def model(bounds, objective, rows=lambda *x: [], start=None, sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(bounds)), bounds=lambda _, i: bounds[i], initialize=start)
    m.rows = pyo.ConstraintList()
    for row in rows(*m.x.values()):
        m.rows.add(row)
    m.cost = pyo.Objective(expr=objective(*m.x.values()), sense=sense)
    return m


def solve(m, **arguments):
    return pyo.SolverFactory("casewise").solve(m, **arguments)


def ending(m, **arguments):
    return str(solve(m, **arguments).solver.termination_condition)


def pooling(demand, sweet_price):
    """Haverly's three pooling problems."""

    def rows(sour, sweet, pool1, pool2, direct1, direct2, sulphur):
        return [
            sour + sweet == pool1 + pool2,
            3 * sour + sweet == sulphur * (pool1 + pool2),
            pool1 + direct1 <= demand,
            pool2 + direct2 <= 200,
            sulphur * pool1 + 2 * direct1 <= 2.5 * (pool1 + direct1),
            sulphur * pool2 + 2 * direct2 <= 1.5 * (pool2 + direct2),
        ]

    def cost(sour, sweet, pool1, pool2, direct1, direct2, _):
        return 6 * sour + sweet_price * sweet + direct1 - 5 * direct2 - 9 * pool1 - 15 * pool2

    return model([(0, 800)] * 6 + [(1, 3)], cost, rows)


def concave_knapsack():
    return model(
        [UNIT] * 5,
        lambda *x: sum(c * v - 50 * v**2 for c, v in zip([42, 44, 45, 47, 47.5], x, strict=True)),
        lambda *x: [sum(w * v for w, v in zip([20, 12, 11, 7, 4], x, strict=True)) <= 40],
    )


def narrow_valley(x):
    return 1 + (x - 0.2) ** 2 - 2 * exp(-(((x - 0.7312) / 1e-5) ** 2))


KNOWN = {
    "knapsack": (concave_knapsack, -17),
    "pooling 1": (lambda: pooling(100, 16), -400),
    "pooling 2": (lambda: pooling(600, 16), -600),
    "pooling 3": (lambda: pooling(100, 13), -750),
    "narrow valley": (lambda: model([UNIT], narrow_valley), 0.5312**2 - 1),
    "rastrigin": (
        lambda: model(
            [(-4, 5)] * 3, lambda *x: sum(11 + v**2 - 10 * cos(2 * math.pi * v) for v in x)
        ),
        3,
    ),
    "maximum on a line": (
        lambda: model(
            [(0, 4)] * 2, lambda x, y: x * y, lambda x, y: [x + 2 * y == 4], sense=pyo.maximize
        ),
        2,
    ),
    "free epigraph": (
        lambda: model([(0, 4), FREE], lambda x, y: y, lambda x, y: [y >= cos(x)]),
        -1,
    ),
}


@pytest.mark.parametrize("prove", [False, True])
@pytest.mark.parametrize("name", KNOWN)
def test_small_nonconvex_models_reach_their_known_optima(name, prove):
    build, best = KNOWN[name]
    m = build()
    results = solve(m, options={"prove": 60 if prove else False})
    assert (results.solver.termination_condition, results.solver.proved) == ("optimal", prove)
    assert pyo.value(m.cost) == approx(best, rel=1e-7)
    if prove:
        bound = (
            results.problem.lower_bound if m.cost.is_minimizing() else -results.problem.upper_bound
        )
        assert best * m.cost.sense - 1e-6 * abs(best) <= bound <= best * m.cost.sense + 1e-9


def test_a_proof_that_runs_out_of_time_claims_nothing():
    results = solve(pooling(600, 16), options={"prove": 1e-9})
    assert not results.solver.proved
    assert results.problem.lower_bound < -601


@pytest.mark.parametrize("max_stack", [64, 1])
def test_a_proof_covers_every_combination(max_stack):
    m = model([UNIT, (0, 3)], lambda x, y: narrow_valley(x) * (1 + y))
    m.side = Disjunction(expr=[[m.x[0] <= 0.5], [m.x[0] >= 0.5]])
    m.step = Disjunction(expr=[[m.x[1] <= 1], [m.x[1] == 2]])
    results = solve(m, options={"prove": 60, "max_stack": max_stack})
    assert (results.solver.proved, pyo.value(m.cost)) == (True, approx(3 * (0.5312**2 - 1)))


def test_the_answer_is_no_worse_than_a_feasible_start():
    def ackley(*x):
        ripple = sum(cos(2 * math.pi * v) for v in x) / 2
        return 20 + math.e - 20 * exp(-0.2 * sqrt(sum(v**2 for v in x) / 2)) - exp(ripple)

    m = model([(-5, 5)] * 2, ackley, start=0)
    solve(m)
    assert pyo.value(m.cost) == approx(0, abs=1e-9)


def fee_or(flat, m, *rows):
    m.way = Disjunction(expr=[[m.x[0] == flat], list(rows)])
    return m


def test_a_case_whose_best_point_is_a_kink_is_not_left_out():
    m = model([FREE, (-9, 9), (-9, 9)], lambda fee, x, y: fee)
    fee, x, y = m.x.values()
    haul = sum(
        w * sqrt((x - a) ** 2 + (y - b) ** 2) for w, a, b in [(5, 0, 0), (1, 3, 0), (1, 0, 4)]
    )
    solve(fee_or(20, m, fee == haul))
    assert fee.value == approx(7, abs=1e-4)


def test_a_case_that_is_defined_only_on_a_small_disc():
    m = model([FREE, (0, 1000), (0, 1000)], lambda fee, x, y: fee)
    fee, x, y = m.x.values()
    away = (x - 300) ** 2 + (y - 700) ** 2
    assert ending(fee_or(5, m, away <= 0.5, fee >= -sqrt(1 - away))) == "optimal"
    assert fee.value == approx(-1)


@pytest.mark.parametrize("count", [10, 60])
def test_a_case_that_is_defined_only_for_ordered_times(count):
    m = model([FREE] + [(0, 100)] * count, lambda fee, *_: fee)
    gaps = [m.x[i + 1] - m.x[i] for i in range(1, count)]
    assert ending(fee_or(99, m, m.x[0] >= sum(g - log(g) for g in gaps))) == "optimal"
    assert m.x[0].value == approx(count - 1)


@pytest.mark.parametrize(
    ("objective", "best"),
    [
        (lambda x: sqrt(x) ** 2 + (x + 1) ** 2, 1),
        (lambda x: exp(log(x)) + x, 0),
        (lambda x: sqrt(x) - sqrt(x) + (x + 1) ** 2, 1),
        (lambda x: x / x + x**2, 1),
    ],
)
def test_the_point_lies_in_the_domain_of_the_model_as_written(objective, best):
    m = model([(-5, 5)], objective, start=1)
    assert ending(m) == "optimal"
    assert pyo.value(m.cost) == approx(best, abs=1e-9)


@pytest.mark.parametrize(
    ("bounds", "objective", "rows"),
    [
        ([UNIT], lambda x: log(x), lambda x: []),
        ([(-1, 1)], lambda x: 1 / x, lambda x: []),
        ([(0, 3)], lambda x: tan(x), lambda x: []),
        ([(-1, 2)], lambda x: log((x - 0.3) ** 2), lambda x: []),
        ([UNIT, UNIT], lambda x, y: log(x - y) + x**2, lambda x, y: [x >= y]),
        ([UNIT, FREE], lambda x, y: y, lambda x, y: [y >= log(x)]),
        ([POSITIVE], lambda x: -sqrt(x), lambda x: []),
        ([FREE], lambda x: x**2 - 1e-7 * x**3, lambda x: []),
    ],
)
def test_a_cost_that_falls_without_bound(bounds, objective, rows):
    assert ending(model(bounds, objective, rows)) == "unbounded"


def test_a_steep_cost_that_has_a_bound():
    assert ending(model([(1e-9, 1)], lambda x: log(x))) == "optimal"
    assert ending(model([UNIT], lambda x: x * log(x) + 100 * x)) == "optimal"


@pytest.mark.parametrize(
    ("rows", "best"),
    [
        (lambda x, y: [1e-10 * x + 1e-10 * y >= 1e-10], 1),
        (lambda x, y: [x + y >= 1e-10], 1e-10),
        (lambda x, y: [x * y >= 1e-14], 2e-7),
        (lambda x, y: [x + 3 * y == 1e-10, x == y], 5e-11),
        (lambda x, y: [x + y <= -1e-10], None),
    ],
)
def test_constraints_on_a_tiny_scale(rows, best):
    m = model([UNIT, UNIT], lambda x, y: x + y, rows)
    assert ending(m) == ("optimal" if best else "infeasible")
    assert best is None or pyo.value(m.cost) == approx(best, rel=1e-6, abs=0)


def test_fixed_variables_are_held_to_their_constraints_and_bounds():
    m = model([UNIT, UNIT], lambda x, y: y, lambda x, y: [1e-12 * x >= 1e-12])
    m.x[0].fix(0.5)
    assert ending(m) == "infeasible"
    m.x[0].fix(2, skip_validation=True)
    with pytest.raises(formulations.InputError, match=r"x\[0\] is fixed at 2"):
        solve(m)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (lambda x, p: x >= p, "infeasible"),
        (lambda x, p: x == p, "infeasible"),
        (lambda x, p: x**2 + p <= 0, "infeasible"),
        (lambda x, p: x - p <= 0, "optimal"),
        (lambda x, p: (-p, x, p), "optimal"),
    ],
)
def test_an_infinite_param(row, expected):
    m = model([UNIT], lambda x: -x)
    m.p = pyo.Param(initialize=math.inf, mutable=True)
    m.rows.add(row(m.x[0], m.p))
    assert ending(m) == expected


def test_a_search_that_may_leave_a_gap_reports_it():
    m = model([(0, 9)] * 5, lambda *x: sqrt(1 + sum((v - 4.1) ** 2 for v in x)))
    m.way = Disjunction(range(5), rule=lambda m, i: [[m.x[i] <= 3], [m.x[i] == 5], [m.x[i] >= 6]])
    problem = solve(m, options={"gap": 0.5}).problem
    assert problem.lower_bound < sqrt(1 + 5 * 0.9**2) - 0.1 < problem.upper_bound


def test_an_inclusive_disjunction_of_many_terms():
    m = model([(0, 30)], lambda x: (x - 7.7) ** 2)
    m.way = Disjunction(expr=[[m.x[0] >= i, m.x[0] <= i + 0.5] for i in range(21)], xor=False)
    assert ending(m) == "optimal"
    assert m.x[0].value == approx(7.5)


def test_the_time_limit_ends_the_set_up_and_returns_a_point(monkeypatch):
    """The clock is a count of how often it was looked at."""
    looks = iter(range(400, -(10**9), -1))
    monkeypatch.setattr(Deadline, "seconds_left", property(lambda _: next(looks)))
    m = model([(0.1, 10)] * 18, lambda *x: sum(x))
    for i in (*range(8), *range(9, 17)):
        m.rows.add(m.x[i] * m.x[i + 1] >= 0.5)
    m.way = Disjunction(range(18), rule=lambda m, i: [[m.x[i] <= 1], [m.x[i] >= 2]])
    results = solve(m, timelimit=2)
    assert results.solver.termination_condition == "maxTimeLimit"
    assert "gdp.bigm" in results.solver.message
    assert all(row.slack() > -1e-8 for row in m.rows.values())
    assert next(looks) > -20


def parabola():
    return model([(-5, 5)] * 2, lambda x, y: (x - 1) ** 2 + y**2, lambda x, y: [x + y >= 2])


def test_pyomo_s_conventions(tmp_path, capfd):
    m, solver = parabola(), pyo.SolverFactory("casewise", solver_io=None)
    solver.set_options("max_iter=1")
    assert solver.solve(m).solver.termination_condition == "maxIterations"
    results = solver.solve(m, options_string="max_iter=99 prove=true", logfile=tmp_path / "log")
    assert results.solver.proved
    assert "Ipopt version" in (tmp_path / "log").read_text()
    m.solutions.store_to(results)
    assert results.solution[0].variable["x[0]"]["Value"] == approx(1.5)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "options", [{"mu_target": 0}, {"max_iter": 1e3}, {"tol": "1e-8"}, {"gap": "1e-6"}]
)
def test_options_are_given_their_registered_type(options, capfd):
    assert ending(parabola(), options=options) == "optimal"
    assert capfd.readouterr() == ("", "")


def test_more_that_is_refused_by_name():
    with pytest.raises(formulations.InputError, match="kernel"):
        solve(kernel.block())
    m = parabola()
    m.blank = pyo.Expression()
    m.cost.expr += m.blank
    with pytest.raises(formulations.InputError, match="blank is empty"):
        solve(m)
    m.blank.expr = pyo.Expr_if(pyo.inequality(0, m.x[0], 1), 1, 0)
    with pytest.raises(formulations.InputError, match="Expr_if has the ranged condition"):
        solve(m)


@pytest.mark.parametrize("callback", ["jacobianstructure", "hessianstructure", "objective"])
def test_ctrl_c_inside_a_callback_stops_the_solve(callback, monkeypatch):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    original, before = getattr(Stack, callback), signal.getsignal(signal.SIGINT)

    def interrupted(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        return original(*arguments)

    monkeypatch.setattr(Stack, callback, interrupted)
    with pytest.raises(KeyboardInterrupt):
        solve(parabola())
    assert signal.getsignal(signal.SIGINT) is before


def test_callbacks_stay_out_of_the_user_s_log(caplog):
    import cyipopt

    cyipopt.set_logging_level(logging.INFO)
    with caplog.at_level(logging.INFO):
        solve(parabola())
    cyipopt.set_logging_level()
    assert not caplog.records


@pytest.mark.parametrize("stiffness", [1e7, 1e9])
def test_a_stiff_objective_does_not_loosen_the_gap(stiffness):
    m = model([(0, 10)] * 2, lambda x, y: 10 + stiffness * (x - y) ** 2 + pyo.sin(3 * x) + 0.02 * x)
    assert solve(m, options={"prove": 60}).solver.proved
    assert pyo.value(m.cost) == approx(9 + 0.01 * math.pi - 0.02**2 / 18, abs=1e-6)


def test_a_weak_pole_far_from_the_local_minimum():
    assert ending(model([(0, 10)], lambda x: (x - 3) ** 2 + 0.1 * log(x))) == "unbounded"


def with_many_parts(m):
    """Seven further disjunctions that cost nothing, so that the model is decomposed."""
    m.pad = pyo.Var(range(7), bounds=(0, 3))
    m.pads = Disjunction(range(7), rule=lambda m, i: [[m.pad[i] <= 1], [m.pad[i] >= 2]])
    m.cost.expr += sum((p - 0.5) ** 2 for p in m.pad.values())
    return m


def test_a_decomposition_does_not_miss_a_narrow_valley():
    m = with_many_parts(model([UNIT], narrow_valley))
    results = solve(m, options={"prove": 60})
    assert (results.solver.method, results.solver.proved) == ("decomposition", True)
    assert pyo.value(m.cost) == approx(0.5312**2 - 1)


def test_a_decomposition_does_not_call_a_narrow_link_infeasible():
    m = model(
        [(0, 10)] * 2,
        lambda x, y: y,
        lambda x, y: [exp(-(((x - 7.123) / 0.1) ** 2)) + 0.1 * y >= 1.5],
    )
    m.side = Disjunction(expr=[[m.x[0] <= 3], [m.x[0] >= 4]])
    assert ending(with_many_parts(m)) == "optimal"
    assert pyo.value(m.cost) == approx(5)


def test_an_objective_that_only_swings_at_a_pole_is_not_unbounded():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-2, 2))
    m.cost = pyo.Objective(expr=pyo.cos(1 / m.x) + m.x)
    results = pyo.SolverFactory("casewise").solve(m, options={"prove": True})
    assert (str(results.solver.termination_condition), m.cost()) == ("optimal", approx(-1.3238162))


@pytest.mark.parametrize("size", [1e3, 1e9])
def test_a_contradiction_between_large_variables_is_no_optimum(size):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(size, 2 * size)), pyo.Var(bounds=(size, 2 * size))
    m.above, m.below = pyo.Constraint(expr=m.x - m.y >= 1), pyo.Constraint(expr=m.y - m.x >= 1)
    m.cost = pyo.Objective(expr=m.x)
    pyo.SolverFactory("casewise").solve(m)
    assert m.x.value is None
    m.below.deactivate()
    pyo.assert_optimal_termination(pyo.SolverFactory("casewise").solve(m))
    assert m.x.value - m.y.value >= 0.99


def test_a_variable_exponent_leaves_negative_bases_in():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-2, 2)), pyo.Var(bounds=(1, 3))
    m.degree = Disjunction(expr=[[m.y == 2], [m.y == 3]])
    m.cost = pyo.Objective(expr=m.x**m.y + 2 * m.x + 3)
    results = pyo.SolverFactory("casewise").solve(m, options={"prove": 0.3})
    assert results.problem.lower_bound <= m.cost() == approx(-9)


def test_a_ctrl_c_that_other_code_swallows_still_stops_the_solve(monkeypatch):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    original = Translator.position

    def swallowing(*arguments):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return original(*arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Translator, "position", swallowing)
        solve(parabola())
    solve(m := parabola())
    assert m.x[0].value is not None

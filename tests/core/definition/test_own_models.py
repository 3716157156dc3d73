"""A user's own model: its decisions, its conditions, and its file on the command line."""

import json
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.integrate import cumulative_simpson

import formulations
from formulations import InputError, Kind, Model, Outcome, Parameter, plots, solve
from formulations.inventory import Decay, NonlinearStock, Stock, average_price
from formulations.modeling import Case
from formulations.models.model_file import load_model_file

DEMAND = [Parameter("demand", "D", Kind.FLOW)]
MINE = """from formulations import Kind, Model, Outcome, Parameter
print("loading")
def formulate(p, T, case, rule):
    return Outcome(p.D * T, {"ordering": 80, "holding": p.D * T**2}, 1 / T)
MODEL = Model("mine", [Parameter("demand", "D", Kind.FLOW)], formulate)
"""


def investing(p, T, case, rule):
    effort = case.decision("effort", 0, 2000)
    costs = {"ordering": 80 * pyo.exp(-effort / 100), "effort": effort * T, "holding": p.D * T**2}
    return Outcome(p.D * T, costs, 1 / T)


def test_a_decision_needs_only_be_declared():
    model = Model("investing", DEMAND, investing)
    result = formulations.solve(model, D=2000)
    # At its best cycle the cost is 800 exp(-effort / 200) + effort.
    assert result.effort == approx(200 * pyo.log(4))
    assert "effort" in str(result).partition("Cost a year")[0]
    assert plots.contours(result).axes[0].get_ylabel() == "effort"
    assert formulations.evaluate(model, cycle=0.2, effort=0, D=2000).cost == approx(800)
    assert formulations.sweep(model, {"D": [8000]}, D=2000).effort_change[0] == approx(50)
    with pytest.raises(InputError, match="efort"):
        formulations.evaluate(model, cycle=0.2, efort=0, D=2000)


def test_a_model_of_the_lot_takes_breaks_and_further_decisions():
    def formulate(p, Q, case, rule):
        share = case.decision("short_share", 0, 1)
        T, price = Q / p.D, average_price(case, Q, [0, 700], [10, 9.9])
        stock = Q * T * ((1 - share) ** 2 + 3 * share**2)
        return Outcome(Q, {"ordering": 80, "purchase": price * Q, "stock": stock}, 1 / T, cycle=T)

    model = Model("lot", DEMAND, formulate, decides="lot")
    result = formulations.solve(model, prove=True, D=2000)
    assert (result.order_quantity, result.short_share) == approx((700, 0.25), rel=1e-6)
    assert result.cost == approx(160000 / 700 + 19800 + 525)
    assert plots.cost_curve(result).axes[0].get_xlabel() == "lot (units)"
    for lot, price in ((400, 10), (700, 9.9)):
        own = formulations.evaluate(model, order_quantity=lot, D=2000)
        assert own.cost == approx(160000 / lot + 2000 * price + 0.75 * lot)


def test_a_condition_is_never_a_quadrature_sum():
    def formulate(p, T, case, rule):
        stock = Stock(case, rule, lambda t: p.D, Decay.weibull(0.2), end=T)
        case.when(rule.integral(lambda t: pyo.exp(t * t), 0, T) > 0.3)
        case.when(2 * stock.held() - p.D <= 5)
        return Outcome(stock.initial, {"ordering": 80, "holding": stock.held()}, 1 / T)

    result = formulations.solve(Model("worded", DEMAND, formulate), D=900)
    assert result.cases[0].condition == "term 1 > 0.3, 2*stock held - D ≤ 5"


def test_a_stock_runs_on_from_a_given_level():
    case, rule = formulations.modeling.Case(), formulations.modeling.Quadrature()
    idle = Stock(case, rule, lambda t: 0, Decay.weibull(0.5), start=1, end=3, opening=100)
    assert (idle.final, idle.held()) == approx((100 * pyo.exp(-1), 200 * (1 - pyo.exp(-1))))


def test_the_stock_picture_follows_the_winning_choice():
    def formulate(p, T, case, rule):
        size = (5, 1)[case.choose("dear", "cheap")]
        return Outcome(T, {"a": size, "b": T**2}, 1 / T, level=lambda t: size)

    picture = plots.stock_curve(formulations.solve(Model("choice", DEMAND, formulate), D=1))
    assert set(picture.axes[0].lines[0].get_ydata()) == {1}


def test_a_balance_in_time_is_not_embedded(root):
    model = load_model_file(str(root / "examples/gallery/stock_dependent_demand.py"))
    with pytest.raises(InputError, match="cannot be embedded"):
        formulations.build(model, **model.example)


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MINE)
    return tmp_path / "mine.py"


def test_commands_take_a_python_file(run, mine):
    (mine.parent / "item.toml").write_text("[parameters]\ndemand = 2000")
    (mine.parent / "items.csv").write_text("demand\n" + "2000\n" * 3)
    for source in (["mine.py", "--set", "D=2000"], ["item.toml", "--model", "mine.py"]):
        assert json.loads(run("solve", *source, "--json").out)["cost"] == approx(800)
        assert json.loads(run("evaluate", *source, "--cycle", "0.1", "--json").out)[
            "cost"
        ] == approx(1000)
        assert "+100.00%" in run("sweep", *source, "--vary", "D=8000").out
    table = run("batch", "items.csv", "--model", "mine.py", "--workers", "2")
    assert table.out.count("optimal") == 3


def test_a_problem_file_never_runs_code(run, mine):
    mine.write_text("open('ran', 'w')")
    (mine.parent / "item.toml").write_text('model = "mine.py"\n[parameters]\ndemand = 2000')
    (mine.parent / "items.csv").write_text("demand,model\n2000,mine.py")
    for command in (["solve", "item.toml"], ["batch", "items.csv", "--problem", "item.toml"]):
        assert "cannot name code" in run(*command).err
    assert not (mine.parent / "ran").exists()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("80,", "80 if T > 1 else 0,", "line 4: .*case.when"),
        ("p.D * T,", "p.E * T,", "line 4: AttributeError"),
        ("def formulate", "def formulate(", "line \\d: SyntaxError"),
        ("MODEL", "model", "must define MODEL"),
    ],
)
def test_a_fault_in_the_file_is_located(mine, old, new, said):
    mine.write_text(MINE.replace(old, new))
    with pytest.raises(InputError, match=said):
        formulations.solve(load_model_file("mine.py"), D=2000)


def test_evaluate_takes_a_decision_on_the_command_line(run, root):
    source = root / "examples/gallery/vendor_and_buyer.py"
    done = run("evaluate", source, "--cycle", "0.1", "--decision", "shipments=2", "--json")
    assert json.loads(done.out)["cost"] == approx(2250 + 200 + 250)
    assert "shipments" in run("evaluate", source, "--cycle", "0.1", "--decision", "k=2").err


@pytest.mark.parametrize("call", [formulations.solve, formulations.typeset])
def test_a_stray_max_is_explained_in_python_too(call):
    def formulate(p, T, case, rule):
        return Outcome(T, {"ordering": 1, "holding": max(T - p.M, 0)}, 1 / T)

    model = Model("stray", [Parameter("credit", "M", Kind.DURATION)], formulate)
    with pytest.raises(InputError, match=r"test_own_models.py, line \d+.*case.larger"):
        call(model, M=0.1)


@pytest.mark.parametrize(
    ("swing", "horizon", "order_cost"), [(0.9, 3, 200), (0.5, 3, 200), (0.8, 4, 300)]
)
@pytest.mark.long
def test_a_seasonal_schedule_matches_dynamic_programming(swing, horizon, order_cost):
    def formulate(p, times, case, rule):
        def demand(t):
            return 1000 * (1 + swing * pyo.sin(2 * np.pi * t))

        stocks = [Stock(case, rule, demand, start=a, end=b) for a, b in pairwise(times)]
        costs = {"ordering": order_cost * len(stocks), "holding": 2 * sum(s.held() for s in stocks)}
        return Outcome([stock.initial for stock in stocks], costs)

    model = Model(
        "season", [Parameter("horizon", "H", Kind.DURATION)], formulate, decides="schedule"
    )
    t = np.linspace(0, horizon, 3001)
    rate = 1000 * (1 + swing * np.sin(2 * np.pi * t))
    sold, moment = (cumulative_simpson(y, x=t, initial=0) for y in (rate, rate * t))
    best = np.zeros(len(t))
    for k in range(1, len(t)):
        held = moment[k] - moment[:k] - t[:k] * (sold[k] - sold[:k])
        best[k] = (best[:k] + order_cost + 2 * held).min()
    assert formulations.solve(model, H=horizon).cost == approx(best[-1], rel=1e-5)


def test_a_decision_in_an_equality_stands_for_the_cycle():
    def formulate(p, T, case, rule):
        case.require(p.D * T - 130 * case.decision("pallets", 1, 100, integer=True) == 0)
        return Outcome(p.D * T, {"ordering": 80, "holding": p.D * T**2}, 1 / T)

    found = formulations.evaluate(Model("pallets", DEMAND, formulate), pallets=4, D=2000)
    assert (found.cost, found.optimum.pallets) == (approx(160000 / 520 + 520), 3)


@pytest.mark.parametrize("due", [0.1, 2])
def test_a_nonlinear_stock_is_held_from_a_date(due):
    def formulate(p, Q, case, rule):
        stock = NonlinearStock(
            case, rule.graded(-0.5), lambda t, level: p.D * level**0.5, opening=Q
        )
        costs = {"ordering": 80, "holding": stock.held() + 3 * stock.held(due)}
        return Outcome(Q, costs, 1 / stock.end, cycle=stock.end)

    # The level is (20 (T - t))².
    T = np.linspace(0.1, 2, 100_000)
    costs = (80 + 400 / 3 * (T**3 + 3 * np.maximum(T - due, 0) ** 3)) / T
    found = formulations.solve(Model("power", DEMAND, formulate, decides="lot"), D=40)
    assert (found.status, found.cost) == ("optimal", approx(costs.min(), rel=1e-7))


def test_slips_in_a_model_are_named():
    def negative(p, T, case, rule):
        return Outcome(-T, {"ordering": 1, "holding": T**2}, 1 / T)

    assert "negative" in " ".join(solve(Model("negative", [], negative)).warnings)
    with pytest.raises(InputError, match="2 prices for 1 breaks"):
        average_price(Case(), 500, [400], [10, 9.5])

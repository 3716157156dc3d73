"""What is typeset compiles, and read back from its text it gives the solver's numbers."""

import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from oracles.typeset import Reader, legend, sections
from pyomo.environ import exp, log, sqrt
from pytest import approx

from formulations import InputError, Kind, Model, Outcome, Parameter, load, solve, typeset
from formulations.modeling import Exponential
from formulations.models import NAMES
from formulations.models.model_file import load_model_file

GALLERY = Path(__file__).parents[3] / "examples" / "gallery"
BUYER = {"demand": 1200, "order_cost": 90, "unit_cost": 8, "price": 13, "holding_cost": 1.5}
INTEREST = {"credit_period": 0.1, "interest_earned": 0.05, "interest_charged": 0.14}
MIXES = {
    "backlog": {"backlog_cost": 5, "backlog_impatience": 2, "shelf_life": 1.5, "fresh_period": 0.05}
    | INTEREST,
    "production": {
        "production_rate": 4000,
        "decay_scale": 0.3,
        "decay_shape": 1.6,
        "demand_trend": 0.2,
    },
    "pricing": {
        "optimize_price": True,
        "price_sensitivity": 50,
        "stock_sensitivity": 0.2,
        "cost_of_capital": 0.1,
        "terms": "2/10 net 30",
        "backlog_cost": 6,
        "backlog_impatience": 1,
        "decay_rate": 0.3,
    },
    "progressive": {"second_credit_period": 0.2, "late_interest_charged": 0.2} | INTEREST,
    "incremental": {
        "break_quantities": [0, 400],
        "break_prices": [8, 7.5],
        "break_kind": "incremental",
    },
    "trucks": {"truck_capacity": 300, "truck_cost": 40, "pack_size": 25, "safety_stock": 30},
    "prepaid": {
        "prepaid_share": 0.4,
        "prepaid_before": 0.1,
        "cost_of_capital": 0.1,
        "decay_rate": 0.5,
        "max_preservation": 400,
        "preservation_effect": 0.01,
    },
}


def problems():
    for name in [*NAMES, "dairy", "medicine", "part"]:
        yield pytest.param(load(name).model, load(name).parameters, id=name)
    for name, mix in MIXES.items():
        yield pytest.param("general", BUYER | mix, id=name)
    uniform = load("random-payment").parameters | {
        "delay_distribution": "uniform",
        "max_delay": 0.3,
    }
    yield pytest.param("random-payment", uniform, id="uniform delay")
    for path in sorted(GALLERY.glob("*.py")):
        model = load_model_file(str(path))
        # With decay the stock's time solves an equation, which has a test of its own.
        simpler = {"stock_dependent_demand": {"theta": 0}, "unequal_cycles": {"max_orders": 4}}
        if path.stem == "stock_dependent_demand":
            model = replace(
                model, parameters=[replace(p, switch=p.symbol == "theta") for p in model.parameters]
            )
        yield pytest.param(model, model.example | simpler.get(path.stem, {}), id=path.stem)


def readers(document, result):
    """Each solved case, its typeset conditions, and a reader of its formulas at its policy."""
    parts, symbols = sections(document), legend(document)
    _, shared, *own = parts.values()
    abbreviations = own.pop()[1] if "Abbreviations" in parts else []
    known = dict(result.parameters)
    for name, entries in result.parameters.items():
        for k, entry in enumerate(entries if isinstance(entries, tuple) else (), start=1):
            known[f"entry_{k}_of_{name}"] = entry
    for case, (conditions, equations) in zip(result.cases, own or [([], [])], strict=True):
        if case.cycle is not None:
            policy = case.point | (
                {"order_quantity": case.order_quantity} if "log_lot" in case.point else {}
            )
            values = {symbols[n]: x for n, x in (known | policy).items() if n in symbols}
            reader = Reader(shared[1] + equations + abbreviations, values)
            yield case, shared[0] + conditions, reader


@pytest.mark.parametrize(("model", "parameters"), list(problems()))
def test_the_typeset_formulas_give_the_compiled_cost(model, parameters):
    result, document = solve(model, **parameters), typeset(model, **parameters).latex
    checked = list(readers(document, result))
    assert checked
    symbols = legend(document)
    cost, profit = (
        next((x for name, x in symbols.items() if name.startswith(start)), None)
        for start in ("the_cost_", "the_profit_")
    )
    for case, conditions, read in checked:
        for name, amount in case.components.items():
            if cost is None:
                found = -read(symbols[f"the_{name}'s_profit_a_year"])
            else:
                symbol = rf"C_{{\text{{{name.replace('_', ' ')}}}}}"
                found = read(cost) / read(r"C_{\text{all}}") * read(symbol)
            assert found == approx(amount, rel=1e-6, abs=1e-8 * abs(case.cost))
        assert (read(cost) if cost else -read(profit)) == approx(case.cost, rel=1e-7)
        if result.objective == "profit":
            assert read(profit) == approx(case.profit, rel=1e-6)
        for name in {"batch", "effort"} & case.outputs.keys():
            assert read(symbols[name]) == approx(case.outputs[name], rel=1e-7)
        assert [condition for condition in conditions if not read.holds(condition)] == []


def test_a_policy_breaks_the_typeset_conditions_of_the_other_cases(example):
    result = solve("progressive-credit", **example)
    cases = list(readers(typeset("progressive-credit").latex, result))
    (_, _, read), *others = sorted(cases, key=lambda each: each[0].case != result.case)
    assert len(others) == 4
    assert not [case.case for case, conditions, _ in others if all(map(read.holds, conditions))]


def test_a_stock_that_solves_an_equation_is_typeset_as_that_equation():
    from scipy.integrate import solve_ivp

    model = load_model_file(str(GALLERY / "stock_dependent_demand.py"))
    result, p = solve(model, **model.example), model.example
    ((_, _, read),) = readers(typeset(model, **p).latex, result)
    lot = result.order_quantity
    # In the root of the level the time is smooth down to an empty shelf.
    time = solve_ivp(
        lambda x, t: -5 * x**3 / (p["a"] + p["theta"] * t * x**4),
        (lot**0.2, 0),
        [0],
        dense_output=True,
        rtol=1e-11,
        atol=1e-13,
    ).sol
    _, equation = read.definitions[r"\tau"]
    read.definitions[r"\tau"] = ["t"], lambda look: time(look("t") ** 0.2)[0]
    for level in np.linspace(0.2, 0.8, 3) * lot:
        found = equation(lambda name, *at, level=level: level if name == "t" else read(name, *at))
        assert found == approx(time(level**0.2)[0], rel=1e-7)
    assert read(r"Z_{\text{profit}}") == approx(result.profit, rel=1e-6)


def odd_formulate(p, T, case, rule):
    late = case.when(T > p.T, "100% late & $5 ≥ {x}_1 \\ 日本", "früh")
    wait = rule.expectation(lambda y: exp(-p.t * y), Exponential(2))
    return Outcome(T, {"set-up #1": sqrt(p.t) + wait, "R&D_50%": T**2 * (1 + late)}, 1 / T)


ODD = Model(
    "50% of $x_",
    [Parameter("end", "T", Kind.DURATION, "<b>&</b>"), Parameter("τ_max", "t", Kind.NUMBER)],
    odd_formulate,
)
CITED = replace(
    ODD, summary="Cárdenas‐Barrón’s “EOQ” — Łącki, Dvořák, Erdős, Şenyiğit, Nguyễn; pp. 3–8, ≈ 5 €"
)


@pytest.mark.long
def test_the_documents_compile_and_fit_the_page(tmp_path):
    bodies = []
    for model, parameters in [
        *(p.values for p in problems()),
        (ODD, {"T": 1, "t": 2}),
        (CITED, {}),
    ]:
        preamble, body = typeset(model, **parameters).latex.split(r"\begin{document}")
        bodies.append(body.removesuffix(r"\end{document}"))
    (tmp_path / "all.tex").write_text(
        "\n".join([preamble, r"\begin{document}", *bodies, r"\end{document}"]), encoding="utf-8"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"],
        cwd=tmp_path,
        capture_output=True,
    )
    assert done.returncode == 0, done.stdout[-2000:]
    assert b"Overfull" not in done.stdout


def test_symbols_stay_apart_and_users_text_stays_text():
    formulas = typeset(ODD, T=1, t=2)
    symbols = legend(formulas.latex)
    assert (symbols["end"], symbols["cycle"]) == ("T", "T_{1}")
    assert r"\int_{0}^{\infty}" in formulas.latex
    assert "<b>" not in formulas._repr_markdown_()


def test_a_question_at_each_node_is_refused():
    def formulate(p, T, case, rule):
        rule = replace(rule, nodes=2)
        held = rule.integral(lambda t: t if case.when(t + p.D <= 3) else 2 * t, 0, T)
        return Outcome(T, {"ordering": 1, "holding": held}, 1 / T)

    with pytest.raises(InputError, match="piecewise_integral"):
        typeset(Model("stepped", [Parameter("demand", "D", Kind.FLOW)], formulate), D=1)


def test_the_command_takes_a_model_a_problem_file_and_a_python_file(run, root):
    assert r"\subsection*{Case 3.3}" in run("models", "progressive-credit", "--latex").out
    assert "pay on day" in run("models", root / "data" / "part.toml", "--latex").out
    assert r"\int" in run("models", GALLERY / "two_warehouses.py", "--latex").out
    assert run("models", "--latex").code == 2


def test_names_inside_an_integral_and_names_given_twice_keep_their_meaning():
    def formulate(p, T, case, rule):
        def demand(t):
            return case.symbol("Dt", p.I_e + p.TC * t)

        twice = case.symbol("U", T * T * p.TC) + case.symbol("U", p.I_e * T**3) + log(1 + T) ** 2
        inner = rule.integral(lambda t: exp(t), 0, T)
        nested = rule.integral(lambda t: (t + inner) * demand(t), 0, T)
        return Outcome(T, {"ordering": 1, "twice": twice, "nested": nested}, 1 / T)

    model = Model(
        "named",
        [Parameter("base", "I_e", Kind.NUMBER), Parameter("slope", "TC", Kind.NUMBER)],
        formulate,
    )
    document = typeset(model, I_e=3, TC=2).latex
    ((case, _, read),) = readers(document, solve(model, I_e=3, TC=2))
    assert read(r"Z_{\text{cost}}") == approx(case.cost, rel=1e-8)
    assert r"\mathrm{e}^{u} \,\mathrm{d}u" in document


def test_punctuation_and_accents_print_as_themselves():
    document = typeset(replace(CITED, formulate=lambda p, T, *_: Outcome(T, {"cost": T}))).latex
    assert "U+" not in document
    assert "Cárdenas-Barrón’s “EOQ” —" in document
    assert r"Dvo\v{r}ák, Erd\H{o}s" in document


def two_level_credit(p, T, case, rule):
    N = case.decision("customer_credit_time", 0, 1, "N")

    def area(x):
        return case.larger(x, 0) ** 2 / 2

    charged, earned = area(T + N - p.M) - area(N - p.M), area(p.M - N) - area(p.M - N - T)
    return Outcome(T, {"ordering": 20, "charged": 200 * charged, "earned": -400 * earned}, 1 / T)


def test_three_cases_are_typeset_as_three_under_their_symbols():
    model = Model("credit", [Parameter("credit", "M", Kind.DURATION)], two_level_credit)
    headings = [name for name in sections(typeset(model, M=0.2).latex) if name.startswith("Case")]
    assert len(headings) == 3
    assert all("$" in heading and "credit" not in heading for heading in headings)


def test_a_model_that_decides_the_lot_has_no_empty_equation():
    model = load_model_file(str(GALLERY / "imperfect_quality.py"))
    assert "0 = 0" not in typeset(model, **model.example).latex


def test_without_numbers_each_order_of_the_data_is_a_case(run, tmp_path):
    (path := tmp_path / "mine.py").write_text(
        """from formulations import Kind, Model, Outcome, Parameter
def formulate(p, T, case, rule):
    return Outcome(T, {"ordering": case.larger(p.M, p.N), "holding": T**2}, 1 / T)
MODEL = Model("mine", [Parameter(n, n, Kind.DURATION) for n in "MN"], formulate)
"""
    )
    done = run("models", path, "--latex")
    assert (done.code, done.out.count("It applies where")) == (0, 2)
    assert run("solve", path).code == 2


def test_an_output_that_is_a_named_term_is_written_once():
    model = load_model_file(str(GALLERY / "two_level_credit.py"))
    assert legend(typeset(model, **model.example).latex)["unit_cost"] == "c"

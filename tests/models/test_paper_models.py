from math import exp
from types import SimpleNamespace

import numpy as np
import pytest
from oracles import papers
from oracles.reference import OPTIMA, PAPER_MODELS, entries_of, items_of
from pytest import approx
from scipy import stats

import formulations

MONEY = {
    "order_cost",
    "unit_cost",
    "price",
    "holding_cost",
    "decay_cost",
    "backlog_cost",
    "lost_sale_cost",
}


def bundled(model, **changes):
    return formulations.solve(model, **formulations.load(model).parameters | changes)


@pytest.mark.parametrize("model", PAPER_MODELS)
def test_reference_optima(model):
    runs = []
    for entry in entries_of(model):
        result, best = formulations.solve(model, **entry["parameters"]), entry["optimum"]
        runs.append(result.solver.runs)
        assert result.cost == approx(best["cost"], rel=1e-7)
        for name in best.keys() - {"cost", "case", "cases"}:
            assert getattr(result, name) == approx(best[name], rel=1e-4)
        assert result.case == best.get("case", result.case)
        assert sum(result.components.values()) == approx(result.cost, rel=1e-11)
        on_limit = best.get("orders") == 300 or ("orders" not in best and best["cycle"] > 2 - 1e-6)
        assert result.status == ("at_limit" if on_limit else "optimal")
        if "cases" in best:
            found = {case.case: case.cost for case in result.cases if case.status != "empty"}
            assert found == approx({k: case["cost"] for k, case in best["cases"].items()}, rel=1e-7)
    assert runs.count(1) >= 0.95 * len(runs)


def test_example_one(example):
    result = formulations.solve("progressive-credit", **example)
    assert (result.status, result.case, result.warnings) == ("optimal", "2.2", [])
    assert result.cycle == approx(0.1403259, abs=5e-8)
    assert result.cost == approx(845_340.121, abs=5e-4)
    assert [case.case for case in result.cases] == ["1", "2.1", "2.2", "3.1", "3.2", "3.3"]
    assert [case.case for case in result.cases if case.status == "empty"] == ["3.1"]


def test_optimum_on_the_open_side_of_a_jump(example):
    dearer = example | {"order_cost": 600}
    result = formulations.solve("progressive-credit", **dearer)
    assert (result.case, result.solver.runs) == ("3.3", 1)
    assert result.cycle == approx(0.2446598, abs=5e-8)
    assert result.cost == approx(857_335.96, abs=5e-3)
    assert "round it up, as to 0.2446598 years" in result.warnings[0]
    p = SimpleNamespace(**result.parameters)
    for step in (-1, 1):
        assert (
            f"{papers.progressive_credit(p, result.cycle + step / 365):,.2f}" in result.warnings[0]
        )


@pytest.mark.parametrize("entry", OPTIMA[:30] + OPTIMA[30::6], ids=lambda entry: entry["model"])
def test_pricing_the_policy_again_gives_its_cost(entry):
    result = formulations.solve(entry["model"], **entry["parameters"])
    assert papers.cost_of(result) == approx(result.cost, rel=1e-8)
    policy = {"cycle": result.cycle, "stockout_time": result.outputs.get("stockout_time")}
    again = formulations.evaluate(entry["model"], **policy, **entry["parameters"])
    assert (again.case, again.cost) == (result.case, approx(result.cost, rel=1e-10))


@pytest.mark.parametrize("factor", [1e-3, 1e6])
@pytest.mark.parametrize("model", PAPER_MODELS)
def test_the_unit_of_money_does_not_matter(model, factor):
    for item in items_of(model)[:5]:
        plain = formulations.solve(model, **item)
        scaled = formulations.solve(
            model, **{k: v * factor if k in MONEY else v for k, v in item.items()}
        )
        assert (scaled.case, scaled.cycle) == (plain.case, approx(plain.cycle, rel=1e-6))
        assert scaled.cost == approx(plain.cost * factor, rel=1e-8)


@pytest.mark.parametrize(
    ("model", "names"),
    [
        ("progressive-credit", ["decay_scale"]),
        ("progressive-credit", ["credit_period"]),
        ("progressive-credit", ["credit_period", "unit_cost"]),
        ("progressive-credit", ["interest_earned", "interest_charged", "late_interest_charged"]),
        ("declining-demand", ["decay_scale", "demand_decline"]),
        ("declining-demand", ["credit_period", "interest_earned", "interest_charged"]),
        ("finite-horizon", ["discount_rate"]),
        ("finite-horizon", ["fresh_period", "credit_period"]),
        ("finite-horizon", ["decay_rate", "interest_earned", "interest_charged"]),
        ("partial-backlog", ["credit_period", "decay_slope"]),
        ("partial-backlog", ["backlog_impatience", "interest_earned", "interest_charged"]),
        ("random-payment", ["credit_period", "cash_discount", "penalty_rate"]),
    ],
)
def test_zeros(model, names):
    result = bundled(model, **dict.fromkeys(names, 0))
    assert result.status == "optimal"
    assert result.cost == approx(papers.cost_of(result), rel=1e-8)


@pytest.mark.parametrize("fresh", [0.02, 0.1, 0.6])
@pytest.mark.parametrize("credit", [0.05, 0.1, 0.5])
def test_every_order_of_fresh_period_credit_and_cycle(fresh, credit):
    result = bundled("finite-horizon", fresh_period=fresh, credit_period=credit)
    p = SimpleNamespace(**result.parameters)
    costs = {n: papers.finite_horizon(p, p.horizon / n) for n in range(1, 25)}
    assert result.orders == min(costs, key=costs.get)
    assert result.cost == approx(costs[result.orders], rel=1e-9)


@pytest.mark.parametrize("model", ["progressive-credit", "declining-demand", "random-payment"])
def test_whole_days_beat_every_other_day(model):
    for item in items_of(model)[:4]:
        result = formulations.solve(model, **item, whole_days=True)
        days, p = round(result.cycle * 365), SimpleNamespace(**item)
        formula = getattr(papers, model.replace("-", "_"))
        assert result.cycle == days / 365
        assert result.cost == approx(formula(p, result.cycle), rel=1e-8)
        others = {*range(1, 730, 23), days - 1, days + 1} - {0, days, 731}
        assert all(formula(p, other / 365) > result.cost for other in others)


def test_whole_days_with_a_second_decision():
    result = formulations.solve(
        "partial-backlog", **items_of("partial-backlog")[0], whole_days=True
    )
    p = SimpleNamespace(**result.parameters)
    assert result.cycle == 123 / 365
    for change in (-1e-3, 1e-3):
        assert papers.partial_backlog(p, result.cycle, result.stockout_time + change) > result.cost


@pytest.mark.parametrize(
    ("delay", "growth"),
    [
        ({"delay_distribution": "exponential", "delay_rate": 5}, stats.expon(scale=0.2).expect),
        ({"min_delay": 0.1, "max_delay": 0.7}, stats.uniform(0.1, 0.6).expect),
        ({"observed_delays": ["73 days", 0.5]}, lambda f: (f(0.2) + f(0.5)) / 2),
    ],
)
def test_other_delays(delay, growth):
    result = bundled("random-payment", **{"delay_shape": None, "delay_rate": None} | delay)
    mean = growth(lambda y: exp(0.14 * min(y, 500)))
    assert result.cost == approx(papers.cost_of(result, growth=mean), rel=1e-10)


def test_a_cost_that_keeps_falling_is_not_called_optimal():
    result = bundled("partial-backlog", demand_shape=1)
    assert result.status == "at_limit"
    assert "keeps falling" in result.warnings[0]
    assert bundled("random-payment", order_cost=0).status == "at_limit"
    assert bundled("random-payment", max_cycle=0.05).status == "at_limit"
    assert bundled("finite-horizon", max_orders=3).status == "at_limit"


def test_a_bound_of_the_model_itself_is_optimal():
    result = bundled("declining-demand", demand_decline=4, decay_scale=0)
    assert (result.status, result.cycle) == ("optimal", approx(0.25))
    assert bundled("finite-horizon", order_cost=1e6).status == "optimal"


def test_no_whole_day_in_range_is_infeasible():
    assert bundled("random-payment", whole_days=True, max_cycle="12 hours").status == "infeasible"


def test_a_coarse_rule_is_refined():
    result = bundled("partial-backlog", demand_shape=2, backlog_impatience=300)
    assert result.solver.nodes > 24
    assert result.cost == approx(papers.cost_of(result), rel=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_no_random_policy_beats_the_optimum(seed):
    rng = np.random.default_rng(seed)
    items = items_of("progressive-credit")
    item = {name: items[rng.integers(30)][name] for name in items[0]}
    item["second_credit_period"] = item["credit_period"] + rng.uniform(0.01, 0.2)
    result, p = formulations.solve("progressive-credit", **item), SimpleNamespace(**item)
    cycles = np.clip(result.cycle * np.exp(rng.normal(0, 0.7, 25)), 1e-3, 2)
    assert min(papers.progressive_credit(p, cycle) for cycle in cycles) >= result.cost * (1 - 1e-9)

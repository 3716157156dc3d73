"""The model against SciPy's distributions, enumeration, and a second simulation."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from oracles.shelf import daily_demand, played
from pytest import approx
from random_demand import KINDS, advised, draw, measure
from scipy import stats

import formulations
from formulations import InputError, evaluate, simulate, solve
from formulations.modeling import Case
from formulations.models.random_demand.demand import NearlyNormal, Skewed, normal_cdf

BREAD = {
    "demand": "21 a day",
    "demand_std": "7 a day",
    "lead_time": "1 day",
    "best_before": "4 days",
    "order_cost": 6,
    "unit_cost": 1.4,
    "price": 2.6,
    "holding_rate": 0.12,
}
PART = {"demand": 4, "lead_time": "20 days", "order_cost": 30, "unit_cost": 400}
PART |= {"holding_rate": 0.25, "backlog_cost": 2000}


def test_the_normal_fit_is_as_close_as_it_claims():
    z = np.linspace(-8, 8, 401)
    fitted = np.array([normal_cdf(x) for x in z.tolist()])
    assert fitted == approx(stats.norm.cdf(z), abs=4e-5)
    assert fitted[z >= -4] == approx(stats.norm.cdf(z[z >= -4]), rel=0.03)


@pytest.mark.parametrize(("kind", "shape"), [(NearlyNormal, 40), (Skewed, 3)])
def test_the_stand_ins_are_close_to_a_gamma_with_the_same_moments(kind, shape):
    demand, true = kind(Case(), shape, shape, 2 * shape), stats.gamma(shape)
    for level in true.ppf([0.2, 0.6, 0.95]).tolist():
        moments = [true.expect(lambda x, k=k, y=level: (x - y) ** k, lb=level) for k in range(3)]
        assert np.array(demand.beyond(level)) * [1, 1, 2] == approx(moments, rel=0.15)


def exact_part_cost(point, lot):
    """With a backlog the position is uniform, and the stock is that less the demand."""
    levels, sold = np.arange(point + 1, point + lot + 1)[:, None], np.arange(40)
    chance = stats.poisson.pmf(sold, 4 * 20.5 / 365)
    net = levels - sold
    return 30 * 4 / lot + ((100 * net.clip(0) - 2000 * net.clip(None, 0)) @ chance).mean()


def test_a_part_that_sells_four_a_year_gets_the_best_rule():
    result = solve("random-demand", prove=True, **PART)
    rules = [(point, lot) for point in range(-2, 4) for lot in range(1, 6)]
    best = min(rules, key=lambda rule: exact_part_cost(*rule))
    assert (result.reorder_point, result.order_quantity, result.proved) == (*best, True)
    assert result.controllable_cost == approx(exact_part_cost(*best), rel=0.05)
    assert result.order_up_to is None


@pytest.mark.parametrize("kind", KINDS)
def test_the_prediction_holds_in_the_second_simulation(kind):
    items = draw(kind, 6, seed=7)
    found, point, lot = advised(items)
    real = played(items, daily_demand(items, 20_000 if "slow" in kind else 4000, 0), point, lot)
    assert np.median(np.abs(found.controllable_cost / real["controllable_cost"][:, 0] - 1)) < 0.1
    assert np.median(np.abs(found.fill_rate - real["fill_rate"][:, 0])) < 0.02


@pytest.mark.long
def test_the_benchmark_finds_little_regret_for_weekly_review(capsys):
    measure("dated, weekly", 10)
    assert float(capsys.readouterr().out.split("regret ")[1].split()[0]) <= 2


@pytest.mark.parametrize("name", ["service_level", "fill_rate"])
def test_a_service_that_is_asked_for_is_met(name):
    result = solve("random-demand", **BREAD | {"price": None, name: "97%"})
    assert result.outputs[name] >= 0.97 - 1e-7
    assert simulate(result).simulated[name].mean >= 0.95


@pytest.mark.parametrize("name", ["service_level", "fill_rate"])
@pytest.mark.parametrize(("sold", "life"), [(0.06, 7), (0.25, 8), (3, 4)])
def test_slow_dated_goods_are_not_piled_up_for_their_service(name, sold, life):
    item = {"demand": 365 * sold, "demand_std": (365 * sold) ** 0.5, "best_before": life / 365}
    item |= {"lead_time": 3 / 365, "order_cost": 1, "unit_cost": 10, "holding_rate": 0.2}
    found, point, lot = advised(items := pd.DataFrame([item | {name: 0.97}]))
    points = np.hstack([point, [np.arange(30)]])
    lots = np.hstack([lot, np.ones((1, 30))])
    real = played(items, daily_demand(items, 15_000, 0), points, lots)
    cost = real["controllable_cost"][0]
    assert real[name][0, 0] >= 0.95
    assert cost[0] < 2 * cost[real[name][0] >= 0.97].min()
    assert found.controllable_cost[0] == approx(cost[0], rel=0.6)


def test_a_fill_rate_holds_where_a_stock_out_leaves_one_lot_above_the_reorder_point():
    item = {"demand": 365 * 8.25, "demand_std": (365 * 8.25) ** 0.5, "lead_time": 8 / 365}
    item |= {"order_cost": 1.6, "unit_cost": 10, "holding_rate": 0.25, "fill_rate": 0.9}
    _, point, lot = advised(items := pd.DataFrame([item]))
    assert played(items, daily_demand(items, 8000, 0), point, lot)["fill_rate"][0, 0] >= 0.88


def test_no_neighbouring_rule_is_better():
    best = solve("random-demand", pack_size=4, **BREAD)
    for step, more in [(-1, 0), (1, 0), (0, -1), (0, 1), (-2, 1)]:
        rule = {"reorder_point": best.reorder_point + step, "packs": best.packs + more}
        assert evaluate("random-demand", pack_size=4, **rule, **BREAD).policy.cost > best.cost


def test_weekly_review_fills_up_to_a_level():
    weekly = BREAD | {"best_before": "20 days", "review_period": "7 days", "order_cost": 1}
    result = solve("random-demand", **weekly)
    assert (result.order_up_to, result.cycle) == (result.reorder_point + 1, approx(7 / 365))
    assert result.order_quantity == approx(7 * 21, rel=0.03)
    assert f"up to {result.reorder_point + 1} units" in str(result)


def test_every_order_earns_the_price_and_the_terms_that_are_counted():
    offer = {"break_quantities": [0, 60], "break_prices": [1.4, 1.2], "unit_cost": None}
    terms = {"terms": "2/10 net 30", "cost_of_capital": 0.1, "min_order": 12, "pack_size": 6}
    result = solve("random-demand", **BREAD | offer | terms)
    assert (result.order_quantity, result.payment_time) == (60, approx(10 / 365))
    assert result.components["purchase"] == approx(7665 * 1.2 * 0.98 * np.exp(-1 / 365))
    assert simulate(result).simulated["cost"].mean == approx(result.cost, rel=0.02)


def test_a_spread_in_the_lead_time_is_covered():
    item = BREAD | {"best_before": None, "lead_time": "10 days", "fill_rate": 0.99, "price": None}
    fixed, varying = (solve("random-demand", lead_time_std=x, **item) for x in (0, "3 days"))
    assert varying.reorder_point > fixed.reorder_point + 20
    assert simulate(varying).simulated["fill_rate"].mean == approx(0.99, abs=0.005)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"price": None}, "nothing prices a shortage"),
        ({"production_rate": 9000, "safety_stock": 5}, "cannot take production_rate, safety_stock"),
        ({"review_period": "7 days"}, "best_before must be at least the review period"),
        ({"unit_cost": None}, "unit_cost is missing"),
        ({"current_reorder_point": 9}, "needs current_order_quantity"),
    ],
)
def test_faults_are_named(change, message):
    with pytest.raises(InputError, match=message):
        solve("random-demand", **BREAD | change)


@pytest.mark.parametrize("shortage", [{}, {"price": None, "lost_sale_cost": 1}])
def test_an_item_that_is_not_worth_stocking_says_so(shortage):
    item = BREAD | {"demand": "1 a day", "demand_std": None, "order_cost": 30} | shortage
    assert "not stocking" in " ".join(solve("random-demand", **item).warnings).lower()


def test_one_table_serves_both_models_and_other_features_are_refused():
    columns = {"Daily demand": [21, 21], "Demand std (per day)": [7, 7], "Fill rate": [98, 98]}
    frame = pd.DataFrame(columns | {"Review period (days)": [1, 2], "own_capacity": [None, 50]})
    rest = {name: x for name, x in BREAD.items() if not name.startswith("demand")}
    found = formulations.solve_many("random-demand", frame, **rest)
    assert found.cost[0] == approx(solve("random-demand", fill_rate=0.98, **BREAD).cost)
    assert "cannot take own_capacity" in found.message[1]


def test_joint_orders_review_on_the_calendar_and_meet_their_service():
    frame = pd.DataFrame({"demand": [1825, 3285], "demand_std": [52, 107], "unit_cost": [45, 60]})
    terms = {"order_cost": 1, "holding_rate": 0.22, "lead_time": "3 days", "service_level": 0.95}
    plan = formulations.joint("random-demand", frame, shared_order_cost=30, **terms)
    assert plan.saving > 0
    for item in plan.items:
        assert item.cycle == approx(item.multiple * plan.base_cycle)
        assert simulate(item).simulated["service_level"].mean > 0.93
        assert f"up to {item.order_up_to:.0f}" in str(plan)


@pytest.mark.parametrize("is_case_fixed", [False, True])
def test_it_can_be_built_into_a_host_model_that_pyomo_can_evaluate(is_case_fixed):
    item = BREAD | {"decay_rate": 3, "fill_rate": 0.95}
    m = pyo.ConcreteModel()
    m.order_cost = pyo.Param(initialize=9, mutable=True)
    m.item = formulations.build("random-demand", **item | {"order_cost": m.order_cost})
    m.total = pyo.Objective(expr=m.item.cost)
    m.order_cost, alone = item["order_cost"], solve("random-demand", **item)
    if is_case_fixed:
        for name, case in m.item.case.items():
            case.indicator_var.fix(name == alone.case)
        pyo.TransformationFactory("gdp.fix_disjuncts").apply_to(m)
    pyo.assert_optimal_termination(pyo.SolverFactory("casewise").solve(m))
    amounts = {name: pyo.value(x) for name, x in m.item.case[alone.case].amount.items()}
    assert (pyo.value(m.total), amounts) == (approx(alone.cost), approx(alone.components))


def test_its_big_m_form_is_small_enough_to_write(run, tmp_path):
    run("export", "random-demand", "-o", tmp_path / "m.gms")
    assert 0 < (tmp_path / "m.gms").stat().st_size < 5e6


def test_lumpy_days_within_a_long_lead_time_are_counted_as_orders():
    item = {"demand": 55, "demand_std": 11.1, "lead_time": "47 days", "order_cost": 36}
    result = solve("random-demand", unit_cost=129, price=198, holding_rate=0.2, **item)
    assert result.order_quantity > 10
    assert simulate(result).simulated["orders"].mean == approx(1 / result.cycle, rel=0.05)


def test_sales_lost_while_several_orders_are_outstanding_are_not_overstated():
    item = {"demand": "16 a day", "demand_std": "7 a day", "lead_time": "4 days", "order_cost": 0.1}
    result = solve("random-demand", **BREAD | item)
    lost = 1 - simulate(result, days=20_000).simulated["fill_rate"].mean
    assert 1 - result.fill_rate == approx(lost, rel=0.3)


def test_a_fill_rate_holds_where_one_stock_out_would_bring_on_the_next():
    item = {"demand": "38.8 a day", "demand_std": "7.4 a day", "lead_time": "4 days", "price": None}
    item |= {"review_period": "7 days", "best_before": "16 days", "order_cost": 40}
    result = solve("random-demand", fill_rate=0.95, **BREAD | item)
    assert simulate(result).simulated["fill_rate"].mean > 0.94


def test_the_saving_over_a_rule_of_ones_own_is_the_simulated_one():
    priced = evaluate("random-demand", reorder_point=40, packs=80, **BREAD)
    played = simulate(priced.optimum, reorder_point=40, order_quantity=80)
    assert priced.saving == played.saving.mean != priced.cost - priced.optimum.cost


@pytest.mark.parametrize(("demand", "deviation"), [(6493, 461), (240, 94)])
def test_erratic_demand_does_not_make_small_lots_look_rare(demand, deviation):
    item = {"unit_cost": 2, "price": 4, "order_cost": 10, "holding_rate": 0.25}
    result = solve("random-demand", demand=demand, demand_std=deviation, lead_time="7 days", **item)
    assert simulate(result).simulated["orders"].mean == approx(1 / result.cycle, rel=0.1)

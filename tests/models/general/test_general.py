import math

import numpy as np
import pyomo.environ as pyo
import pytest
from oracles.mixes import FEATURES, REFUSED, covering_mixes, draw
from oracles.reference import TEXTBOOK
from oracles.simulation import simulate
from pytest import approx

import formulations
from formulations.core.solving.objective_grid import objective_along

D, A, C, H = 1200, 80, 10, 2
PLAIN = {"demand": D, "order_cost": A, "unit_cost": C, "holding_cost": H}
MIXES = covering_mixes()


def solve(**parameters):
    return formulations.solve("general", **PLAIN | parameters)


@pytest.mark.parametrize("entry", TEXTBOOK, ids=lambda entry: entry["id"])
def test_textbook(entry):
    result = formulations.solve("general", **entry["parameters"])
    assert result.cost == approx(entry["cost"], rel=1e-7)
    assert result.order_quantity == approx(entry["order_quantity"], rel=1e-7)


@pytest.mark.parametrize(
    ("features", "share_of_holding"),
    [
        ({}, 1),
        ({"backlog_cost": 6}, 6 / (6 + H)),
        ({"production_rate": 2000}, 1 - D / 2000),
        ({"production_rate": 2000, "backlog_cost": 6}, (1 - D / 2000) * 6 / (6 + H)),
    ],
)
def test_classical_closed_forms(features, share_of_holding):
    # The cost is A/T + holding D T/2 + C D, least where the first two terms are equal.
    holding, result = H * share_of_holding, solve(**features)
    assert result.cycle == approx(math.sqrt(2 * A / (holding * D)), rel=1e-7)
    assert result.cost == approx(math.sqrt(2 * A * holding * D) + C * D, rel=1e-10)


@pytest.mark.parametrize("price", [C, 17], ids=["Goyal", "Teng"])
@pytest.mark.parametrize(("M", "stock_is_left"), [(0.05, True), (0.4, False)])
def test_credit_closed_forms(price, M, stock_is_left):
    earned, charged = price * 0.06, C * 0.14
    # On each side of T = M the cost is fixed/T + slope T/2 + constant.
    if stock_is_left:
        fixed, slope, constant = (
            A + D * M**2 * (charged - earned) / 2,
            D * (H + charged),
            -charged * D * M,
        )
    else:
        fixed, slope, constant = A, D * (H + earned), -earned * D * M
    result = solve(price=price, credit_period=M, interest_earned=0.06, interest_charged=0.14)
    assert (result.cycle > M) == stock_is_left
    assert result.cycle == approx(math.sqrt(2 * fixed / slope), rel=1e-7)
    assert result.cost == approx(math.sqrt(2 * fixed * slope) + constant + C * D, rel=1e-10)


def simulated_loss(parameters, result, *policy):
    found = simulate(parameters, *policy)
    return -found.profit if result.objective == "profit" else found.cost


@pytest.mark.parametrize(
    ("seed", "mix"), list(enumerate(MIXES)), ids=[" + ".join(mix) for mix in MIXES]
)
@pytest.mark.long
def test_every_pair_of_features_agrees_with_the_simulation(seed, mix):
    parameters = draw(mix, seed)
    result = formulations.solve("general", **parameters)
    assert result.status == ("at_limit" if result.cycle == approx(1) else "optimal")
    assert all(case.status != "failed" for case in result.cases)
    size = sum(map(abs, result.components.values()))
    for case in [
        c for c in result.cases if c.case == result.case or (c.cost and "cash discount" not in mix)
    ][:6]:
        found = simulate(
            parameters,
            case.cycle,
            case.outputs.get("stockout_time"),
            case.price,
            case.outputs.get("preservation", 0),
        )
        if case.case == result.case or case.cycle > 0.003:
            assert (found.cost, found.profit) == approx((case.cost, case.profit), abs=1e-7 * size)

    # A dense grid on the compiled cost proposes rivals, and the simulation judges the best of them.
    axes = {"cycle": np.geomspace(0.01, 1, 70)}
    if "stockout_time" in result.outputs:
        axes["stockout_time"] = np.linspace(0.04, 1, 25)
    if "pricing" in mix:
        axes["price"] = result.price * np.linspace(0.7, 1.3, 12)
    if "preservation" in mix:
        axes["preservation"] = np.linspace(0, parameters["max_preservation"], 4)
    if len(axes) == 1:
        axes["cycle"] = np.geomspace(0.01, 1, 2000)
    grid = dict(zip(axes, (side.ravel() for side in np.meshgrid(*axes.values())), strict=True))
    if "stockout_time" in grid:
        grid["stockout_time"] = grid["stockout_time"] * grid["cycle"]
    losses = np.fmin.reduce(objective_along(result, grid))
    best = -result.profit if result.objective == "profit" else result.cost
    valid = np.flatnonzero(np.isfinite(losses))
    for k in [np.nanargmin(losses), *np.random.default_rng(seed).choice(valid, 5)]:
        policy = [
            grid[name][k] if name in grid else None
            for name in ("cycle", "stockout_time", "price", "preservation")
        ]
        loss = simulated_loss(parameters, result, *policy)
        assert loss == approx(losses[k], rel=1e-6, abs=1e-6 * size)
        assert loss >= best - 1e-8 * size


CREDIT = {"price": 15, "credit_period": 0.1, "interest_earned": 0.05, "interest_charged": 0.12}


@pytest.mark.parametrize("amount", [0, 1e-10])
@pytest.mark.parametrize(
    "neutral",
    [
        lambda x: {"demand_trend": x},
        lambda x: {"price_sensitivity": x},
        lambda x: {"stock_sensitivity": x},
        lambda x: {"decay_scale": x, "decay_shape": 1.5, "fresh_period": 0.05},
        lambda x: {"shelf_life": 1 / (x + 1e-11)},
        lambda x: {"backlog_cost": 1 / (x + 1e-9)},
        lambda x: {"production_rate": D / (x + 1e-9)},
        lambda x: {"break_quantities": [0, 100], "break_prices": [C, C - x]},
        lambda x: {
            "break_quantities": [0, 100],
            "break_prices": [C, C - x],
            "break_kind": "incremental",
        },
        lambda x: {"customer_credit_period": x},
        lambda x: {"min_order_for_credit": x},
        lambda x: {"cash_discount": x, "discount_period": 0.02},
        lambda x: {"discount_rate": x},
    ],
)
def test_a_neutral_feature_changes_nothing(neutral, amount):
    without, within = solve(**CREDIT), solve(**CREDIT, **neutral(amount))
    assert within.cost == approx(without.cost, rel=1e-7)
    assert within.cycle == approx(without.cycle, rel=1e-5)


def test_neutral_impatience_freshness_and_credit():
    assert solve(backlog_cost=5, backlog_impatience=1e-11).cost == approx(
        solve(backlog_cost=5).cost, rel=1e-9
    )
    assert solve(decay_scale=0.5, fresh_period=1e-11).cost == approx(
        solve(decay_scale=0.5).cost, rel=1e-9
    )
    assert solve(**CREDIT | {"credit_period": 1e-11}).cost == approx(
        solve(holding_cost=H + C * 0.12).cost, rel=1e-9
    )


@pytest.mark.parametrize("feature", sorted(FEATURES.keys() - {"credit"}))
def test_longer_credit_never_costs_more(feature):
    parameters = draw({feature, "credit"}, 7)
    table = formulations.sweep(
        "general", {"credit_period": [0.045, 0.08, 0.12, 0.155]}, **parameters
    )
    is_profit = formulations.solve("general", **parameters).objective == "profit"
    losses = -table["profit"] if is_profit else table["cost"]
    assert (np.diff(losses) <= 1e-9 * table["cost"].max()).all()


@pytest.mark.parametrize(
    "more", [{}, {"customer_credit_period": 0.13}, {"decay_scale": 2, "discount_rate": 0.1}]
)
def test_progressive_credit_is_continuous(more):
    result = solve(**CREDIT, second_credit_period=0.2, late_interest_charged=0.3, **more)
    cycles = np.linspace(0.05, 0.8, 3001)
    values = objective_along(result, {"cycle": cycles})
    assert np.isfinite(values).any(axis=1).sum() >= 3
    # A jump would stand out in the second differences, which a smooth cost keeps near 0.08.
    assert np.abs(np.diff(np.fmin.reduce(values), 2)).max() < 0.1


def test_own_functions_of_time():
    def demand(t):
        return 1000 + 400 * pyo.exp(-5 * t)

    parameters = (
        PLAIN
        | CREDIT
        | {"demand": demand, "decay_rate": lambda t: 0.2 + t**2, "fresh_period": 0.03}
    )
    result = formulations.solve("general", **parameters)
    assert result.profit == approx(simulate(parameters, result.cycle).profit, rel=1e-9)
    assert all(simulate(parameters, result.cycle * x).profit < result.profit for x in (0.99, 1.01))
    with pytest.raises(formulations.InputError, match="Pyomo expression"):
        solve(demand=lambda t: math.exp(-t))
    with pytest.raises(formulations.InputError, match="negative"):
        solve(demand=lambda t: 100 - 200 * t, max_cycle=1)


def test_a_seasonal_demand_has_many_valleys():
    w, T = 24 * math.pi, np.linspace(0.05, 1, 100_001)
    sold = 1000 * T + 800 * (1 - np.cos(w * T)) / w
    held = 500 * T**2 + 800 * (np.sin(w * T) / w - T * np.cos(w * T)) / w
    result = solve(demand=lambda t: 1000 + 800 * pyo.sin(w * t), price=12, holding_cost=0.7)
    assert result.profit == approx(((2 * sold - A - 0.7 * held) / T).max(), rel=1e-7)


@pytest.mark.parametrize(
    "terms", ["2/10 net 30", "2/10, n/30", "2% 10 Net 30 days", "2%/10 NET30", "2/10/30"]
)
def test_terms_as_people_write_them(terms):
    result = solve(terms=terms, price=15, interest_earned=0.05, interest_charged=0.12)
    assert result.case.startswith("pay on day 10 with discount")
    assert result.payment_time == 10 / 365
    assert result.payment == approx(0.98 * C * result.order_quantity)


def test_a_small_discount_is_passed_up():
    result = solve(terms="0.1/10 net 90", price=15, interest_earned=0.05, interest_charged=0.12)
    assert result.case.startswith("pay on day 90")


@pytest.mark.parametrize(
    ("features", "named"),
    [
        (
            {"production_rate": 2000, "backlog_cost": 3, "backlog_impatience": 1},
            "production_rate cannot be combined with backlog_impatience",
        ),
        (
            {"demand": lambda t: 100 + t, "price": 9, "price_sensitivity": 1},
            "cannot be combined with a demand function",
        ),
        ({"production_rate": 900}, "must exceed demand"),
        ({"optimize_price": True}, "needs price_sensitivity"),
        ({"interest_earned": 0.1}, "price is missing"),
        ({"break_quantities": [20, 10], "break_prices": [2, 1]}, "must rise"),
        ({"break_quantities": [0, 20], "break_prices": [2]}, "one price for each"),
        ({"terms": "net 30", "credit_period": "60 days"}, "contradicts terms"),
        ({"terms": "2/40 net 30"}, "discount_period"),
        ({"terms": "30/60/90"}, "instalments"),
        ({"break_quantities": range(2001), "break_prices": [2] * 2001}, "2,001 price breaks"),
        ({"terms": "soon"}, "2/10 net 30"),
    ],
)
def test_refusals(features, named):
    with pytest.raises(formulations.InputError, match=named):
        solve(**features)


def test_a_setting_that_only_looks_cheap_draws_a_warning():
    shortages = {"backlog_cost": 3, "backlog_impatience": 2, "lost_sale_cost": 1}
    assert "only looks cheap" in solve(**shortages).warnings[0]
    assert solve(**shortages, price=15).warnings == []


def test_the_expiry_date_is_a_bound_of_the_model():
    result = solve(shelf_life="10 days")
    assert (result.status, result.cycle) == ("optimal", 10 / 365)


def test_a_cycle_exactly_on_a_price_break_gets_that_price():
    breaks = {"break_quantities": [0, 700], "break_prices": [C, 9]}
    assert formulations.evaluate("general", cycle=700 / D, **PLAIN, **breaks).case.startswith(
        "price break 2"
    )


@pytest.mark.parametrize("pair", sorted(map(sorted, REFUSED)), ids=" + ".join)
def test_a_pair_that_is_not_defined_is_refused_by_name(pair):
    with pytest.raises(formulations.InputError, match=r"\w+ cannot be combined with \w+: "):
        formulations.solve("general", **draw(pair, 0))


def test_carbon_acts_like_higher_costs():
    carbon = {"emissions_per_order": 400, "emissions_per_unit": 3, "emissions_per_unit_held": 10}
    result = solve(**carbon, carbon_price=0.1, carbon_cap=5000)
    lot = math.sqrt(2 * (A + 40) * D / (H + 1))
    assert result.order_quantity == approx(lot)
    assert result.emissions == approx(400 * D / lot + 3 * D + 5 * lot)
    assert result.cost == approx((H + 1) * lot + (C + 0.3) * D - 500)


def test_prepayment_in_the_papers_terms():
    terms = {"prepaid_share": 0.4, "prepaid_before": 0.2, "prepaid_instalments": 4}
    result = solve(**terms, interest_charged=0.1)
    assert result.cost == approx(math.sqrt(2 * A * D * (H + 1)) + C * D * (1 + 0.04 * 0.2 * 5 / 8))
    assert f"Pay {0.4 * result.invoice:,.2f} in advance" in " ".join(str(result).split())


def test_without_a_rented_store_the_capacity_limits_the_stock():
    result = solve(own_capacity=150, safety_stock=20, current_order_quantity=300)
    assert (result.status, result.order_quantity) == ("optimal", approx(130))
    assert "does not fit into own_capacity" in result.warnings[0]
    refused = formulations.evaluate("general", **PLAIN, own_capacity=150, cycle=0.5)
    assert (refused.status, "own_capacity" in refused.warnings[0]) == ("infeasible", True)


def test_a_rented_store_has_the_classical_lot():
    # Hartley's two-warehouse lot: the rented store adds (rented - own) (Q - W)² / (2 Q) a year.
    result = solve(own_capacity=100, rented_holding_cost=5, lead_time=0.05)
    assert result.order_quantity == approx(math.sqrt((2 * A * D + (5 - H) * 100**2) / 5))
    assert (result.rented_stock, result.reorder_point) == approx((result.order_quantity - 100, 60))

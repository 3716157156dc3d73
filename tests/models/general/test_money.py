"""Advice that is right about money."""

import math

import numpy as np
import pandas as pd
import pytest
from oracles import ledger
from oracles.mixes import FEATURES, REFUSED, draw
from pytest import approx

import formulations

# The seeded mixes draw the advice that a table gives once for a whole column.
pytestmark = pytest.mark.filterwarnings("ignore:Column:UserWarning")

PAPERS_ONLY = ("interest_earned", "interest_charged")
ORDERING = {
    "packs": lambda u, p: {"pack_size": int(u(5, 60))},
    "trucks": lambda u, p: {"truck_capacity": u(80, 400), "truck_cost": u(20, 200)},
    "limits": lambda u, p: {
        "min_order": u(50, 150),
        "max_order": u(250, 500),
        "best_before": u(0.4, 0.6),
    },
    "safety stock": lambda u, p: {"safety_stock": u(10, 80)},
    "more discounts": lambda u, p: {
        "credit_period": 0.16,
        "cash_discount": 0.012,
        "discount_period": 0.02,
        "later_discounts": (u(0.004, 0.011),),
        "later_discount_periods": (0.08,),
    },
}
CASH_FEATURES = sorted((FEATURES.keys() | ORDERING.keys()) - {"progressive", "discounting"})


def solve(**parameters):
    return formulations.solve("general", **parameters)


def cash_item(seed, *required):
    """Each feature leads one of the first seeds, with three more at random."""
    rng = np.random.default_rng(seed)
    mix = {CASH_FEATURES[seed % len(CASH_FEATURES)], *rng.choice(CASH_FEATURES, 3), *required}
    for pair in [*sorted(map(sorted, REFUSED)), ("prepayment", "more discounts")]:
        mix -= (
            {max(pair, key=lambda name: (name not in required, name))}
            if set(pair) <= mix
            else set()
        )
    item = draw(mix, seed)
    for name in sorted(mix & ORDERING.keys()):
        item |= ORDERING[name](rng.uniform, item)
    return {k: x for k, x in item.items() if k not in PAPERS_ONLY} | {
        "cost_of_capital": rng.uniform(0.04, 0.25)
    }


@pytest.mark.parametrize(
    ("seed", "required"),
    [
        *((seed, ()) for seed in range(len(CASH_FEATURES))),
        (30, ("production", "backlog", "customer credit")),
        (31, ("lost sales", "customer credit")),
    ],
)
def test_the_profit_is_that_of_a_ledger(seed, required):
    item = cash_item(seed, *required)
    result = solve(**item)
    assert result.has_policy
    expected = ledger.profit(
        item,
        result.cycle,
        result.outputs.get("stockout_time"),
        result.price,
        result.outputs.get("preservation", 0),
    )
    assert result.profit == approx(expected, abs=2e-7 * result.cost)


@pytest.mark.parametrize("impatience", [0, 1e-9, 0.2])
def test_a_backlog_invents_no_profit(impatience):
    item = {"demand": 5000, "order_cost": 100, "unit_cost": 10, "price": 30, "holding_cost": 2}
    item |= {"backlog_cost": 2, "backlog_impatience": impatience, "cost_of_capital": 0.12}
    result = solve(**item)
    assert (result.objective, result.profit < 5000 * 20) == ("profit", True)
    for cycle, stockout in ((1.02, 1.02), (0.98, 0.98), (1, 1.02), (1, 0.98)):
        assert (
            ledger.profit(item, cycle * result.cycle, stockout * result.stockout_time)
            < result.profit
        )


def ordinary_items(count, seed):
    u = np.random.default_rng(seed).uniform
    unit_cost = 10 ** u(0, 2.5, count)
    columns = {
        "demand": 10 ** u(2, 5, count),
        "order_cost": u(20, 400, count),
        "unit_cost": unit_cost,
    }
    columns |= {"price": unit_cost * u(1.1, 4, count), "holding_rate": u(0.05, 0.25, count)}
    columns |= {"credit_period": u(25, 90, count) / 365, "cost_of_capital": u(0.03, 0.3, count)}
    return pd.DataFrame(
        columns | {"discount_period": 10 / 365, "cash_discount": u(0.002, 0.03, count)}
    )


def test_a_discount_is_taken_exactly_when_it_beats_the_cost_of_capital():
    items = ordinary_items(200, 0).assign(holding_rate=0, holding_cost=1)
    found = formulations.solve_many("general", items)
    rate = -np.log(1 - items.cash_discount) / (items.credit_period - items.discount_period)
    assert 40 < (rate > items.cost_of_capital).sum() < 160
    assert ((found.payment_time == items.discount_period) == (rate > items.cost_of_capital)).all()
    assert found.cash_discount_yield.tolist() == approx(rate.tolist())


@pytest.mark.parametrize("more", [{}, {"backlog_cost": 5, "decay_rate": 0.3}, {"pack_size": 20}])
@pytest.mark.parametrize(
    ("name", "values", "direction"),
    [
        ("credit_period", [0.05, 0.1, 0.3], 1),
        ("customer_credit_period", [0, 0.02, 0.1, 0.3], -1),
        ("order_cost", [50, 60, 400], -1),
        ("truck_cost", [0, 5, 80], -1),
    ],
)
def test_better_terms_never_hurt_and_worse_ones_never_help(name, values, direction, more):
    items = ordinary_items(3, 1).assign(truck_capacity=900, **more)
    profits = np.array(
        [formulations.solve_many("general", items.assign(**{name: x})).profit for x in values]
    )
    assert (direction * np.diff(profits, axis=0) >= -1e-8 * np.abs(profits[0])).all()


@pytest.mark.parametrize("name", ["late_interest_charged", "lost_sale_cost", "backlog_cost"])
def test_a_penalty_never_helps(name):
    items = ordinary_items(2, 2).assign(
        backlog_cost=3,
        backlog_impatience=1,
        lost_sale_cost=1,
        cash_discount=0,
        discount_period=0,
        interest_charged=0.1,
        late_interest_charged=0.2,
        second_credit_period=0.26,
        demand=900,
        order_cost=300,
        unit_cost=20,
        price=26,
    )
    low, high = (
        formulations.solve_many("general", items.assign(**{name: k * items[name]})).profit
        for k in (1, 3)
    )
    assert (high <= low + 1e-8 * low.abs()).all()


def test_one_rate_under_two_names():
    item = {"demand": 900, "order_cost": 40, "unit_cost": 7, "terms": "net 30"}
    assert solve(**item, cost_of_capital=0.1).cost == approx(solve(**item, discount_rate=0.1).cost)
    with pytest.raises(formulations.InputError, match="two names"):
        solve(**item, cost_of_capital=0.1, discount_rate=0.1)


BIG = {"demand": 52_000, "order_cost": 40, "unit_cost": 10, "holding_rate": 0.15}


def test_a_declined_discount_that_beats_both_rates_draws_a_warning():
    item = BIG | {"price": 25, "terms": "1/10 net 45"}
    papers = solve(**item, interest_earned=0.05, interest_charged=0.05)
    cash = item | {"cost_of_capital": 0.05, "credit_period": 45 / 365}
    early = cash | {"cash_discount": 0.01, "discount_period": 10 / 365}
    gain = ledger.profit(early, papers.cycle) - ledger.profit(cash, papers.cycle)
    assert papers.payment_time == 45 / 365
    assert "paying on day 10" in papers.warnings[0] and "cost_of_capital" in papers.warnings[0]
    stated = float(papers.warnings[0].split("at least ")[1].split()[0].replace(",", ""))
    assert gain - 0.01 <= stated <= 1.1 * gain
    assert solve(**item, cost_of_capital=0.05).payment_time == 10 / 365


def test_a_cycle_that_loses_by_its_cash_flows_draws_a_warning():
    item = {
        "demand": 10_000,
        "order_cost": 200,
        "unit_cost": 10,
        "holding_cost": 1,
        "production_rate": 11_000,
    }
    assert "ordering about every 65 days" in solve(**item, interest_charged=0.12).warnings[0]
    assert solve(**item, cost_of_capital=0.12).cycle * 365 == approx(64, abs=1)
    assert solve(**BIG, interest_charged=0.12, terms="net 30").warnings == []


def test_goods_that_customers_have_not_paid_for_bear_interest():
    item = BIG | {"price": 13, "interest_charged": 0.12, "interest_earned": 0.03}
    assert (
        solve(**item, terms="0.5/10 net 60", customer_credit_period="60d").payment_time == 60 / 365
    )
    soon, late = (
        solve(**item, terms="net 30", customer_credit_period=n / 365).cost for n in (30, 180)
    )
    assert late - soon == approx(520_000 * 0.12 * 150 / 365)


def test_a_discount_needs_the_whole_invoice_under_progressive_credit():
    result = solve(
        demand=5000,
        order_cost=100,
        unit_cost=10,
        price=14,
        holding_rate=0.2,
        terms="2/10 net 30",
        interest_charged=0.12,
        second_credit_period="60 days",
        late_interest_charged=0.3,
    )
    assert result.payment == approx(result.invoice) == approx(9.8 * result.order_quantity)
    assert result.components["interest_charged"] > 0
    assert any("switches the accounting" in warning for warning in result.warnings)


PLAIN = {"demand": 5200, "order_cost": 85, "unit_cost": 4.1, "holding_rate": 0.2}


def test_a_trend_and_a_shelf_life_say_what_they_mean():
    assert "restarts with each delivery" in solve(**PLAIN, price=9, demand_trend=0.1).warnings[0]
    result = solve(**PLAIN, shelf_life="730 days")
    lost = 1 - 5200 * result.cycle / result.order_quantity
    assert (
        f"{100 * lost:.2g}% of each lot" in result.warnings[0]
        and "best_before" in result.warnings[0]
    )
    assert solve(**PLAIN, best_before="730 days").order_quantity == approx(1038.29, abs=0.01)


@pytest.mark.parametrize(
    ("terms", "days", "discount_days"),
    [
        ("net 30 EOM", 30 + 365 / 24, 0),
        ("30 days end of month", 30 + 365 / 24, 0),
        ("EOM", 365 / 24, 0),
        ("2/10 EOM", 30 + 365 / 24, 10 + 365 / 24),
        ("2% 10 prox, net 45", 45 + 365 / 24, 10 + 365 / 24),
        ("Immediate Payment", 0, 0),
        ("due upon receipt", 0, 0),
        ("3/10, 2/20, net 45", 45, 10),
    ],
)
def test_terms_as_invoices_have_them(terms, days, discount_days):
    result = solve(**PLAIN, terms=terms, cost_of_capital=0.1)
    found = [365 * result.parameters[name] for name in ("credit_period", "discount_period")]
    assert found == approx([days, discount_days])
    assert any("15.2 days" in warning for warning in result.warnings) == (days % 1 > 0)


@pytest.mark.parametrize(("rate", "day"), [(0.1, 10), (0.25, 20), (0.6, 45)])
def test_the_best_of_several_discounts_is_taken(rate, day):
    result = solve(**PLAIN, terms="3/10, 2.5/20, net 45", cost_of_capital=rate)
    assert result.case.startswith(f"pay on day {day}")


def test_the_result_answers_in_words(run):
    item = {
        "demand": 5200,
        "order_cost": 85,
        "unit_cost": 4.1,
        "price": 6,
        "holding_cost": 1,
        "cost_of_capital": 0.1,
        "decay_rate": 0.3,
    }
    result = solve(**item, terms="2/10 net 30")
    text = " ".join(str(result).split())

    def profit(**terms):
        return ledger.profit(item | terms, result.cycle)

    gain = result.profit - profit(credit_period=30 / 365)
    credit = result.profit - profit(cash_discount=0.02)
    waste = result.order_quantity / result.cycle - 5200
    assert f"worth {-100 * math.log(0.98) * 365 / 20:.1f}% a year" in text
    assert f"Take it: it gains {gain:,.2f} a year" in text
    assert f"10 days of credit are worth {credit:,.2f} a year" in text
    assert f"{waste:,.2f} units a year" in text
    assert result.controllable_cost == approx(result.cost - 5200 * 4.1 * 0.98)
    assert "Do not take it" in " ".join(str(solve(**item, terms="0.1/10 net 90")).split())
    assert run("solve", "general", "--json").json()["answers"]


SMALL = {"demand": 1200, "order_cost": 80, "unit_cost": 10, "holding_rate": 0.1}
INTEREST = {"interest_earned": 0.1, "interest_charged": 0.15, "terms": "net 90"}


def test_the_current_quantity_keeps_the_date_where_a_backlog_lets_it():
    item = SMALL | {"cost_of_capital": 0.12, "price": 15, "backlog_cost": 2, "best_before": "30d"}
    result = formulations.solve("general", **item, current_order_quantity=400)
    current = formulations.solve("general", **item, min_order=400)
    assert result.saving == approx(result.profit - current.profit, rel=1e-5)
    assert (result.saving > 0, result.warnings) == (True, [])
    same = formulations.solve("general", **item, pack_size=50, current_order_quantity=300)
    assert (same.order_quantity, same.saving) == (approx(300), 0)
    assert "300 units are as good" in str(same)


@pytest.mark.parametrize("price", [15, 100])
def test_what_credit_is_worth_does_not_depend_on_the_margin(price):
    result = formulations.solve("general", **SMALL, **INTEREST, price=price, max_order=100)
    low, high = (1000 * math.expm1(-r * 90 / 365) * r / math.expm1(-r / 12) for r in (0.1, 0.15))
    assert f"worth {low:.2f} or {high:.2f} a year" in str(result)


def test_an_order_too_small_for_credit_is_told_of_its_discount():
    terms = {"terms": "2/10 net 30", "min_order_for_credit": 2000, "cost_of_capital": 0.12}
    assert "earns the cash discount" in str(formulations.solve("general", **SMALL, **terms))


def test_the_cash_flow_warning_keeps_within_a_given_max_cycle():
    def warnings(**limit):
        item = SMALL | INTEREST | {"price": 100} | limit
        return " ".join(formulations.solve("general", **item).warnings)

    assert "loses money" in warnings()
    assert "ordering about" not in warnings(max_cycle="30 days")


def test_customer_credit_from_each_delivery_draws_a_warning():
    item = SMALL | {"cost_of_capital": 0.12, "price": 30, "customer_credit_period": 0.25}
    (warning,) = formulations.solve("general", **item).warnings
    assert f"price by {math.exp(-0.03):.4f}" in warning


def test_an_elasticity_does_not_cross_to_another_count_of_packs():
    table = formulations.elasticities("general", **SMALL, pack_size=24, min_order=480)
    assert table.loc["pack_size", "order_quantity"] == approx(1)
    assert table.loc["min_order", ["order_quantity", "note"]].tolist() == [0, "one-sided"]

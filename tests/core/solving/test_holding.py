"""A decision is held, and the rest are optimised."""

import math

import pytest
from pytest import approx

from formulations import InputError, evaluate, load, solve, sweep, write_report
from formulations.models.model_file import load_model_file

EOQ = {"demand": 1200, "order_cost": 80, "unit_cost": 0, "holding_cost": 2}


@pytest.fixture
def shipments(root):
    return load_model_file(str(root / "examples" / "gallery" / "vendor_and_buyer.py"))


def cost_with(n):
    return math.sqrt(2000 * (25 + 400 / n) * (5 + 4 * (n * (1 - 1 / 3.2) - 1 + 2 / 3.2)))


@pytest.mark.parametrize("fix", [{"cycle": 0.5}, {"T": "182.5 days"}, {"order_quantity": 600}])
def test_with_the_cycle_held_the_backlog_is_still_chosen(fix):
    found = solve("general", fix=fix, backlog_cost=6, prove=True, **EOQ)
    assert (found.status, found.proved, found.cycle) == ("optimal", True, approx(0.5))
    assert found.stockout_time == approx(0.5 * 6 / 8, rel=1e-6)
    assert found.cost == approx(160 + 300 * 2 * 6 / 8, rel=1e-8)


def test_a_held_price_is_a_given_price():
    item = EOQ | {"unit_cost": 8, "price": 13, "price_sensitivity": 50}
    held = solve("general", fix={"price": 13}, optimize_price=True, **item)
    assert held.profit == approx(solve("general", **item).profit, rel=1e-8)


def test_a_number_of_orders_is_held():
    item = load("finite-horizon").parameters
    found = solve("finite-horizon", fix={"orders": 3}, **item)
    priced = evaluate("finite-horizon", orders=3, **item)
    assert (found.status, found.orders, found.cost) == ("optimal", 3, approx(priced.cost))


def test_a_sweep_over_a_whole_decision_is_the_papers_table(shipments):
    table = sweep(shipments, {"shipments": "1:8:1"}, **shipments.example)
    assert table["cost"].tolist() == approx([cost_with(n) for n in range(1, 9)], rel=1e-9)
    held = sweep(shipments, {"A": [25]}, fix={"n": 2}, **shipments.example)
    assert held["cost"][0] == approx(cost_with(2), rel=1e-9)


@pytest.mark.parametrize("count", [2.5, 501])
def test_a_value_that_no_policy_has_is_not_optimal(shipments, count, run, root):
    done = run("solve", root / "examples/gallery/vendor_and_buyer.py", "--fix", f"n={count}")
    assert done.code in (1, 2)
    assert "optimal" not in done.out


def test_a_report_is_about_the_held_policy(shipments, tmp_path):
    write_report(solve(shipments, fix={"shipments": 2}, **shipments.example), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert f"{cost_with(2):,.2f}" in page
    assert f"{cost_with(5):,.2f}" not in page


@pytest.mark.parametrize(
    ("fix", "said"),
    [
        ({"price": 3}, "not a decision"),
        ({"cycle": 0.1, "order_quantity": 9}, "only one"),
        ({"orders": 3}, "hold the cycle"),
        ({"cycle": -1}, "cycle"),
        ("cycle=1", "dictionary"),
    ],
)
def test_what_cannot_be_held_is_refused(fix, said):
    with pytest.raises(InputError, match=said):
        solve("general", fix=fix, **EOQ)


@pytest.mark.parametrize(("cycle", "count"), [("30 days", 0), ("30.5 days", 1)])
def test_a_held_cycle_says_if_it_sets_whole_days_aside(cycle, count):
    assert len(solve("general", fix={"cycle": cycle}, whole_days=True, **EOQ).warnings) == count

"""From a shop's files to the order, and its replay."""

import re
import shlex

import openpyxl
import pandas as pd
import pytest
from oracles.shelf import played
from pytest import approx

import formulations
from formulations import solve

TOWEL = {"demand": 3650, "order_cost": 50, "unit_cost": 4, "holding_rate": 0.2, "pack_size": 25}
TOWEL |= {"lead_time": "14 days"}


@pytest.mark.parametrize(
    ("stock", "order", "days"),
    [((140, 0), 675, 0), ((141, 0), 0, 1), ((30, 870), 0, 76), ((-700, 0), 850, 0)],
)
def test_a_lot_is_due_at_the_reorder_point(stock, order, days):
    result = solve("general", on_hand=stock[0], on_order=stock[1], **TOWEL)
    assert (result.order_now, result.days_until_order, result.order_value) == (
        order,
        days,
        4 * order,
    )


def test_a_level_is_filled_in_whole_packs():
    item = TOWEL | {"order_cost": 0.1, "review_period": "7 days", "fill_rate": 0.99, "pack_size": 6}
    result = solve("random-demand", on_hand=50, on_order=60, **item)
    assert result.order_now % 6 == 0 and 0 <= 110 + result.order_now - result.order_up_to < 6
    later = solve("random-demand", on_hand=result.order_up_to + 80, **item)
    assert (later.order_now, later.days_until_order) == (0, 14)


def test_dated_goods_are_neither_hoarded_nor_counted_beyond_their_date():
    item = TOWEL | {"best_before": "5 days"}
    assert solve("general", on_hand=0, **item).order_now == 50
    assert solve("general", on_hand=900, **item).order_now == 50


def test_a_joint_order_takes_along_what_would_fall_due_before_the_next():
    items = pd.DataFrame({"on_hand": [100, 300, 5000]})
    plan = formulations.joint("general", items, shared_order_cost=200, **TOWEL)
    assert [item.order_now > 0 for item in plan.items] == [True, True, False]
    assert plan.items[2].days_until_order % round(365 * plan.base_cycle) == 0


def test_the_readme_shows_what_the_shop_should_order(run, root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").symlink_to(root / "data")
    readme = (root / "README.md").read_text(encoding="utf-8").replace("\\\n", "")
    command, shown = re.search(
        r"formulations (report data/shop.*?)```\s+```text\n(.*?)```", readme, re.S
    ).groups()
    assert run(*shlex.split(command)).out == shown

    book, results = openpyxl.load_workbook("order.xlsx"), pd.read_excel("order.xlsx")
    lines = list(book.active.values)
    assert (book.active.title, lines[2][1]) == ("order today", "A101 Whole milk 1 l")
    total = next(line for line in lines if str(line[1]).startswith("Total") and not line[0])
    assert total[4] == approx(results.order_value.sum())
    assert results.columns[2] == "Order today (units)" and {"cycle", "cost"} < set(results)

    # The bread's present rule, in the second simulation: all days less the first two thirds.
    sales = pd.read_csv("data/shop/sales.csv").pivot_table("Quantity", "Date", "SKU", "sum")
    bread, item = (
        sales[["B201"]].fillna(0).to_numpy(),
        {"lead_time": 1 / 365, "best_before": 3 / 365},
    )
    rule = [pd.DataFrame([x]).to_numpy(float) for x in (30, 40)]
    whole, early = (
        played(pd.DataFrame([item]), part, *rule)["waste"].item() * len(part)
        for part in (bread, bread[:238])
    )
    replayed = next(line for line in book["replay"].values if str(line[0]).startswith("B201"))
    assert replayed[4] == approx((whole - early) / 119)


def test_the_page_keeps_text_as_text_and_says_when_a_history_is_short(run, tmp_path):
    (items := tmp_path / "items.csv").write_text("SKU,Supplier,Unit cost,In stock\n<b>a,<i>x,2,0\n")
    days = "".join(f"2025-03-{day},<b>a,5\n" for day in range(10, 25))
    (sales := tmp_path / "sales.csv").write_text("Date,SKU,Qty\n" + days)
    costs = ("--set", "order_cost=5", "--set", "holding_rate=20%")
    run("report", items, "--model", "general", "--sales", sales, *costs, "-o", tmp_path / "o.html")
    page = (tmp_path / "o.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;x" in page and "<b>" not in page and "too short" in page


@pytest.mark.parametrize("model", ["general", "random-demand"])
def test_a_backlog_of_dated_goods_is_ordered_on_top_of_what_sells_in_time(model):
    item = TOWEL | {"best_before": "5 days", "backlog_cost": 100}
    assert solve(model, on_hand=-300, **item).order_now >= 300


def test_a_joint_order_is_in_whole_packs_where_the_lot_varies():
    items = pd.DataFrame({"demand": [18_700, 3800], "pack_size": [24, 10], "on_hand": [300, 33]})
    constants = {"order_cost": 20, "unit_cost": 4, "holding_rate": 0.3, "lead_time": "10 days"}
    plan = formulations.joint("general", items, shared_order_cost=30, **constants)
    for item, pack in zip(plan.items, items.pack_size, strict=True):
        assert item.order_now == item.packs_now * pack > item.order_quantity

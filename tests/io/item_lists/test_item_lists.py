"""Exports as buyers have them, against the textbook's formulas."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import formulations
from formulations import InputError, solve_many
from formulations.studies.tables import batch

COSTS = ("--set", "order_cost=50", "--set", "holding_rate=20%")
TERMS = {"order_cost": 50, "holding_rate": 0.2}
WEEKS = [f"{day:%Y-%m-%d}" for day in pd.date_range("2025-01-06", periods=20, freq="7D")]
MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()


def eoq(demand, unit_cost):
    return (2 * 50 * demand / (0.2 * unit_cost)) ** 0.5


def column(done, name="order_quantity"):
    return [float(row[name]) for row in done.rows]


@pytest.mark.parametrize(
    ("table", "lots"),
    [
        (
            "week,sku,sold,unit_cost\n" + "".join(f"{w},tea,7,3\n{w},jam,14,2\n" for w in WEEKS),
            [eoq(365, 3), eoq(730, 2)],
        ),
        (
            f"Item,{','.join(m + '_Demand' for m in MONTHS)},Unit cost\nHinge{',100' * 12},4\n",
            [eoq(1200, 4)],
        ),
        (
            "Item,Demand,Min qty,Unit cost\nBolt,6000,1,8\nBolt,6000,500,7.6\nBolt,6000,2000,7.2\n",
            [2000],
        ),
        (
            "Item,Demand,Standard price,PEINH\na,900,45,100\nb,900,18,1\n",
            [eoq(900, 0.45), eoq(900, 18)],
        ),
        ("Item,Demand,Unit cost,Lead_Time_Jours\na,900,2,20\n", [eoq(900, 2)]),
    ],
    ids=["log", "months", "prices", "price unit", "days"],
)
def test_the_flag_that_is_suggested_gives_the_right_result(solved, table, lots):
    flag = re.search(r'--(sales|prices) [^ ,\n]+|--column "[^"]+"', solved(table, *COSTS).err)[0]
    done = solved(table, *COSTS, *shlex.split(flag))
    assert column(done) == approx(lots)
    assert "Jours" not in table or column(done, "reorder_point") == approx([900 * 20 / 365])


def test_a_log_is_no_item_list_whatever_is_mapped(solved):
    table = "week,sku,moved,unit_cost\n" + "".join(f"{w},tea,7,3\n" for w in WEEKS)
    done = solved(table, *COSTS, "--column", "moved=demand (per week)")
    assert (done.code, "--sales" in done.err, done.out) == (2, True, "")


@pytest.mark.parametrize("other", ["Warehouse", "Supplier", "Werk"])
def test_an_item_may_stand_once_for_each_site(solved, other):
    rows = "".join(f"{sku},{place},900,2\n" for sku in "ab" for place in ("N", "S"))
    assert column(solved(f"SKU,{other},Demand,Unit cost\n{rows}", *COSTS)) == approx(
        [eoq(900, 2)] * 4
    )


@pytest.mark.parametrize(
    ("headers", "cells", "name", "right"),
    [
        ("Purchase price", "AED 18.00", "order_quantity", eoq(1200, 18)),
        ("Unit cost,Max order qty,Best before (days)", "2,0,0", "order_quantity", eoq(1200, 2)),
        ("Unit cost,Shelf life (days)", "2,73", "order_quantity", 240),
        ("break_quantities,break_prices", "900;5000,2;1.99", "order_quantity", 900),
        (
            "Unit cost,Break qty 1,Break price 1,Qty 2,Price 2",
            "8,500,7.6,2000,6",
            "order_quantity",
            2000,
        ),
        ("Unit cost,Price break 1,Price 1", "8,5000,7.99", "order_quantity", eoq(1200, 8)),
        ("Unit cost,Terms", "2,End of Following Month", "payment_time", 1.5 / 12),
        (
            "Unit cost,Terms",
            "2,30 days end of month on the 10th",
            "payment_time",
            40 / 365 + 1 / 24,
        ),
        ("Unit cost,Terms", "2,20th of the following month", "payment_time", 20 / 365 + 1 / 24),
        ("Unit cost,Terms", "2,2 Months", "payment_time", 61 / 365),
        ("Unit cost,Terms", "2,within 14 days from invoice date", "payment_time", 14 / 365),
        ("Unit cost,Terms", "2,Prepaid", "payment_time", 0),
        (
            "Unit cost,Std dev demand,Lead time (months),Service level",
            "2,40,1,95%",
            "safety_stock",
            1.644854 * 40,
        ),
        (
            "Unit cost,Std dev demand,Lead time (months),Lead time std (months),Service level",
            "2,40,1,0.3,95%",
            "safety_stock",
            1.644854 * 50,
        ),
    ],
)
def test_what_an_export_says(solved, headers, cells, name, right):
    done = solved(f"SKU,Monthly demand,{headers}\na,100,{cells}\n", *COSTS)
    assert column(done, name) == approx([right])


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("Unit cost,MOQ", "8,30000", "lasts 25 years"),
        ("Unit cost", "900000", "set pack_size to 1"),
        ("break_quantities,break_prices", "0;10,0.9;7.8", "break_prices rise"),
        ("Unit cost,MOQ,MOQ unit", "1,100,cases", "is read in single units"),
    ],
)
def test_what_draws_a_remark(solved, headers, cells, words):
    done = solved(f"SKU,Demand,{headers}\na,1200,{cells}\n", *COSTS)
    assert words in done.err + done.rows[0]["message"]


def test_unknown_numbers_are_named_once_a_column_had_to_be_mapped(solved):
    done = solved("MATNR,Demand,VERPR,BSTMI\n7,900,2,5000\n", *COSTS, "--column", "VERPR=unit_cost")
    assert "are not used: 'BSTMI'" in done.err


def test_no_demand_is_no_order_in_any_plan():
    items = pd.DataFrame({"sku": list("abc"), "demand": [500, 0, 2000], "unit_cost": [5, 0, 5]})
    assert solve_many("general", items, **TERMS).order_quantity[1] == 0
    for plan in (
        formulations.joint("general", items, shared_order_cost=30, **TERMS),
        formulations.portfolio("general", items, budget=2000, **TERMS),
    ):
        assert [item.order_quantity > 0 for item in plan.items] == [True, False, True]
        assert "order nothing" in str(plan) and "Order nothing" in str(plan.items[1])


def test_sales_and_prices_join_by_key_site_and_supplier():
    items = pd.DataFrame({"Nr": ["007", "007", "8"], "Store": ["N", "S", "N"], "Supplier": "Acre"})
    sales = pd.DataFrame(
        [(w, *own) for w in WEEKS for own in ((7, "N", 7), (7, "S", 70), (9, "N", 1))],
        columns=["Week", "Item", "Store", "Qty"],
    )
    prices = pd.DataFrame(
        [(7, "Acre", 300, 4), (7, "Acre", 1000, 3.9), (7, "Other", 1, 1)],
        columns=["Item", "Vendor", "From qty", "Price"],
    )
    with pytest.warns(UserWarning) as caught:
        found = solve_many("general", items, sales=sales, prices=prices, **TERMS)
    assert found.demand.tolist() == approx([365, 3650, 0])
    assert found.order_quantity.tolist() == approx([300, 1000, 0])
    said = " ".join(str(warning.message) for warning in caught)
    assert "but not in the sales: '8'" in said and "but not in the item list: '9 N'" in said
    with pytest.raises(InputError, match="several sites"):
        solve_many("general", items, sales=sales.drop(columns="Store"), unit_cost=2, **TERMS)
    with pytest.raises(InputError, match="offered by Acre and by Other"):
        solve_many("general", items.drop(columns="Supplier"), prices=prices, demand=9, **TERMS)


def test_the_safety_stock_rests_on_sums_over_the_lead_time():
    units = np.random.default_rng(0).poisson(9, 60).repeat(5)
    sales = pd.DataFrame(
        {"date": pd.date_range("2025-01-01", periods=300), "sku": "a", "qty": units}
    )
    items = pd.DataFrame({"sku": ["a"], "unit_cost": 2, "Lead time (days)": 10})
    found = solve_many("general", items, sales=sales, service_level=0.95, **TERMS)
    assert found.safety_stock[0] == approx(1.645 * sales.qty.rolling(10).sum().std(), rel=0.03)


def test_a_resumed_run_does_not_reuse_rows_of_another_unit(solved, tmp_path, monkeypatch):
    table, out = "SKU,Demand,Unit cost\n,{},\na,100,2\n", tmp_path / "out.csv"
    monkeypatch.setattr(batch.Journal, "remove", lambda journal: None)
    for unit, demand in (("per month", 1200), ("per quarter", 400)):
        solved(table.format(unit), *COSTS, "-o", out)
        assert pd.read_csv(out).order_quantity[0] == approx(eoq(demand, 2))


@pytest.mark.parametrize("header", ["Incoming", "Qty on PO", "Qty. on Purch. Order"])
def test_what_is_on_its_way_is_not_ordered_again(solved, header):
    done = solved(f"SKU,Demand,Unit cost,In stock,Days on hand,{header}\na,900,2,0,0,500\n", *COSTS)
    assert column(done, "order_now") == [0]


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ({"Vendor": "Bolt", "Min qty": 1, "Price": 1}, "none of its suppliers"),
        ({"Up to qty": 99, "Price": 2}, "upper limits and discounts cannot be read"),
        ({"Min qty": 99, "Discount %": 2}, "upper limits and discounts cannot be read"),
    ],
)
def test_a_price_list_that_would_be_misread(prices, message):
    items = pd.DataFrame({"SKU": ["a"], "Supplier": "Acme", "demand": 900})
    with pytest.raises(InputError, match=message):
        solve_many("general", items, prices=pd.DataFrame({"SKU": ["a"]} | prices), **TERMS)

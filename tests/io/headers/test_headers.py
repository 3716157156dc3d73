"""Headers as buyers' exports have them."""

import pandas as pd
import pytest
from pytest import approx

import formulations
from formulations.io.headers.matching import match_header, meanings, misspelt, recalled
from formulations.models import get_model

SCHEMA = get_model("general").schema
PLAIN = "SKU,Demand,Order cost,Unit cost,Holding rate\nOats,5200,85,4.10,20%\n"
EOQ = 1038.29


def quantities(done):
    return [float(row["order_quantity"]) for row in done.rows]


def with_column(header, *cells):
    top, row = PLAIN.splitlines()
    return "\n".join([f"{top},{header}", *(f"{k}{row},{x}" for k, x in enumerate(cells))])


READ = """
Annual usage = demand per year; AnnualDemand = demand per year
Annual_Demand_Units = demand per year; avg_weekly_demand = demand per week
Daily usage = demand per day; DEMAND/MONTH = demand per month
Units sold per year = demand per year; Annual sales (units) = demand per year
Usage p.a. = demand per year; Purchase price = unit_cost; cost_price = unit_cost
Standard cost = unit_cost; Cost per unit ($) = unit_cost; UnitCostEUR = unit_cost
Item cost = unit_cost; Unit purchase price [€] = unit_cost; Cost per order = order_cost
Ordering cost (USD) = order_cost; Set-up cost = order_cost; holding_cost_rate = holding_rate
holding_cost_pct = holding_rate %; Carrying rate = holding_rate
Inventory carrying cost (%) = holding_rate %
Monthly storage cost per unit = holding_cost per month; MOQ = min_order
Min. order qty = min_order; Maximum order quantity = max_order; Case pack = pack_size
Units per case = pack_size; Order multiple = pack_size; Best before (days) = best_before days
LeadTimeDays = lead_time days; Supplier lead time (weeks) = lead_time weeks
Selling price = price; Retail price £ = price; Payment terms = terms
Credit days = credit_period days; WACC % = cost_of_capital %
Weekly demand std dev = demand_std per week; Safety stock (units) = safety_stock
"""


@pytest.mark.parametrize("pair", READ.strip().replace("\n", "; ").split("; "))
def test_headers_are_read_by_their_words(pair):
    header, expected = pair.split(" = ")
    match = match_header(header, SCHEMA)
    assert (f"{match.parameter.name} {match.unit}".strip(), match.fault) == (expected, "")


@pytest.mark.parametrize(
    "header",
    "Product_Name, Supplier, Annual usage value, Order date, Order count, Total cost, Demand "
    "class, Max stock, Min stock, Item, Units, Category, Days "
    "between orders, "
    "Orders a year, Order number, Price list ID".split(", "),
)
def test_other_columns_draw_no_hint(header):
    assert not (match_header(header, SCHEMA) or recalled(header, SCHEMA))
    assert not (misspelt(header, SCHEMA) or meanings(header, SCHEMA))


@pytest.mark.parametrize("header", ["Cost", "Unit price"])
def test_a_header_with_two_meanings_shows_the_flag_that_settles_it(solved, header):
    table = PLAIN.replace("Unit cost", header)
    done = solved(table)
    assert done.code == 1 and f'--column "{header}=unit_cost"' in done.err
    assert quantities(solved(table, "--column", f"{header}=unit_cost")) == approx([EOQ], abs=0.01)


def test_a_unit_price_beside_a_unit_cost_is_the_selling_price(solved):
    assert "'Unit price' as price" in solved(with_column("Unit price", 7)).err


def test_a_discount_rate_names_both_meanings(solved):
    err = solved(with_column("Discount rate", "5%")).err
    assert "time value of money" in err and "Discount rate=cash_discount" in err


@pytest.mark.parametrize(
    ("header", "target"),
    [
        ("Bedarf", "demand (per week)"),
        ("Bedarf", "demand per week"),
        ("Bedarf", "weekly demand"),
        ("Wk = outflow", "demand/week"),
        ("Weekly outflow", "demand"),
    ],
)
def test_any_header_can_be_mapped_with_its_unit(solved, tmp_path, header, target):
    table = PLAIN.replace("Demand", header).replace("5200", "100")
    done = solved(table, "--column", f"{header}={target}")
    assert quantities(done) == approx([1039.71], abs=0.01)
    assert f"{header!r} as demand (per week)" in done.err
    (path := tmp_path / "mine.toml").write_text(
        f'model = "general"\n[columns]\n"{header}" = "{target}"'
    )
    assert solved(table, "--problem", path).rows == done.rows
    found = formulations.solve_many("general", tmp_path / "items.csv", columns={header: target})
    assert found.order_quantity.tolist() == quantities(done)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("Demnd=demand", "no column 'Demnd'"),
        ("Demand=demnd", "did you mean demand"),
        ("Demand=demand (%)", "not a unit of demand"),
        ("Demand", "HEADER=PARAMETER"),
    ],
)
def test_a_wrong_mapping_is_named(solved, setting, words):
    done = solved(PLAIN, "--column", setting)
    assert done.code == 2 and words in done.err


def test_a_row_of_data_is_never_the_header(solved):
    table = "Name,Cost,UoM,Class\nJar,0.40,each,B\nFilm,0.05,m,A\nLabel,0.02,each,C\n"
    done = solved(table, "--set", "demand=100", "--set", "order_cost=5", "--set", "h=1")
    assert [row["Name"] for row in done.rows] == ["Jar", "Film", "Label"]
    assert "2 rows above it were left out" in solved("Stock list\nMay\n" + PLAIN).err


def test_the_textbook_table(solved):
    table = "Item,Annual_Demand,Ordering_Cost,Holding_Cost\nOats,5200,85,0.82\n"
    assert quantities(solved(table)) == approx([EOQ], abs=0.01)
    free = solved("Demand,Order cost,Unit cost\n5200,85,4\n")
    assert "no holding cost of any kind" in free.rows[0]["message"]


def test_fractions_under_a_percent_header(solved):
    table = PLAIN.replace("Holding rate", "Holding_Rate_Percent").replace("20%", "0.20")
    done = solved(table)
    assert done.code == 2 and "0.2% or 20%" in done.err
    settled = solved(table, "--column", "Holding_Rate_Percent=holding_rate (fraction)")
    assert quantities(settled) == approx([EOQ], abs=0.01)
    assert "look like fractions" in solved(with_column("Cash discount %", 0.02)).err


def test_a_holding_cost_that_is_a_share(solved):
    for header, cell in (("Holding cost %", "20"), ("Holding cost", "20%")):
        table = PLAIN.replace("Holding rate", header).replace("20%", cell)
        assert quantities(solved(table)) == approx([EOQ], abs=0.01)
    done = solved("Demand,Order cost,Unit cost,Carrying cost\n2000,60,120,0.2\n")
    assert "give it as holding_rate" in done.rows[0]["message"]


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("Lead time", 7, "Lead time=lead_time (days)"),
        ("Best before", "2027-01-31", "must be a number"),
        ("demand_std", 40, "needs service_level and lead_time"),
        ("Annual usage", 9, "demand comes from 'Demand'"),
    ],
)
def test_a_column_that_cannot_be_used_leaves_the_rest_alone(solved, header, cell, words):
    done = solved(with_column(header, cell))
    assert words in done.err and quantities(done) == approx([EOQ], abs=0.01)


def test_a_row_of_units_is_read(solved):
    table = (
        PLAIN.replace("\n", "\n,per week,€,€,%\n", 1).replace("5200", "100").replace("20%", "20")
    )
    assert quantities(solved(table)) == approx([1039.71], abs=0.01)


def test_a_warning_for_a_whole_column_is_given_once(solved):
    done = solved(with_column("Credit period", 30, 45, 60))
    assert done.err.count("is read as") == 1 and "Column 'Credit period', in 3 rows" in done.err
    assert [row["message"] for row in done.rows] == [""] * 3
    frame = pd.DataFrame({"demand": [90, 80], "order_cost": 5, "unit_cost": 4, "holding_rate": 20})
    with pytest.warns(UserWarning, match="2000% a year"):
        formulations.solve_many("general", frame)


def test_a_guessed_encoding_is_named_and_can_be_set(solved):
    content = PLAIN.replace("Oats", "Овёс").encode("cp1251")
    assert "Windows-1252" in solved(content).err
    assert solved(content, "--encoding", "cp1251").rows[0]["SKU"] == "Овёс"
    assert "no encoding 'klingon'" in solved(content, "--encoding", "klingon").err


def test_order_limits(solved):
    done = solved(
        "SKU,Demand,Order cost,Unit cost,Holding rate,MOQ,Case pack,Best before (days),Lead time "
        "(days)\nOats,5200,85,4.10,20%,1200,24,,7\nYoghurt,5200,85,4.10,20%,,12,14,2\nFridge,12,20,900,20%,,1,,30\n"
    )
    assert quantities(done) == [1200, 192, 2]


def test_too_many_columns_are_refused(solved):
    assert (
        "limit of 2,000 columns" in solved(",".join(f"c{i}" for i in range(50_000)) + "\n1\n").err
    )


@pytest.mark.parametrize(
    ("table", "said", "mapping", "quantity"),
    [
        (
            "Demand,Standard price,Price unit\n12000,25,100",
            "unit_cost / Price unit",
            "Standard price=unit_cost / Price unit",
            4898.979,
        ),
        ("Demand ('000),Unit cost\n12,25", "demand x N", "Demand ('000)=demand x 1000", 489.898),
        (
            ",in thousands,\nSKU,Annual demand,Unit cost\nA,12,25",
            "demand x N",
            "Annual demand=demand x 1000",
            489.898,
        ),
        (
            "Demand,Unit cost,MOQ (cases)\n1200,25,40",
            "min_order x N",
            "MOQ (cases)=min_order x 24",
            960,
        ),
        (
            "Demand,Purchase price per case\n12000,600",
            "unit_cost / N",
            "Purchase price per case=unit_cost / 24",
            489.898,
        ),
        ("Demand Q1,Unit cost\n3000,25", "per PERIOD", "Demand Q1=demand (per quarter)", 489.898),
        (
            "Demand,Period,Unit cost\n1000,Monthly,25",
            "per month",
            "Demand=demand (per month)",
            489.898,
        ),
    ],
)
def test_a_hint_names_the_conversion_that_a_column_needs(solved, table, said, mapping, quantity):
    constants = ("--set", "order_cost=50", "--set", "holding_rate=0.2")
    assert said in solved(table, *constants).err
    done = solved(table, *constants, "--column", mapping)
    assert quantities(done) == approx([quantity], rel=1e-6)
    assert "Warning: Column" not in done.err


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("Date,SKU,Units sold\n2026-01-01,A,12\n2026-01-02,A,15", "a log of sales"),
        ("SKU,Demand\nA,100\nFasteners Total,100", "If it is a subtotal"),
        ("SKU,Demand\nA,100\nSubtotal Fasteners,100", "a row of totals"),
        ("Demand,Order cost (EUR),Unit cost\n100,50,¥1500", "different currencies"),
        ("Demand,Currency\n100,USD\n100,JPY", "several currencies"),
        ("Demand,Ordering cost per unit\n100,4", "unread: 'Ordering cost per unit'"),
        ("Demand,Payment terms\n100,0001", "a code for terms"),
    ],
)
def test_what_changes_the_meaning_of_a_table_is_not_passed_in_silence(solved, table, said):
    assert said in solved(table, "--set", "order_cost=50", "--set", "holding_cost=2").err


def test_a_currency_code_agrees_with_its_sign(solved):
    assert "Warning" not in solved("Demand,Order cost (USD),Holding cost\n100,50,$2").err

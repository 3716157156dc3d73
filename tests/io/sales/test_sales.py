"""Histories whose demand is known by construction."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from formulations import InputError, demand

pytestmark = pytest.mark.filterwarnings("ignore:See the note")
DAYS = pd.date_range("2025-01-06", periods=364)


def log_of(**units):
    wide = pd.DataFrame(units, index=DAYS[: len(next(iter(units.values())))].rename("date"))
    log = wide.reset_index().melt("date", var_name="sku", value_name="qty")
    return log[log.qty != 0]


def shop(seed=0, count=8):
    rng = np.random.default_rng(seed)
    return {f"s{k}": rng.poisson(10 + k, len(DAYS)) for k in range(count)}


def by_item(sales, **options):
    return demand(sales, **options).set_index("item")


@pytest.mark.parametrize("seed", range(3))
def test_every_shape_gives_the_mean_and_the_deviation(seed, tmp_path):
    rng = np.random.default_rng(seed)
    units = {"a": rng.poisson(6, 140), "b": rng.poisson(0.4, 140)}
    log, wide = log_of(**units), pd.DataFrame(units, index=DAYS[:140])
    each_unit = log.loc[log.index.repeat(log.qty), ["sku", "date"]].sample(frac=1, random_state=1)
    each_unit["date"] += pd.to_timedelta(rng.integers(0, 80_000, len(each_unit)), "s")
    each_unit.to_csv(tmp_path / "units.csv", index=False, sep=";", date_format="%d.%m.%Y %H:%M")
    wide.T.rename_axis("Article").to_excel(tmp_path / "wide.xlsx")
    for sales in (log, wide, each_unit, tmp_path / "units.csv", tmp_path / "wide.xlsx"):
        found = by_item(sales).sort_index()
        assert found.demand.tolist() == approx(wide.mean() * 365)
        assert found.demand_std.tolist() == approx(wide.std() * 365**0.5)


@pytest.mark.parametrize(
    ("labels", "per_year"),
    [
        (["Nov", "Dec", "Jan", "Feb"], 12),
        (["Nov-24", "Dec-24", "Jan-25", "Feb-25"], 12),
        (["2024-11-30", "2024-12-31", "2025-01-31", "2025-02-28"], 12),
        (["11/2024", "12/2024", "01/2025", "02/2025"], 12),
        (["2024-W51", "2024-W52", "2025-W01", "2025-W02"], 365 / 7),
        (["06-Jan-25", "13-Jan-25", "20-Jan-25", "27-Jan-25"], 365 / 7),
        (["1/6/25", "1/13/25", "1/20/25", "1/27/25"], 365 / 7),
        (["Q3 2024", "Q4 2024", "Q1 2025", "Q2 2025"], 4),
        (["d_1", "d_2", "d_3", "d_4"], 365),
    ],
)
def test_names_of_periods(labels, per_year):
    units = [9, 12, 8, 11]
    wide = pd.DataFrame([["a", *units, 40]], columns=["sku", *labels, "Total"])
    log = pd.DataFrame({"period": labels, "sku": "a", "units sold": units})
    assert [demand(sales).demand[0] for sales in (wide, log)] == approx([10 * per_year] * 2)


def test_a_year_and_a_month_in_two_columns():
    log = pd.DataFrame({"Year": [2024, 2025, 2025], "Month": [12, 1, 3], "sku": "a", "qty": 4})
    assert demand(log).demand[0] == approx(36)


def test_an_open_order_of_day_and_month_is_asked_for():
    log = pd.DataFrame({"date": ["01/01/2025", "01/02/2025", "01/03/2025"], "sku": "a", "qty": 5})
    with pytest.raises(InputError, match=r"'01/02/2025' could be 2025-02-01 or 2025-01-02"):
        demand(log)
    assert [demand(log, date_order=x).demand[0] for x in ("dmy", "mdy")] == approx([60, 1825])


def test_a_cancelled_order_leaves_no_trace():
    units = shop()
    noise = pd.DataFrame({"date": DAYS[[50, 50, 90]], "sku": "s0", "qty": [900, -900, -3]})
    clean, found = by_item(log_of(**units)), by_item(pd.concat([log_of(**units), noise]))
    assert found.demand.s0 == approx((units["s0"].sum() - 3) / 364 * 365)
    assert found.demand_std.s0 == approx(clean.demand_std.s0, rel=0.01)


def test_holidays_and_partial_ends_are_left_out_but_sundays_count():
    counts = np.ones(364, dtype=bool)
    counts[[100, *range(203, 216), 362, 363]] = False
    units = {name: x * counts * (DAYS.day_of_week < 6) for name, x in shop().items()}
    units["s1"][362] = 2
    found = demand(log_of(**units))
    assert found.demand[0] == approx(units["s0"][counts].mean() * 365)
    assert all(x in str(found.attrs["assumed"]) for x in ("Sundays", "14 days without", "partial"))


def test_items_that_sell_together_on_some_days_are_not_taken_for_closed():
    sells = np.random.default_rng(1).random(364) < 0.5
    sells[[0, -1]] = True
    units = {name: x * sells for name, x in shop(count=30).items()}
    assert demand(log_of(**units)).demand[0] == approx(units["s0"].mean() * 365)


def test_late_dropped_slow_and_seasonal_items():
    units, day = shop(), np.arange(364)
    season = np.random.default_rng(2).poisson(10 + 5 * np.sin(day / 58))
    more = {"late": units["s0"] * (day >= 200), "gone": units["s0"] * (day < 200)}
    found = by_item(log_of(**units, **more, slow=1 * np.isin(day, [130, 170, 260]), season=season))
    assert found.demand[["late", "gone", "slow"]].tolist() == approx(
        [units["s0"][200:].mean() * 365, 0, 3 * 365 / 364]
    )
    assert found.index[found.note != ""].tolist() == ["late", "gone", "season"]
    assert "--window" in found.note.season


@pytest.mark.parametrize(
    ("window", "part"), [("26 weeks", slice(182, None)), ("2025-02-01..2025-03", slice(26, 85))]
)
def test_a_window(window, part):
    units = shop()
    assert demand(log_of(**units), window=window).demand[0] == approx(
        units["s0"][part].mean() * 365
    )


def test_the_deviation_over_a_span_sees_that_days_hang_together():
    """A moving sum of two shocks: over 10 days the variance is 38 times a shock's, not 20."""
    shocks = np.random.default_rng(3).poisson(9, (365, 60))
    wide = pd.DataFrame(shocks[1:] + shocks[:-1], index=DAYS).add_prefix("sku ")
    found = demand(wide, lead_time="3 days", review_period="7 days")
    assert (found.demand_std**2 / 365).mean() == approx(38 * 9 / 10, rel=0.05)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda log: log.rename(columns={"qty": "Menge"}), '--column "Menge=sold"'),
        (lambda log: log.drop(columns="date"), "no column of dates"),
        (lambda log: log.assign(qty=log.qty * np.resize([1, -1], len(log))), "movements of stock"),
        (lambda log: log.astype({"qty": object}).replace({"qty": {12: "n/a"}}), "row .*'n/a'"),
    ],
)
def test_what_could_be_misread_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        demand(change(log_of(**shop())))


def test_the_command_takes_foreign_headers(run, tmp_path):
    rows = "".join(f"{day:02}.03.2025;Tee;1,5;Ulm\n" for day in range(10, 20))
    (path := tmp_path / "s.csv").write_text("Datum;Artikel;Menge;Ort\n" + rows)
    done = run("demand", path, "--column", "Menge=sold", "--column", "Artikel=item")
    assert done.out.splitlines()[1].startswith("Tee,547.5,0.0") and "from 2025-03-10" in done.err


HALF_YEAR = "Jan,Feb,Mar,Apr,May,Jun"


@pytest.mark.parametrize(
    ("text", "refusal", "flags", "yearly"),
    [
        ("Item,Jan,Feb,Mär,Apr\nA,9,9,9,9", "'Mär' stand among", ["--column", "Mär=Mar"], 108),
        (
            f"Item,Year,{HALF_YEAR},Jul,Aug,Sep,Oct,Nov,Dec\nA,2024{',9' * 12}\nA,2025{',9' * 12}",
            "",
            [],
            108,
        ),
        (
            f"Item,What,{HALF_YEAR}\nA,Units{',9' * 6}\nA,Revenue{',50' * 6}",
            "several rows",
            ["--column", "What=only units"],
            108,
        ),
        (
            f"Item,Store,{HALF_YEAR}\nA,N{',4' * 6}\nA,S{',5' * 6}\nA,Total{',9' * 6}\nA "
            f"Total,{',9' * 6}",
            "",
            [],
            108,
        ),
        (f"Item,Store,{HALF_YEAR}\nA,N{',4' * 6}\n,S{',5' * 6}", "name no item", None, 0),
        (
            "Date,Type,SKU,Qty\n2025-01-01,Sale,A,2\n2025-01-02,Purchase,A,500\n2025-01-02,Sale,A,2",
            "not every row is a sale",
            ["--column", "Type=only Sale"],
            730,
        ),
        (
            "Date,Item,Amount\n2025-01-01,A,2\n2025-01-02,A,2",
            "Amount=sold",
            ["--column", "Amount=sold"],
            730,
        ),
        ("Date,Item,SKU,Qty\n2025-01-01,Latte,A,2\n2025-01-02,Latte,A,2", "", [], 730),
        (
            "Name,Paid at,Created at,Lineitem quantity,Lineitem sku\n"
            "#1,2025-01-01,2025-01-01,2,A\n#1,,2025-01-02,2,A",
            "",
            [],
            730,
        ),
    ],
)
def test_pivots_ledgers_and_shop_exports(run, tmp_path, text, refusal, flags, yearly):
    (path := tmp_path / "sales.csv").write_text(text + "\n", encoding="utf-8")
    done = run("demand", path)
    assert (done.code, refusal in done.err) == (2 * bool(refusal), True)
    if flags is not None:
        (line,) = run("demand", path, *flags).out.splitlines()[1:]
        assert line.startswith(f"A,{yearly}.0,")


def test_cases_and_single_units_of_one_item_are_not_added_up():
    log = log_of(**shop(count=20)).assign(UoM=lambda t: np.where(t.sku == "s0", "KG", "EA"))
    plain = demand(log).demand.tolist()
    log.loc[log.index[-1], "UoM"] = "CASE"
    with pytest.raises(InputError, match="'s19' both in 'ea' and in 'case'"):
        demand(log)
    assert demand(log, ignore=["UoM"]).demand.tolist() == plain


def test_daily_totals_of_money_are_not_taken_for_single_units():
    log = log_of(**shop()).eval("qty = qty * 2.49").rename(columns={"qty": "Net amount"})
    with pytest.raises(InputError, match="no item sells twice on a day"):
        demand(log)

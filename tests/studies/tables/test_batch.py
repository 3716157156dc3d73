import io
import os
import pickle
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from oracles.reference import PAPER_MODELS, entries_of, items_of
from pytest import approx

import formulations
from formulations.io.reading import table as table_reader
from formulations.studies.tables import batch, workers

CLEAN = """sku,demand,order_cost,unit_cost,holding_rate,credit_period,interest_charged
00123,12000,1250.5,4.25,0.2,30/365,0.12
é,900,40,7.5,0.15,45/365,0.1
"""
ITEMS = pd.DataFrame(items_of("progressive-credit"))


@pytest.mark.parametrize("model", PAPER_MODELS)
def test_reference_optima_in_one_table(model):
    frame = pd.DataFrame(items_of(model), index=range(130, 100, -1))
    found = formulations.solve_many(model, frame)
    assert found[frame.columns].equals(frame)
    assert found["cost"].tolist() == approx(
        [e["optimum"]["cost"] for e in entries_of(model)], rel=1e-7
    )
    assert found["cycle"].tolist() == approx(
        [e["optimum"]["cycle"] for e in entries_of(model)], rel=1e-4
    )


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        "Stock list, spring\n\n" + CLEAN.replace("\n", "\n,,,,,,\n"),
        "sep=;\nsku;Demand;Order Cost;UNIT-COST;Holding rate (%);"
        "Credit period (days);interest charged\n"
        "00123;12.000;1.250,50 €;4,25;20;30;12 %\né;900;40 €;7,5;15;45;10 %\n",
        "sku,Monthly demand,A,Unit cost [$],holding_rate_%,M,Ic\n"
        '00123,"1,000","$1,250.50",4.25,20%,30 days,12%\né,75,40,7.5,15,45d,0.1\n',
    ],
    ids=["bom", "utf-16 tabs", "windows", "title", "semicolons", "units"],
)
def test_files_as_people_save_them(solved, content):
    done = solved(content)
    assert done.code == 0
    assert done.costs == approx(solved(CLEAN).costs, rel=1e-12)
    assert [row["sku"] for row in done.rows] == ["00123", "é"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("sku", "Order Cost"), "both give order_cost"),
        (CLEAN.replace("interest_charged", "intrest_charged"), "looks like interest_charged"),
        (CLEAN.replace("demand", "demand (thousands)"), "not a unit of demand"),
        (CLEAN.replace("order_cost", "note"), "order_cost is missing"),
        (CLEAN.replace("é", '"é'), "row 3 has a stray or unclosed quote"),
        ("a1,b1\n1,2\n", "no header"),
        ("", "is empty"),
        (b"PK\x03\x04broken", "not a readable .xlsx"),
    ],
    ids=range(8),
)
def test_unusable_tables_exit_with_2(solved, content, words):
    done = solved(content)
    assert (done.code, done.out) == (2, "")
    assert words in done.err


def test_an_ambiguous_number_is_not_guessed(solved):
    content = 'demand,order_cost,unit_cost,h\n"1,234",5,2,1\n'
    assert "ambiguous" in solved(content).rows[0]["message"]
    assert solved(content, "--decimal", ".").costs == solved(content.replace("1,2", "12")).costs
    assert "ambiguous" in solved("demand;order_cost;unit_cost;h\n1.234;5;2;1\n").rows[0]["message"]


def test_bad_rows_are_named_and_the_rest_solved(solved):
    done = solved(CLEAN + "x,-5,40,7.5,0.1,,\ny,900,40,7,5,0.1,0.1,0.1\nz,900,40,7.5,0.15,,\n")
    assert done.code == 1
    assert [row["status"] for row in done.rows] == [
        "optimal",
        "optimal",
        "invalid",
        "invalid",
        "optimal",
    ]
    assert done.rows[2]["message"].startswith("row 4: column 'demand'")
    assert "more cells than the header" in done.rows[3]["message"]


def test_headers_in_a_buyer_s_words(solved):
    done = solved(
        "Items,Annual demand (units),Setup cost,C,Holding cost per unit per year ($),Payment terms,"
        "Shelf life at delivery\nx,900,40,7.5,2,30 days,20\n"
    )
    assert done.costs == solved("D,A,C,h,M\n900,40,7.5,2,30d\n").costs
    assert "If it gives shelf_life, add --column" in done.err
    assert (
        "row under the header holds units"
        in solved(CLEAN.replace("\n", "\n,per month,€,€,,,\n", 1)).err
    )


def test_a_row_of_totals_is_not_an_item(solved):
    assert "row of totals" in solved(CLEAN + "Total,12900,1290.5,11.75,0.35,,\n").rows[2]["message"]


def test_rows_use_different_features_and_constants_fill_gaps(solved):
    done = solved(
        "demand,backlog_cost,break_quantities,break_prices,unit_cost\n1300,,,,0\n1300,5,,,0\n1300,,0;400;800,0.75|0.72|0.68,\n",
        *("--set", "order_cost=8", "--set", "h=0.225"),
    )
    assert done.costs == approx([68.41052551, 66.92136355, 1300 * 0.68 + 13 + 90])


def test_text_stays_text(solved, tmp_path):
    content = CLEAN.replace("é", "=1+1")
    assert solved(content).rows[1]["sku"] == "'=1+1"
    solved(content, "-o", tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]
    assert [(cell.value, cell.data_type) for cell in cells[1:]] == [("00123", "s"), ("=1+1", "s")]


def test_a_workbook_of_hidden_sheets_is_refused(solved):
    shown, hidden = io.BytesIO(), io.BytesIO()
    pd.read_csv(io.StringIO(CLEAN)).to_excel(shown, sheet_name="Items", index=False)
    with zipfile.ZipFile(shown) as source, zipfile.ZipFile(hidden, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b'state="visible"', b'state="hidden"'))
    done = solved(hidden.getvalue())
    assert done.code == 2
    assert "no visible sheet" in done.err
    assert solved(hidden.getvalue(), "--sheet", "Items").code == 0


def test_workbooks(solved):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Items")
    for row in (
        ["Spring"],
        [
            "sku",
            "demand",
            "order_cost",
            "unit_cost",
            "Holding rate (%)",
            "Credit period (days)",
            "Ic",
        ],
        [123, 12000, 1250.5, 4.25, 0.2, 30, 0.12],
        ["x", "=B3", 40, 7.5, 15, 45, 0.1],
    ):
        sheet.append(row)
    sheet["A3"].number_format, sheet["E3"].number_format = "00000", "0%"
    sheet["B3"], sheet["B3"].number_format = 1000, '0 "a month"'
    old = book.copy_worksheet(sheet)
    old.sheet_state, old["C3"] = "hidden", 1
    book.move_sheet(old, -2)
    book.active = 1
    book.save(content := io.BytesIO())
    done = solved(content.getvalue())
    assert (done.rows[0]["sku"], done.costs[0]) == ("00123", approx(solved(CLEAN).costs[0]))
    assert "row 4: column 'demand'" in done.rows[1]["message"]


def test_a_user_s_own_column_is_never_overwritten(solved):
    assert (
        solved(CLEAN.replace("sku", "status")).rows[0].items()
        >= {"status": "00123", "result_status": "optimal"}.items()
    )


def test_limits_are_refused_at_once(solved, monkeypatch):
    monkeypatch.setattr(table_reader, "MAX_ROWS", 1)
    assert "limit of 1 rows" in solved(CLEAN).err
    monkeypatch.setattr(table_reader, "MAX_MEGABYTES", 0)
    assert "limit of 0 MB" in solved(CLEAN).err


def test_an_interrupted_run_keeps_its_rows_and_the_old_output(run, tmp_path, monkeypatch):
    ITEMS.to_csv(table := tmp_path / "items.csv", index=False)
    (out := tmp_path / "out.csv").write_text("old")
    arguments, chunks, solve_chunk = (
        ("batch", table, "--model", "progressive-credit", "-o", out),
        [],
        batch.solve_chunk,
    )

    def interrupted_once(reader, rows, budget):
        chunks.append(len(rows))
        if len(chunks) == 3:
            raise KeyboardInterrupt
        return solve_chunk(reader, rows, budget)

    monkeypatch.setattr(batch, "CHUNK_ROWS", 8)
    monkeypatch.setattr(batch, "solve_chunk", interrupted_once)
    assert run(*arguments).code == 130
    assert out.read_text() == "old"
    with (tmp_path / "out.csv.partial").open("a") as journal:
        journal.write('\n{"cut off')
    assert run(*arguments).code == 0
    assert chunks == [8, 8, 8, 8, 6]
    assert pd.read_csv(out)["cost"].tolist() == approx(
        [e["optimum"]["cost"] for e in entries_of("progressive-credit")]
    )
    assert sorted(path.name for path in tmp_path.iterdir()) == ["items.csv", "out.csv"]


def test_answers_do_not_depend_on_neighbours_or_workers(monkeypatch):
    together = formulations.solve_many("progressive-credit", ITEMS)
    monkeypatch.setattr(batch, "CHUNK_ROWS", 7)
    apart = formulations.solve_many("progressive-credit", ITEMS[::-1], workers=2)[::-1]
    assert apart["case"].equals(together["case"])
    assert apart["cost"].tolist() == approx(together["cost"].tolist(), rel=1e-9)
    assert apart["cycle"].tolist() == approx(together["cycle"].tolist(), rel=1e-6)


@pytest.mark.parametrize("count", [1, 2])
def test_a_likely_slip_is_flagged_on_any_worker(count):
    frame = pd.DataFrame([{"demand": 1000, "order_cost": 50, "unit_cost": 4, "holding_rate": 20}])
    (message,) = formulations.solve_many("general", frame, workers=count)["message"]
    assert "is read as 2000% a year" in message


def test_threads_and_pickles():
    with ThreadPoolExecutor(4) as pool:
        results = list(
            pool.map(
                lambda row: formulations.solve("progressive-credit", **row),
                items_of("progressive-credit"),
            )
        )
    copies = pickle.loads(pickle.dumps(results))
    assert [r.cost for r in copies] == approx(
        [e["optimum"]["cost"] for e in entries_of("progressive-credit")]
    )


@pytest.mark.long
def test_dask_survives_the_loss_of_a_worker(run, tmp_path, monkeypatch):
    frame = pd.concat([ITEMS] * 10, ignore_index=True).rename_axis("id")
    frame.to_csv(table := tmp_path / "items.csv")
    monkeypatch.setattr(batch, "CHUNK_ROWS", 10)
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=str(tmp_path),
    )
    with cluster, Client(cluster) as client:
        pids, killed, solve_catalogue = (
            list(client.run(os.getpid).values()),
            threading.Event(),
            batch.solve_catalogue,
        )

        def kill_a_worker(_rows):
            if not killed.is_set():
                os.kill(pids[0], 9)
                killed.set()

        monkeypatch.setattr(
            batch,
            "solve_catalogue",
            lambda c, e, j, _, b: solve_catalogue(c, e, j, kill_a_worker, b),
        )
        done = run(
            "batch",
            table,
            "--model",
            "progressive-credit",
            "--scheduler",
            cluster.scheduler_address,
        )
    found = pd.read_csv(io.StringIO(done.out))
    assert (done.code, killed.is_set()) == (0, True)
    assert found["id"].tolist() == list(range(300))
    assert found["cost"].tolist() == approx(
        [e["optimum"]["cost"] for e in entries_of("progressive-credit")] * 10
    )


@pytest.mark.parametrize("lost", ["scheduler", "workers"])
@pytest.mark.long
def test_a_cluster_that_is_lost_for_good_keeps_the_finished_rows(run, tmp_path, monkeypatch, lost):
    pd.concat([ITEMS] * 6).to_csv(table := tmp_path / "items.csv", index=False)
    monkeypatch.setattr(batch, "CHUNK_ROWS", 2)
    monkeypatch.setattr(workers, "SECONDS_WITHOUT_WORKERS", 1)
    arguments = ("batch", table, "--model", "progressive-credit", "-o", tmp_path / "out.csv")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    # The worker shares the command's stderr here, and logs a traceback if it stops in a transfer.
    settings["preload"] = ["import logging\nlogging.disable()"]
    with LocalCluster(n_workers=1, threads_per_worker=1, **settings) as cluster:
        monkeypatch.setattr(workers, "CONNECT_SECONDS", 3)
        solve_catalogue, stop = (
            batch.solve_catalogue,
            [cluster.close if lost == "scheduler" else lambda: cluster.scale(0)],
        )
        with monkeypatch.context() as patch:
            patch.setattr(
                batch,
                "solve_catalogue",
                lambda c, e, j, _, b: solve_catalogue(c, e, j, lambda _: stop and stop.pop()(), b),
            )
            done = run(*arguments, "--scheduler", cluster.scheduler_address)
    assert done.code == 1
    assert "The finished rows are kept" in done.err and "Traceback" not in done.err
    assert (tmp_path / "out.csv.partial").exists()

import io
import re
import subprocess

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import formulations
from formulations import sweep

EOQ = {"demand": 1200, "order_cost": 80, "unit_cost": 0, "holding_cost": 2}


def test_a_two_way_sweep_equals_single_solves(example):
    table = formulations.sweep("progressive-credit", {"M": "10d:30d:10d", "A": "±50%"}, **example)
    assert table["order_cost"].tolist() == [200, 400, 600] * 3
    for row in table.itertuples():
        alone = formulations.solve(
            "progressive-credit",
            **example | {"credit_period": row.credit_period, "order_cost": row.order_cost},
        )
        assert (row.case, row.cost) == (alone.case, approx(alone.cost, rel=1e-9))
        assert row.cost_change == approx(100 * (alone.cost / 845_340.121 - 1), abs=1e-6)


def test_no_change_among_changes_is_the_base():
    table = formulations.sweep("general", {"h": "-50%,0%,+50%"}, **EOQ)
    assert table["holding_cost"].tolist() == [1, 2, 3]


def test_a_sweep_is_one_run(example, monkeypatch):
    from formulations.solver.stacking.ipopt.run import Ipopt

    runs, original = [], Ipopt.run
    monkeypatch.setattr(Ipopt, "run", lambda *a, **k: runs.append(1) or original(*a, **k))
    assert len(formulations.sweep("progressive-credit", {"A": "100:590:10"}, **example)) == 50
    assert len(runs) == 1


def test_elasticities_of_the_eoq():
    table = formulations.elasticities("general", **EOQ)
    found = table.loc[["demand", "order_cost", "holding_cost"], ["cycle", "order_quantity", "cost"]]
    assert found.to_numpy().ravel() == approx(
        [-0.5, 0.5, 0.5, 0.5, 0.5, 0.5, -0.5, -0.5, 0.5], abs=1e-5
    )


def test_sweep_at_the_command_line(run):
    done = run("sweep", "progressive-credit", "--vary", "M=10d,70d", "--csv")
    assert done.code == 1
    assert pd.read_csv(io.StringIO(done.out))["status"].tolist() == ["optimal", "invalid"]
    assert (
        "3.3"
        in run("sweep", "progressive-credit", "--vary", "M=10d,20d", "--vary", "N=40d,60d").out
    )
    assert "cannot change alone" in run("sweep", "random-payment", "--elasticities").out


@pytest.mark.parametrize(
    ("vary", "words"),
    [
        ("demnad=1,2", "did you mean"),
        ("A=1:1e9:1", "the limit is"),
        ("A=5:1:1", "does not lead"),
        ("A=x", "'x'"),
    ],
)
def test_bad_sweeps(run, vary, words):
    done = run("sweep", "progressive-credit", "--vary", vary)
    assert done.code == 2
    assert words in done.err


def test_each_parameter_changes_alone():
    table = sweep("general", "±20%,±40%", demand=100, order_cost=8, holding_cost=1, unit_cost=0)
    assert table["parameter"].tolist() == [
        n for n in ("demand", "order_cost", "holding_cost") for _ in range(4)
    ]
    assert table["change"].tolist() == [-40, -20, 20, 40] * 3
    powers = np.repeat([0.5, 0.5, -0.5], 4)
    expected = 100 * ((1 + table["change"] / 100) ** powers - 1)
    assert table["order_quantity_change"].tolist() == approx(expected.tolist())


def test_the_command_changes_each_parameter_and_marks_what_the_model_refuses(run):
    rows = run("sweep", "random-payment", "--each", "±20%", "--only", "p1,A", "--json")
    assert rows.code == 0
    assert [(row["parameter"], row["status"]) for row in rows.json()][1:3] == [
        ("prob_early", "invalid"),
        ("order_cost", "optimal"),
    ]
    assert "not a change in percent" in run("sweep", "general", "--each", "20%").err
    assert "other than zero" in run("sweep", "general", "--each", "±5%", "--only", "truck_cost").err


@pytest.mark.parametrize(
    "arguments",
    [
        ("progressive-credit", "--each", "±20%,±40%"),
        ("part", "--each", "±20%"),
        ("medicine", "--vary", "A=100:400:5"),
        ("dairy", "--elasticities"),
    ],
)
@pytest.mark.long
def test_a_table_in_latex_compiles_and_holds_the_same_figures(run, tmp_path, arguments):
    document = run("sweep", *arguments, "--latex").out
    figures = re.findall(r"\d[\d,]*\.\d+", run("sweep", *arguments).out)
    assert len(figures) > 20
    assert re.findall(r"\d[\d,]*\.\d+", document) == figures
    (tmp_path / "table.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "table.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert (done.returncode, b"Overfull" in done.stdout) == (0, False), done.stdout[-2000:]


def test_the_picture_and_the_warnings_follow_the_changes_asked_for(run, tmp_path):
    path = tmp_path / "each.svg"
    done = run("sweep", "progressive-credit", "--each", "±40%", "--only", "A", "--plot", path)
    assert "At order_cost +40%: The cost jumps" in done.err
    assert "change of 40%" in path.read_text(encoding="utf-8")
    assert "holding" not in path.read_text(encoding="utf-8")

import subprocess
import sys

import pytest
from pytest import approx

from formulations.models import NAMES


@pytest.mark.parametrize("name", [*NAMES, "dairy", "medicine", "part"])
def test_bundled_examples_have_an_optimum(run, name):
    found = run("solve", name, "--json").json()
    assert found["status"] == "optimal"
    assert sum(found["components"].values()) == approx(found["cost"])
    assert {"runs", "iterations", "seconds"} <= found["solver"].keys()
    assert all(
        {"case", "condition", "status", "cycle", "order_quantity", "cost"} <= c.keys()
        for c in found["cases"]
    )
    assert found["case"] in run("solve", name).out


def test_solve_script(root):
    done = subprocess.run(
        [sys.executable, "solve.py", "data/progressive-credit.toml"],
        cwd=root,
        capture_output=True,
        encoding="utf-8",
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("progressive-credit: optimal")
    assert all(
        words in done.stdout for words in ("845,340.12", "M < T ≤ N, U1 > 0", "empty", "holding")
    )


def test_no_solution_exits_with_1(run):
    assert run("solve", "dairy", "--set", "max_cycle=2h").code == 1


def test_evaluate(run):
    found = run("evaluate", "progressive-credit", "--cycle", "90 days", "--json").json()
    assert (found["case"], found["cost"]) == ("3.3", approx(849_249, abs=1))
    assert found["saving"] == approx(found["cost"] - 845_340.121, abs=1e-3)
    lot = run("evaluate", "part", "--quantity", 1500, "--json").json()
    assert (lot["cycle"], lot["saving"]) == (approx(1500 / 5200), approx(0, abs=1e-4))
    assert "would save" in run("evaluate", "finite-horizon", "--orders", 4).out
    assert run("evaluate", "declining-demand", "--cycle", "6 years").code == 1
    assert "whole number of orders" in run("evaluate", "finite-horizon", "--cycle", 0.3).err
    assert "best for this cycle" in run("evaluate", "medicine", "--cycle", "30d").err


@pytest.mark.parametrize("name", NAMES)
def test_models_gives_a_file_that_solves(run, tmp_path, name):
    assert name in run("models").out
    assert "order_cost" in run("models", name).out
    (path := tmp_path / "mine.toml").write_text(
        run("models", name, "--template").out, encoding="utf-8"
    )
    assert run("solve", path).code == 0


@pytest.mark.long
def test_the_wheel_works_outside_the_checkout(root, tmp_path):
    def python(*arguments, **more):
        return subprocess.run(
            [sys.executable, *arguments], check=True, capture_output=True, encoding="utf-8", **more
        ).stdout

    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, root)
    python("-m", "zipfile", "-e", next(tmp_path.glob("*.whl")), tmp_path)
    assert python(
        "-c", "import formulations; print(formulations.__file__)", cwd=tmp_path
    ).startswith(str(tmp_path))
    assert "UNEXPLAINED" in python(
        "-m", "formulations", "reproduce", "random-payment", cwd=tmp_path
    )
    python("-m", "formulations", "report", "random-payment", "-o", "page.html", cwd=tmp_path)

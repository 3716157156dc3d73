"""The lessons check their own answers. The host models are checked here by plain searches."""

import re
import runpy
import shlex
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from oracles.simulation import simulate
from pytest import approx
from scipy.optimize import minimize

import formulations.models
from formulations.parameters.parameter import Refused


@pytest.fixture
def example(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda number: runpy.run_path(str(next((root / "examples").glob(f"0{number}_*.py"))))


def test_from_the_eoq_to_trade_credit(example):
    assert 365 * example(1)["cycle"] == approx(78.3, abs=0.05)


def test_why_one_search_fails(example):
    assert example(2)["best"].cost == approx(857_335.96, abs=0.01)


def test_a_new_model_in_under_forty_lines(example, root, tmp_path):
    result = example(3)["result"]
    lines = (root / "examples" / "03_write_your_own_model.py").read_text().splitlines()
    assert len([line for line in lines if line and not line.startswith("#")]) < 40
    assert result.order_quantity == approx(500)
    T, D = np.linspace(0.02, 0.5, 200_001), 40 * 365 / 7
    Q = D * np.expm1(0.3 * T) / 0.3
    cost = (60 + 45 * (Q < 500) + 3 * (Q - D * T) / 0.3) / T + 150 * (Q > 300)
    assert result.cost == approx(cost.min(), rel=1e-5)
    assert (tmp_path / "two_stores.html").exists()


def test_joint_credit_period(example):
    found = example(4)
    retailer = found["RETAILER"] | {"interest_earned": 0.04, "interest_charged": 0.15}

    def loss(point):
        credit, cycle = point
        own = simulate(
            retailer | {"demand": found["demand"](credit), "credit_period": credit}, cycle
        )
        return -own.profit - found["supplier_profit"](credit, cycle)

    best = min(
        (minimize(loss, start, method="Nelder-Mead") for start in ([0.1, 0.3], [0.3, 0.1])),
        key=lambda r: r.fun,
    )
    assert pyo.value(found["m"].joint) == approx(-best.fun, rel=1e-7)
    assert 0.01 < found["m"].credit.value < 0.49


def test_choose_a_supplier(example):
    found = example(5)
    costs = {
        name: formulations.solve(
            "general", **found["BUYER"], **offer, max_cycle=found["ROOM"] / 3000
        ).cost
        for name, offer in found["SUPPLIERS"].items()
    }
    assert found["chosen"] == min(costs, key=costs.get)
    assert found["m"].cost.value == approx(min(costs.values()))


def test_network(example):
    found = example(6)

    def total(north):
        """North takes the towns in the order of its advantage in freight."""
        east, middle = min(north, 1500), np.clip(north - 1500, 0, 2200)
        freight = (
            0.3 * east + 0.9 * (1500 - east) + 0.5 * middle + 0.6 * (2200 - middle) + 0.2 * 900
        )
        depots = zip(found["DEPOTS"].values(), (north, 4600 - north), strict=True)
        return freight + sum(
            formulations.solve("general", demand=d, **own, **found["MONEY"]).cost
            for own, d in depots
        )

    assert pyo.value(found["m"].total) == approx(
        min(map(total, np.linspace(1600, 3000, 8))), rel=1e-8
    )


def test_the_code_in_the_docs_runs(root, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("data", "examples"):
        (tmp_path / folder).symlink_to(root / folder)
    pages = [root / "README.md", *(root / "docs").rglob("*.md")]
    scripts = [
        "\n".join(re.findall(r"```python\n(.*?)```", p.read_text(encoding="utf-8"), re.S))
        for p in pages
    ]
    for script in filter(None, scripts):
        (tmp_path / "script.py").write_text(script, encoding="utf-8")
        runpy.run_path("script.py")
    assert any(scripts)


@pytest.mark.long
def test_the_commands_in_the_docs_run(root, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("data", "examples"):
        (tmp_path / folder).symlink_to(root / folder)
    text = "".join(
        p.read_text(encoding="utf-8") for p in [root / "README.md", *(root / "docs").rglob("*.md")]
    )
    commands = set(re.findall(r"^formulations ([^>\n]*)$", text.replace("\\\n", ""), re.M))
    assert commands
    # The explorer runs until it is stopped, and has tests of its own.
    for command in (command for command in commands if not command.startswith("explore")):
        assert run(*shlex.split(command, comments=True)).code == ("exit status 1" in command), (
            command
        )


def test_the_docs_name_every_parameter_and_link_to_real_files(root):
    for name in formulations.models.NAMES:
        page = (root / "docs" / "models" / f"{name}.md").read_text(encoding="utf-8")
        assert not [
            p.name
            for p in formulations.models.get_model(name).parameters
            if f"`{p.name}`" not in page and not isinstance(p, Refused)
        ]
    for page in [root / "README.md", *(root / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_way_through_the_code_names_real_files(root):
    page = (root / "docs" / "method.md").read_text(encoding="utf-8")
    files = re.findall(r"`(\w+/[\w/]+\.py)`", page)
    assert files
    assert not [name for name in files if not (root / "formulations" / name).exists()]


@pytest.mark.long
def test_the_site_has_formulas_lessons_a_reference_and_search(root, tmp_path):
    subprocess.run([sys.executable, root / "docs" / "build_site.py", tmp_path], check=True)

    def page(name):
        return (tmp_path / name).read_text(encoding="utf-8")

    assert r"\int_{0}^{T}" in page("formulas/progressive-credit.html")
    assert "cell_output" in page("examples/02_why_one_search_fails.html")
    assert "weibul" in page("searchindex.js")
    reference = page("reference/formulations.html")
    assert not [
        name for name in formulations.__all__ if f'id="formulations.{name}"' not in reference
    ]
    fetched = [
        re.findall(r'(?:src|<link[^>]*href)="https?:', page(path))
        for path in tmp_path.rglob("*.html")
    ]
    assert not any(fetched)


def test_the_readme_shows_the_answer_that_its_first_command_gives(root, run):
    answer, _ = re.findall(
        r"```text\n(.*?)```", (root / "README.md").read_text(encoding="utf-8"), re.S
    )
    assert answer.strip() in run("solve", root / "data" / "progressive-credit.toml").out

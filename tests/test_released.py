"""What has been released keeps working: names, arguments, flags, pickles and journals."""

import inspect
import pickle
import shutil

import pandas as pd
import pyomo.environ as pyo
import pytest
from pytest import approx
from surface import public_names, surface

import formulations
from formulations import plots
from formulations.studies.tables import batch


@pytest.fixture
def released(root):
    return root / "tests" / "data" / "released"


def test_the_stable_surface_is_the_recorded_one(released):
    recorded = set((released / "surface.txt").read_text(encoding="utf-8").splitlines())
    assert not recorded - set(surface()), "a released promise is broken"
    assert not set(surface()) - recorded, "add these lines to surface.txt if they are meant"


def test_every_public_name_has_an_example():
    assert not [name for name, thing in public_names() if ">>>" not in inspect.getdoc(thing)]


def saved_eoq(p, T, case, rule):
    """The pickled model of a user's own refers to this function."""
    return formulations.Outcome(p.D * T, {"ordering": 80, "holding": p.D * T**2}, 1 / T)


@pytest.fixture
def saved(released):
    return pickle.loads((released / "0.1.0.pickle").read_bytes())


def test_pickled_results_open_whole(saved):
    for result, cost in ((saved["paper"], 845_340.121), (saved["own"], 800)):
        assert result.to_dict()["cost"] == approx(cost)
        assert f"{cost:,.2f}" in str(result)
    for name in ("paper", "own", "general"):
        assert plots.cost_curve(saved[name]).axes[0].lines
    assert plots.tornado(saved["general"]).axes[0].patches
    assert "would save" in str(saved["evaluation"])
    assert saved["portfolio"].to_dict()["limits"]["budget"]["used"] == approx(9000)
    assert "shadow price" in str(saved["portfolio"])


def test_the_pickles_of_the_second_release_open_whole(released):
    saved = pickle.loads((released / "c2382f4.pickle").read_bytes())
    assert (saved["paper"].proved, saved["paper"].item.values["demand"]) == (True, 4000)
    assert (saved["refined"].item.nodes, saved["refined"].evidence().is_stationary) == (32, True)
    for name in ("paper", "own", "general", "refined"):
        assert plots.cost_curve(saved[name]).axes[0].lines
        assert f"{saved[name].cost:,.2f}" in str(saved[name])
    assert "would save" in str(saved["evaluation"])
    assert "shadow price" in str(saved["portfolio"])
    assert (saved["joint"].to_dict()["proved"], "89.6 days" in str(saved["joint"])) == (False, True)
    assert "strict local minimum" in str(saved["evidence"])
    assert saved["problem"].item().values == formulations.load("part").item().values
    carbon, prepayment, _, backlog, decay, *_ = saved["pieces"]
    assert (carbon.per_order, prepayment.on_terms, backlog.final) == (50, 0.5, approx(0.08))
    assert decay.plus(decay).hazard(2) == 4
    for name, solver in (("host", "casewise"), ("linear", "highs")):
        pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(saved[name]))
    assert (saved["host"].item.cycle.value, saved["linear"].item.exact().cycle) == approx(
        (0.2, 0.2)
    )


def test_a_pickled_block_solves(saved):
    m = saved["host"]
    pyo.assert_optimal_termination(pyo.SolverFactory("casewise").solve(m))
    assert m.item.cycle.value == approx(0.2)


def test_a_journal_resumes(released, run, tmp_path, monkeypatch):
    shutil.copy(released / "journal-1.partial", tmp_path / "out.csv.partial")
    solved, solve_chunk = [], batch.solve_chunk
    monkeypatch.setattr(
        batch, "solve_chunk", lambda *given: solved.extend(given[1]) or solve_chunk(*given)
    )
    table = released / "journal-1.csv"
    done = run("batch", table, "--model", "general", "--set", "h=2", "-o", tmp_path / "out.csv")
    assert (done.code, [row[0] for row in solved]) == (0, ["c"])
    assert pd.read_csv(tmp_path / "out.csv")["order_quantity"].tolist() == approx([200, 400, 600])

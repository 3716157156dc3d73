"""Exported files, in the hands of solvers that are not ours."""

import re

import pyscipopt
import pytest
from oracles.stock_ipopt import solve_nl
from pytest import approx

from formulations import load, solve
from formulations.models import NAMES


@pytest.mark.parametrize("name", [*NAMES, "dairy", "medicine", "part"])
def test_a_stock_ipopt_solves_the_stack_of_every_example(run, tmp_path, name):
    done = run("export", name, "--stacked", "-o", tmp_path / "m.nl")
    names = (tmp_path / "m.col").read_text(encoding="utf-8").splitlines()
    values = dict(zip(names, solve_nl(tmp_path / "m.nl"), strict=True))
    problem = load(name)
    ours = solve(problem.model, **problem.parameters)
    sign = -1 if ours.objective == "profit" else 1
    theirs = min(sign * x for column, x in values.items() if column.startswith("case_value["))
    best = sign * getattr(ours, ours.objective)
    assert "MINLP" not in done.err
    if name in ("dairy", "finite-horizon", "random-demand"):
        assert re.search(r"(whole_days|whole_orders|reorder_point) be fractional", done.err)
        assert best - 1e-3 * abs(best) < theirs < best
    else:
        assert "Warning" not in done.err
        assert theirs == approx(best, rel=1e-7)


@pytest.mark.parametrize(
    ("arguments", "binaries"), [([], 6), (["--case", "2.2"], 0), (["--stacked"], 0)]
)
def test_a_file_with_binaries_says_that_it_needs_a_minlp_solver(run, tmp_path, arguments, binaries):
    done = run("export", "progressive-credit", "-o", tmp_path / "m.nl", *arguments)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "m.nl"))
    assert (done.code, scip.getNBinVars(), "MINLP" in done.err) == (0, binaries, binaries > 0)


@pytest.mark.parametrize(("arguments", "kind"), [([], "minlp"), (["--stacked"], "nlp")])
def test_the_suffix_gms_gives_gams(run, tmp_path, arguments, kind):
    assert run("export", "random-payment", "-o", tmp_path / "m.gms", *arguments).code == 0
    text = (tmp_path / "m.gms").read_text(encoding="utf-8")
    assert f"USING {kind} minimizing" in text
    assert "cycle" in text


def test_the_stack_and_one_case_exclude_each_other(run, tmp_path):
    done = run("export", "part", "--stacked", "--case", "x", "-o", tmp_path / "m.nl")
    assert (done.code, list(tmp_path.iterdir())) == (2, [])

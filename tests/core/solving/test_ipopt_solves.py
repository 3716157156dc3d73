"""For one item IPOPT does the solving: no other code may find the optimum for it."""

from types import SimpleNamespace

import cyipopt
import numpy as np
import pytest
from pytest import approx

from formulations import evaluate, load, reproduce, solve
from formulations.cli.common import open_problem
from formulations.models import NAMES
from formulations.report.explorer.app import explorer
from formulations.report.explorer.fields import form_fields
from formulations.solver.stacking.warm_start import sqp


def idle_ipopt(m, **_problem):
    """Returns its start, and claims to have converged."""
    return SimpleNamespace(
        add_option=lambda *_: None,
        close=lambda: None,
        solve=lambda start, *_: (start, {"status": 0, "mult_g": np.zeros(m)}),
    )


@pytest.mark.parametrize("name", [*NAMES[:3], *NAMES[4:6], "medicine"])
def test_without_ipopt_the_optimum_is_not_found(name, monkeypatch):
    problem = load(name)
    best = solve(problem.model, **problem.parameters)
    assert (best.status, best.solver.runs) == ("optimal", 1)
    assert best.solver.iterations >= 3
    monkeypatch.setattr(cyipopt, "Problem", idle_ipopt)
    assert solve(problem.model, **problem.parameters).cycle != approx(best.cycle, rel=1e-6)


def test_no_question_about_one_item_takes_the_newton_steps_of_tables(run, monkeypatch):
    def refuse(*_):
        raise AssertionError("the warm start was used")

    monkeypatch.setattr(sqp, "_TrustRegionSqp", refuse)
    assert run("solve", "part", "--evidence").code == 0
    medicine = load("medicine").parameters
    assert evaluate("general", cycle=0.1, **medicine).saving > 0
    assert evaluate("general", order_quantity=500, **medicine).saving > 0
    assert len(reproduce("partial-backlog"))
    problem = open_problem("progressive-credit", ())
    texts = {field.name: field.text for field in form_fields(problem.item())}
    assert explorer(problem).test_client().post("/solve", json=texts).json["case"] == "2.2"
    with pytest.raises(AssertionError, match="warm start"):
        run("sweep", "part", "--vary", "order_cost=50,60")

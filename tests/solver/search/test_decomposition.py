"""The decomposition alone: members that each want x = target, and share a limit on the sum of x."""

import itertools
from dataclasses import replace

import casadi as ca
import numpy as np
import pytest
from oracles.compiled import job_of
from pytest import approx

from formulations.solver.compile.deadline import NEVER
from formulations.solver.proof.prove import Budget
from formulations.solver.search import master_problem
from formulations.solver.search.decomposition import Decomposition, priced_terms
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.ipopt.stack import Links
from formulations.solver.stacking.lattice import Lattice


def solved(targets, limit, cases=(((1, 9), 0),), whole=False):
    """A case is a range of x and a fee."""
    target, jobs = ca.SX.sym("target"), []
    for bounds, fee in cases:
        job = job_of(lambda x: x, bounds=bounds, size=1)
        x = job.case.x
        case = replace(job.case, **priced_terms(target, 1 + fee + (x - target) ** 2, [x]))
        lattices = [Lattice(0, np.ones(len(targets)))] * whole
        jobs.append(replace(job, case=case, data=np.array(targets)[:, None], lattices=lattices))
    links = Links(np.array([-np.inf]), np.array([limit], dtype=float))
    return Decomposition([jobs], links, Ipopt(), 1e-8, NEVER, np.array([1.0, 0])).solve()


def test_a_convex_problem_has_its_closed_form_and_its_price():
    search = solved([4.0, 6.0, 8.0], limit=15)
    assert (search.best.objective, search.bound, *search.prices) == approx((6, 6, 2))
    assert search.prove(Budget()) == approx(6)


@pytest.mark.parametrize("seed", range(4))
def test_cases_and_whole_numbers_match_enumeration(seed):
    rng = np.random.default_rng(seed)
    targets, limit = rng.uniform(2, 9, 4), rng.uniform(8, 20)
    search = solved(targets, limit, cases=[((1, 4.5), 3), ((4.5, 9), 0)], whole=True)
    x = np.array(list(itertools.product(range(1, 10), repeat=4)))
    best = (1 + 3 * (x < 4.5) + (x - targets) ** 2).sum(axis=1)[x.sum(axis=1) <= limit].min()
    assert (search.finished, search.best.objective, search.bound) == (
        True,
        approx(best),
        approx(best),
    )


def test_a_limit_that_only_fractions_could_meet_has_no_plan():
    search = solved([4.0, 6.0], limit=3.5, cases=[((1.5, 9), 0)], whole=True)
    assert (search.best, search.finished) == (None, True)


def test_a_large_master_problem_keeps_its_bound_true(monkeypatch):
    targets = np.random.default_rng(0).uniform(3, 9, 30)
    exact = solved(targets, limit=130.5, whole=True).best.objective
    monkeypatch.setattr(master_problem, "_LARGEST_CORE", 5)
    search = solved(targets, limit=130.5, whole=True)
    assert search.bound - 1e-9 <= exact <= search.best.objective + 1e-9 < 1.02 * exact

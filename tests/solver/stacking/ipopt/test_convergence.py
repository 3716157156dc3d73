"""The convergence check, on points whose KKT conditions are known by hand."""

from dataclasses import replace

import numpy as np
import pytest
from oracles.compiled import job_of
from pytest import approx

from formulations.solver.stacking.ipopt.convergence import Ending


def ending(job, x, multipliers=()):
    point = replace(job, initial=np.array([x], dtype=float)).copies()
    return Ending(point, point, np.array([multipliers], dtype=float))


@pytest.mark.parametrize("money", [1e-6, 1, 1e9])
def test_only_a_kkt_point_with_its_multiplier_is_stationary(money):
    job = job_of(lambda x, y: money * (x + y), lambda x, y: x**2 + y**2 <= 2)
    assert ending(job, [-1, -1], [money / 2]).is_stationary(1e-7)
    assert not ending(job, [-1, -1], [0]).is_stationary(1e-7)
    assert not ending(job, [-1.001, -0.999], [money / 2]).is_stationary(1e-7)
    # The gradients balance here too, but the row is slack.
    assert not ending(job, [-0.5, -0.5], [money]).is_stationary(1e-7)


def test_a_gradient_may_point_out_of_the_bounds_but_not_into_them():
    job = job_of(lambda x, y: x + (y - 1) ** 2)
    assert ending(job, [-5, 1]).is_stationary(1e-7)
    assert not ending(job, [5, 1]).is_stationary(1e-7)


def test_only_active_bounds_are_moved_onto():
    x, value = ending(
        job_of(lambda x, y: x + (y - 4.9999) ** 2), [-4.99999, 4.9999]
    ).on_active_bounds()
    assert (x.tolist(), value) == ([[-5, 4.9999]], approx([-5]))


def test_feasibility_is_relative_to_the_row():
    job = job_of(lambda x, y: x, lambda x, y: 1e6 * x * y <= 1e6)
    assert ending(job, [1, 1 + 1e-9], [0]).is_feasible
    assert not ending(job, [1, 1 + 1e-7], [0]).is_feasible


def test_a_case_is_locally_infeasible_only_if_no_move_within_reach_helps():
    def at_corner(least):
        return ending(job_of(lambda x, y: x, lambda x, y: x + 2 * y >= least), [1, 1], [1])

    assert at_corner(16).is_locally_infeasible(reach=np.inf)
    assert not at_corner(14).is_locally_infeasible(reach=np.inf)
    assert at_corner(14).is_locally_infeasible(reach=1)

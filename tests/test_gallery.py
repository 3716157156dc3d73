"""Each model of the gallery against a SciPy computation that shares no code with it."""

import math
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, minimize, minimize_scalar

import formulations
from formulations.models.model_file import load_model_file

GALLERY = Path(__file__).parents[1] / "examples" / "gallery"


@pytest.fixture
def gallery():
    def solved(name, **changes):
        model = load_model_file(str(GALLERY / f"{name}.py"))
        return formulations.solve(model, **model.example | changes)

    return solved


def least(function, low, high):
    return minimize_scalar(function, bounds=(low, high), options={"xatol": 1e-9})


@pytest.mark.parametrize("name", sorted(path.stem for path in GALLERY.glob("*.py")))
def test_a_model_is_short_and_public_and_has_a_report(name, gallery, tmp_path):
    text = (GALLERY / f"{name}.py").read_text()
    assert len(re.search(r"def formulate.*?MODEL", text, re.S)[0].splitlines()) < 40
    for module, names in re.findall(r"from (formulations\S*) import (.*)", text):
        assert set(names.split(", ")) <= set(import_module(module).__all__)
    formulations.write_report(gallery(name), tmp_path / "page.html")
    assert (tmp_path / "page.html").read_text().count("<img") >= 3


@pytest.mark.parametrize("path", sorted(GALLERY.glob("*.toml")), ids=lambda path: path.stem)
def test_every_printed_figure_matches_or_has_its_recorded_difference(path, run):
    done = run("reproduce", path, "--model", path.with_suffix(".py"), "--json")
    assert done.code == 0
    assert "matches" in [row["verdict"] for row in done.json()]


@pytest.mark.parametrize("M", [0.25, 0.45, 0.9])
def test_two_warehouses(gallery, M):
    D, W, own, rented = 2000, 400, 0.1, 0.06

    def cost(empty):
        T = empty + math.log1p(own * W * math.exp(-own * empty) / D) / own

        def in_rented(t):
            return D / rented * math.expm1(rented * max(empty - t, 0))

        def in_own(t):
            return W * math.exp(-own * t) if t < empty else D / own * math.expm1(own * (T - t))

        def area(f, start=0):
            return quad(f, start, T, points=[empty])[0] if start < T else 0

        interest = 1.5 * (area(in_own, M) + area(in_rented, M))
        interest -= 1.8 * quad(lambda t: D * min(t, T), 0, M, points=[T])[0]
        decay = 10 * (W + in_rented(0) - D * T)
        return (1500 + area(in_own) + 3 * area(in_rented) + decay + interest) / T

    assert gallery("two_warehouses", M=M).cost == approx(least(cost, 0, 1).fun, rel=1e-7)


@pytest.mark.parametrize(("mu", "tau"), [(0.12, 0.2), (0.2, 0.05), (0.9, 0.1)])
def test_ramp_demand(gallery, mu, tau):
    def cost(T):
        def backwards(t, y):
            return [-8000 * min(t, mu) - 0.2 * y[0], -((2 if t < tau else 3) + 5 * 0.2) * y[0]]

        path = solve_ivp(backwards, (T, 0), [0, 0], rtol=1e-11, atol=1e-11)
        return (150 + path.y[1, -1]) / T

    found = gallery("ramp_demand", mu=mu, tau=tau)
    assert found.cost == approx(least(cost, 0.05, 1).fun, rel=1e-7)


@pytest.mark.parametrize(("b", "theta"), [(0.2, 0.4), (0.45, 3), (0.2, 0)])
def test_stock_dependent_demand(gallery, b, theta):
    def loss(Q):
        # In u = I^(1 - b) the balance is smooth, and crosses zero at the end of the cycle.
        def change(t, y):
            level = max(y[0], 0) ** (1 / (1 - b))
            return [-(1 - b) * (300 + theta * t * y[0]), 13 * 300 * level**b - 4 * level]

        def is_empty(t, y):
            return y[0]

        is_empty.terminal = True
        path = solve_ivp(change, (0, 9), [Q ** (1 - b), 0], events=is_empty, rtol=1e-12, atol=1e-12)
        return (80 + 10 * Q - path.y[1, -1]) / path.t[-1]

    found, best = gallery("stock_dependent_demand", b=b, theta=theta), least(loss, 10, 9000)
    assert (found.status, found.profit) == ("optimal", approx(-best.fun, rel=1e-7))
    assert found.order_quantity == approx(best.x, rel=1e-3)


def test_isoelastic_pricing(gallery):
    def loss(x):
        price, stocked, short = x
        demand = 2e6 * price**-2.5
        lot = demand * math.expm1(0.3 * stocked) / 0.3
        waiting = quad(lambda w: demand * math.exp(-1.5 * w) * (price - 10 - 4 * w), 0, short)[0]
        stock = price * demand * stocked - 10 * lot - 2 * (lot - demand * stocked) / 0.3
        return (250 - stock - waiting) / (stocked + short)

    best = minimize(loss, [20, 0.2, 0.1], method="Nelder-Mead", options={"fatol": 1e-9})
    found = gallery("isoelastic_pricing")
    assert (found.profit, found.price) == (approx(-best.fun, rel=1e-8), approx(best.x[0], rel=1e-4))


def test_imperfect_quality(gallery):
    good_squared = quad(lambda share: (1 - share) ** 2 / 0.04, 0, 0.04)[0]
    lot = math.sqrt(2 * 100 * 50000 / (5 * (good_squared + 2 * 0.02 * 50000 / 175200)))
    found = gallery("imperfect_quality")
    assert (found.order_quantity, found.cycle) == approx((lot, 0.98 * lot / 50000), rel=1e-6)


def test_unequal_cycles(gallery):
    def times(first, count):
        """Each lot equals the demand rate at its start times the cycle before it."""
        found = [0, first]
        while len(found) <= count:
            found.append(math.sqrt(found[-1] ** 2 + 2 * found[-1] * (found[-1] - found[-2])))
        return np.array(found)

    found = gallery("unequal_cycles")
    for count, case in enumerate(found.cases, start=1):
        t = times(brentq(lambda x, n=count: times(x, n)[-1] - 1, 1e-6, 1.1), count)
        held = 900 * (np.diff(t**3) / 3 - t[:-1] * np.diff(t**2) / 2)
        assert case.cost == approx(9 * count + 2 * held.sum(), rel=1e-8)
    assert (found.orders, found.cost) == (7, approx(125.2604, abs=5e-5))
    assert "Place 7 orders" in str(found)
    assert "mean cycle" in str(found)
    assert gallery("unequal_cycles", max_orders=5).status == "at_limit"


@pytest.mark.parametrize("setup", [400, 4e5])
def test_vendor_and_buyer(gallery, setup):
    n = np.arange(1, 501)
    costs = np.sqrt(2000 * (25 + setup / n) * (5 + 4 * (n * (1 - 1 / 3.2) - 1 + 2 / 3.2)))
    found = gallery("vendor_and_buyer", S=setup)
    assert (found.shipments, found.cost) == (costs.argmin() + 1, approx(costs.min(), rel=1e-9))
    assert len(found.cases) == 1


@pytest.mark.parametrize("alpha", [2, 3])
def test_chosen_decay(gallery, alpha):
    def cost(x):
        theta, T = x
        demand = 100 - 25 * theta
        held = quad(lambda t: demand * math.expm1(theta * (T - t)) / theta, 0, T)[0]
        return (50 + (8 + 13 * (1 - theta) ** alpha + 10 * theta) * held) / T

    best = minimize(cost, [0.5, 0.3], method="Nelder-Mead", options={"fatol": 1e-10})
    assert gallery("chosen_decay", alpha=alpha).cost == approx(best.fun, rel=1e-8)


def test_the_stock_of_a_portfolio_s_item_is_that_of_its_own_case():
    model = load_model_file(str(GALLERY / "unequal_cycles.py"))
    items = pd.DataFrame([model.example])
    (item,) = formulations.portfolio(model, items, orders_per_year=99, max_orders=8).items
    levels = formulations.plots.stock_curve(item).axes[0].lines[0].get_ydata()
    assert max(levels) == approx(item.order_7_quantity, rel=1e-6)

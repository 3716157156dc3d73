"""A leader and its followers, against nested searches that share no code with them."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize, minimize_scalar

from formulations import (
    InputError,
    Kind,
    Model,
    Outcome,
    Parameter,
    leader_follower,
    plots,
    solve,
    sweep,
    write_report,
)
from formulations.models.model_file import load_model_file

CREDIT_FILE = Path(__file__).parents[3] / "examples" / "gallery" / "vendor_credit.py"
CREDIT = load_model_file(str(CREDIT_FILE))


def greatest(function, low, high, points=41):
    """The place and the value: a grid, and then Brent's search around its best point."""
    grid = np.linspace(low, high, points)
    k = int(np.argmax([function(x) for x in grid]))
    near = grid[max(k - 1, 0)], grid[min(k + 1, points - 1)]
    found = minimize_scalar(lambda x: -function(x), bounds=near, options={"xatol": 1e-10})
    return found.x, -found.fun


def credit_profits(M, w=8, Iv=0.08):
    """The vendor's and the buyer's, if the buyer answers. Its best price has a closed form."""

    def at(T):
        charged = 0.18 * max(T - M, 0) ** 2 / (2 * T)
        earned = 0.04 * (M**2 / (2 * T) if M < T else M - T / 2)
        unit_cost = w * (1 + charged - earned) + T / 2
        D = 4e6 * (1.5 * unit_cost) ** -3
        return (w - 6 - w * Iv * M) * D - 300 / T, D * unit_cost / 2 - 60 / T

    return at(greatest(lambda T: at(T)[1], 0.02, 1)[0])


@pytest.mark.parametrize(("Iv", "side"), [(0.08, 0), (0.2, -1), (0.01, 1)])
def test_credit_is_led_to_either_case_or_to_the_change_between_them(Iv, side):
    led = leader_follower(CREDIT, leader="vendor", leads="M", **CREDIT.example | {"Iv": Iv})
    M, earned = greatest(lambda M: credit_profits(M, Iv=Iv)[0], 0, 0.5)
    assert (led.status, led.proved) == ("optimal", False)
    assert (led.vendor_profit, led.credit_time) == (approx(earned, rel=2e-5), approx(M, abs=2e-4))
    assert led.buyer_profit == approx(credit_profits(led.credit_time, Iv=Iv)[1], rel=1e-7)
    assert np.sign(round(led.credit_time - led.cycle, 3)) == side


def test_together_the_firms_earn_the_most_that_their_sum_can_be():
    def loss(x):
        M, T, price = x
        D = 4e6 * price**-3
        interest = 0.18 * (T - M) ** 2 / (2 * T) - 0.04 * M**2 / (2 * T) + 0.08 * M
        return 360 / T - (price - 6 - T / 2 - 8 * interest) * D

    best = minimize(loss, [0.1, 0.3, 10], method="Nelder-Mead", options={"fatol": 1e-9})
    led = leader_follower(CREDIT, leader="vendor", leads="M", **CREDIT.example)
    assert solve(CREDIT, **CREDIT.example).profit == approx(-best.fun, rel=1e-8)
    assert led.joint.vendor_profit + led.joint.buyer_profit == approx(-best.fun, rel=1e-8)
    assert led.joint_gain == approx(-best.fun - led.vendor_profit - led.buyer_profit, rel=1e-6)
    assert pickle.loads(pickle.dumps(led)).to_dict()["joint"]["profit"] == led.joint.profit


def discount(p, T, case, rule):
    """The vendor cuts its price for a lot of 600, and the buyer takes that lot or its own EOQ."""
    cut, Q = case.decision("cut", 0, 1), 1000 * T
    w = 10 - cut if case.when(Q >= 600, "large lot", "small lot") else 10
    profits = {"vendor": (w - 6) * 1000 - p.S / T, "buyer": (15 - w) * 1000 - 40 / T - Q}
    return Outcome(Q, {}, profits=profits)


DISCOUNT = Model("discount", [Parameter("setup", "S", Kind.MONEY)], discount)


def test_the_leader_gives_just_enough_for_the_follower_to_jump():
    led = leader_follower(DISCOUNT, leader="vendor", leads=["cut"], S=300)
    enough = (40 / 0.6 + 600 - 400) / 1000
    assert (led.status, led.case, led.cut) == ("optimal", "large lot", approx(enough, rel=1e-5))
    assert led.vendor_profit == approx((4 - enough) * 1000 - 300 / 0.6, rel=1e-6)


def test_a_jump_that_costs_the_leader_too_much_is_not_bought():
    led = leader_follower(DISCOUNT, leader="vendor", leads=["cut"], S=30)
    assert (led.case, led.vendor_profit) == ("small lot", approx(4000 - 30 / 0.2, rel=1e-6))


def shipments(p, T, case, rule):
    n = case.decision("shipments", 1, 20, integer=True)
    vendor = 4000 - 400 / (n * T) - 2000 * T * (n - 1) / 2
    return Outcome(1000 * T, {}, profits={"vendor": vendor, "buyer": 5000 - 25 / T - 2500 * T})


def test_a_follower_that_chooses_a_whole_number():
    led = leader_follower(Model("shipments", [], shipments), leader="buyer", leads=["cycle"])
    n = np.arange(1, 21)
    vendor = 4000 - 4000 / n - 100 * (n - 1)
    assert (led.cycle, led.shipments) == (approx(0.1, rel=1e-5), vendor.argmax() + 1)
    assert led.vendor_profit == approx(vendor.max(), rel=1e-6)


def tariff(p, T, case, rule):
    """A price, and a fee for each delivery."""
    w, fee = case.decision("wholesale", 2, 10), case.decision("fee", 0, 2000)
    price = case.decision("price", 2, 10)
    D = 100 * (10 - price)
    buyer = (price - w) * D - (20 + fee) / T - D * T / 2
    return Outcome(D * T, {}, profits={"vendor": (w - 2) * D + (fee - 150) / T, "buyer": buyer})


@pytest.mark.parametrize("floor", [0, 300])
def test_two_led_decisions_and_a_follower_that_may_refuse(floor):
    def profits(w, fee):
        def at(price):
            D = 100 * (10 - price)
            T = np.sqrt(2 * (20 + fee) / D)
            return (w - 2) * D + (fee - 150) / T, (price - w) * D - D * T

        return at(greatest(lambda price: at(price)[1], 2, 9.5, 16)[0])

    def with_best_fee(w):
        most = brentq(lambda fee: profits(w, fee)[1] - floor, 0, 1e4)
        return greatest(lambda fee: profits(w, fee)[0], 0, min(most, 2000), 5)[1]

    model = Model("tariff", [Parameter("reservation_profit", "floor", Kind.MONEY)], tariff)
    led = leader_follower(model, leader="vendor", leads="wholesale,fee", floor=floor)
    assert led.status == "optimal"
    assert led.vendor_profit == approx(greatest(with_best_fee, 2, 5.5, 5)[1], rel=1e-5)
    assert led.buyer_profit >= floor
    refused = leader_follower(model, leader="vendor", leads="wholesale", fix={"fee": 0}, floor=1e4)
    assert (refused.status, refused.cycle) == ("infeasible", None)
    assert "trade at none" in str(refused)


def test_a_small_discount_is_found_within_wide_bounds():
    def formulate(p, T, case, rule):
        cut, least = case.decision("cut", 0, 4), case.decision("least", 50, 5000)
        w = 10 - cut if case.when(least <= 1000 * T) else 10
        buyer = (15 - w) * 1000 - 100 / T - 50 * w * T
        return Outcome(1000 * T, {}, profits={"vendor": (w - 6) * 1000 - 50 / T, "buyer": buyer})

    def vendor(lot):
        cut = (1e5 / lot + lot / 2 - np.sqrt(2e5)) / (1000 + lot / 20)
        return (4 - cut) * 1000 - 5e4 / lot

    led = leader_follower(Model("break", [], formulate), leader="vendor", leads="cut,least")
    assert led.vendor_profit == approx(greatest(vendor, 450, 5000)[1], rel=1e-6)


def test_the_leaders_best_is_where_the_followers_count_changes():
    def formulate(p, T, case, rule):
        fee, n = case.decision("fee", 0, 100), case.decision("n", 1, 30, integer=True)
        vendor = 4000 - (200 + 20 * n) / T - 1000 * T * (n - 1) / n
        buyer = 8000 - (300 + fee * n) / T - (1500 / n + 250) * T
        return Outcome(1000 * T, {}, profits={"vendor": vendor, "buyer": buyer})

    # At a fee of 90, (300 + 90 n) (1500 / n + 250) is the same for 4 and for 5.
    led, T = leader_follower(Model("fee", [], formulate), leader="vendor", leads="fee"), 1.056**0.5
    assert (led.status, led.n, led.fee) == ("optimal", 4, approx(90, rel=1e-5))
    assert led.vendor_profit == approx(4000 - 280 / T - 750 * T, rel=1e-6)


def test_a_price_between_firms_that_decide_together_is_called_arbitrary():
    (warning,) = solve(DISCOUNT, S=500).warnings
    assert "cut only moves money" in warning
    assert not solve(CREDIT, **CREDIT.example).warnings


def test_pictures_and_evidence_are_never_those_of_another_problem(tmp_path):
    led = leader_follower(DISCOUNT, leader="vendor", leads=["cut"], S=300)
    *scanned, star = plots.cost_curve(led).axes[0].lines
    assert tuple(star.get_xydata()[0]) == (led.cut, led.vendor_profit)
    assert 0.99 < max(max(line.get_ydata()) for line in scanned) / led.vendor_profit <= 1
    for call in (plots.tornado, plots.contours, lambda result: result.evidence()):
        with pytest.raises(InputError, match="joint"):
            call(led)
    write_report(led, tmp_path / "led.html")
    assert "The bound comes" not in (tmp_path / "led.html").read_text(encoding="utf-8")
    table = sweep(DISCOUNT, {"S": [300]}, leader="vendor", leads=["cut"], S=30)
    assert table["vendor_profit"][0] == approx(led.vendor_profit)


@pytest.mark.parametrize(
    ("model", "leader", "leads", "said"),
    [
        (DISCOUNT, "vender", "cut", "no firm 'vender'.*vendor"),
        (DISCOUNT, "vendor", "cuts", "not a decision"),
        (DISCOUNT, "vendor", [], "1 to 3 decisions"),
        (Model("s", DISCOUNT.parameters, shipments), "vendor", "cycle", "leader must set it too"),
        (
            Model("alone", DISCOUNT.parameters, lambda p, T, *_: Outcome(T, {"all": T + 1 / T})),
            "vendor",
            "cycle",
            "two firms",
        ),
    ],
)
def test_a_game_that_is_none_is_refused(model, leader, leads, said):
    with pytest.raises(InputError, match=said):
        leader_follower(model, leader=leader, leads=leads, S=1)


def test_the_command_compares_and_says_how_far_it_is_shown(run, tmp_path):
    leading = [CREDIT_FILE, "--leader", "vendor", "--leads", "credit_time"]
    done = run("solve", *leading, "--plot", tmp_path / "led.png")
    text = " ".join(done.out.split())
    assert (done.code, (tmp_path / "led.png").exists()) == (0, True)
    assert "vendor profit 2,728.6" in text
    assert "7,959.2" in text
    assert "which is no proof" in text
    assert run("solve", CREDIT_FILE, "--leader", "vendor").code == 2
    (row,) = run("sweep", *leading, "--vary", "w=9", "--json").json()
    best = greatest(lambda M: credit_profits(M, w=9)[0], 0, 0.5)[1]
    assert row["vendor_profit"] == approx(best, rel=2e-5)


def test_a_decision_of_the_leader_can_be_swept_while_it_sets_another():
    def chain(p, T, case, rule):
        w, price = case.decision("wholesale", 2, 10), case.decision("price", 2, 10)
        effort, D = case.decision("effort", 0, 2), 100 * (10 - price)
        vendor = (w - p.c + effort) * D - 150 * effort**2
        return Outcome(D * T, {}, profits={"vendor": vendor, "buyer": (price - w) * D - 1 / T - T})

    model = Model("chain", [Parameter("unit_cost", "c", Kind.MONEY)], chain)
    table = sweep(model, {"effort": [0, 1, 2]}, leader="vendor", leads="wholesale,effort", c=2)
    assert table.wholesale.tolist() == approx([6, 5.5, 5], rel=1e-5)
    with pytest.raises(InputError, match="nothing left to set"):
        leader_follower(model, leader="vendor", leads="effort", fix={"effort": 1}, c=2)

import base64
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import formulations
from formulations import plots
from formulations.models import NAMES


@pytest.mark.parametrize("name", NAMES)
def test_reports_stand_alone(run, tmp_path, name):
    assert run("report", name, "-o", tmp_path / "page.html").code == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    pictures = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page)
    assert len(pictures) == page.count("src=") == 4 + (name == "partial-backlog")
    assert all(
        ElementTree.fromstring(base64.b64decode(svg)).tag.endswith("svg") for svg in pictures
    )
    assert re.search("Order |Each day, if", page)
    assert not re.search("https?:|<script", page)


def test_a_title_stays_text(example, tmp_path):
    result = formulations.solve("progressive-credit", **example)
    formulations.write_report(result, tmp_path / "page.html", "<script>alert(1)</script>")
    assert "&lt;script&gt;" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "M &lt; T" in result._repr_html_()


def test_the_cost_curve_breaks_at_a_jump(example):
    axes = plots.cost_curve(formulations.solve("progressive-credit", **example)).axes[0]
    jumps = [line for line in axes.lines if line.get_label() == "jump at a border"]
    assert jumps[-1].get_xdata() == approx([0.2446598 * 365] * 2, abs=1e-3)
    assert jumps[-1].get_ydata()[1] == approx(849_061, abs=1)
    low, high = axes.get_ylim()
    assert low < 845_340 < 858_040 < high < 900_000


def test_the_stock_curve_shows_stock_and_backlog():
    result = formulations.solve("general", **formulations.load("medicine").parameters)
    days, level = plots.stock_curve(result).axes[0].lines[0].get_data()
    assert level[0] - level[-1] == approx(result.order_quantity)
    assert np.interp(result.stockout_time * 365, days, level) == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        (["solve", "part", "--kind", "components"], "a.png", b"\x89PNG"),
        (
            ["sweep", "progressive-credit", "--vary", "M=10d,70d,20d", "--vary", "A=±50%"],
            "a.svg",
            b"<?xml",
        ),
        (["sweep", "part", "--vary", "break_kind=all-units,incremental"], "a.png", b"\x89PNG"),
    ],
)
def test_plot_option(run, tmp_path, arguments, name, start):
    run(*arguments, "--plot", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_bad_picture_requests(run, tmp_path):
    assert ".png or .svg" in run("solve", "part", "--plot", tmp_path / "a.gif").err
    assert (
        "second decision"
        in run("solve", "part", "--kind", "contours", "--plot", tmp_path / "a.png").err
    )
    assert "no folder" in run("report", "part", "-o", tmp_path / "none" / "a.html").err


def test_a_portfolios_item_is_drawn_with_the_right_names_for_its_cases(example):
    (item,) = formulations.portfolio(
        "progressive-credit", pd.DataFrame([example]), budget=1e6
    ).items
    alone = formulations.solve("progressive-credit", **example)
    own, expected = (
        {t.get_text() for t in plots.cost_curve(r).legends[0].texts} for r in (item, alone)
    )
    assert "2.2: M < T ≤ N, U1 > 0" in own & expected

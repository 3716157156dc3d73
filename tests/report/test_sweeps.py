"""A sweep laid out as a paper prints it."""

import re
import subprocess

import pytest


@pytest.fixture
def swept(run, root):
    source = root / "examples" / "gallery" / "vendor_and_buyer.py"
    return lambda *options: run("sweep", source, "--vary", "shipments=3:6:1", *options)


def test_the_table_in_the_manual(swept, root):
    page = (root / "docs" / "checking.md").read_text(encoding="utf-8")
    options, table = re.search(r"(--columns .*)\n```\n\n```text\n([^`]*)", page).groups()
    assert table in swept(*options.split()).out


def test_a_papers_units_and_a_cost_component(swept):
    done = swept("--columns", "cycle:3,cost:1,ordering:2", "--time-unit", "months", "--per", "week")
    heading, three = done.out.splitlines()[2:4]
    T = (2 * (25 + 400 / 3) / (1000 * (5 + 4 * (3 * 2.2 / 3.2 - 1 + 2 / 3.2)))) ** 0.5
    figures = f"{12 * T:.3f}", f"{2 * (25 + 400 / 3) / T * 7 / 365:.1f}", f"{25 / T * 7 / 365:.2f}"
    assert three.split() == ["3", *figures]
    assert re.search("cycle in months +cost per week +ordering per week", heading)


def test_own_outputs_are_shown_unasked_and_symbols_are_mathematics(swept):
    assert "batch" in swept("--latex").out
    assert r"\shortstack{$B$}" in swept("--latex", "--symbols").out
    assert list(swept("--columns", "batch", "--json").json()[0]) == ["shipments", "batch"]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--columns", "bach"], "batch"),
        (["--columns", "cost:x"], "cost:2"),
        (["--time-unit", "metres"], "no unit of time"),
        (["--symbols", "--csv"], "for text and LaTeX"),
    ],
)
def test_a_layout_that_cannot_be_is_refused(swept, options, said):
    done = swept(*options)
    assert (done.code, said in done.err) == (2, True)


@pytest.mark.long
def test_the_table_compiles(swept, tmp_path):
    document = swept("--latex", "--symbols", "--time-unit", "years").out
    (tmp_path / "table.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "table.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True)
    assert (done.returncode, b"Overfull" in done.stdout) == (0, False)


def test_a_sweep_over_a_decision_is_drawn_and_takes_symbols_for_columns(swept, tmp_path):
    assert swept("--plot", tmp_path / "one.png").code == 0
    assert swept("--vary", "A=20,30", "--plot", tmp_path / "two.png").code == 0
    assert (
        swept("--columns", "T,B,TC_change").out == swept("--columns", "cycle,batch,cost_change").out
    )

import shutil
from collections import Counter

import pytest

from formulations.report.errata import tally
from formulations.studies.papers import reproduce


@pytest.fixture(scope="module")
def comparisons():
    return reproduce.compare()


def test_no_printed_figure_is_unexplained(comparisons, root):
    assert not [c for c in comparisons if c.verdict == reproduce.UNEXPLAINED]
    page = (root / "docs" / "errata.md").read_text(encoding="utf-8")
    assert all(f"| {' | '.join(row[:-1])} |" in page for row in tally(comparisons))


def test_tables_3_and_4_of_pal_and_pal(comparisons):
    own = [
        c
        for c in comparisons
        if c.model == "progressive-credit" and c.table in ("Table 3", "Table 4")
    ]
    assert Counter(c.figure for c in own)["days"] == 45
    for c in own:
        found = c.shown if c.row == "r = 0.2" else c.computed
        allowed = {"days": 0, "order_quantity": 1, "cost": 4}[c.figure]
        assert abs(found - float(c.printed.replace(",", ""))) <= allowed


@pytest.mark.parametrize(("old", "new"), [("7.9296e5", "7.9396e5"), ("1.8814e6", "1.8824e6")])
def test_a_new_difference_fails_the_command(run, root, tmp_path, monkeypatch, old, new):
    shutil.copytree(root / "data" / "printed", tmp_path / "printed")
    path = tmp_path / "printed" / "random-payment.toml"
    monkeypatch.setattr(reproduce, "data_folder", lambda: tmp_path)
    assert run("reproduce", "random-payment").code == 0
    path.write_text(path.read_text().replace(old, new))
    assert run("reproduce", "random-payment").code == 1

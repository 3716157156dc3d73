"""A referee's own file of printed figures."""

import pytest
from oracles.simulation import simulate
from pytest import approx

from formulations import InputError, reproduce, solve
from formulations.models.model_file import load_model_file

GOYAL = {"demand": 1200, "order_cost": 80, "unit_cost": 10, "price": 15, "holding_cost": 2}
GOYAL |= {"credit_period": 30 / 365, "interest_earned": 0.06, "interest_charged": 0.14}
HEAD = 'model = "general"\n[parameters]\n' + "".join(f"{k} = {v}\n" for k, v in GOYAL.items())
LEFT, SOLD = "pay on day 30, stock left at payment", "pay on day 30, sold out by payment"


@pytest.fixture
def paper(tmp_path):
    def paper(*rows, columns='"cycle", "cost"', head=HEAD):
        table = f'[[table]]\nname = "Table 1"\ncolumns = [{columns}]\nrows = [{", ".join(rows)}]\n'
        (path := tmp_path / "paper.toml").write_text(head + table, encoding="utf-8")
        return path

    return paper


def test_a_wrong_policy_is_priced_placed_and_measured(paper, run):
    path = paper(f'{{ case = "{SOLD}", printed = ["0.3000", "12,500.0"] }}')
    found = reproduce(path).iloc[0]
    best = solve("general", **GOYAL)
    assert found.policy_value == approx(simulate(GOYAL, 0.3).cost, rel=1e-7)
    assert (found.policy_case, found.in_claimed_case, found.proved) == (LEFT, False, True)
    assert found.shortfall == approx(found.policy_value - best.cost)
    done = run("reproduce", path)
    assert done.code == 1
    assert f'NOT in the case "{SOLD}"' in " ".join(done.out.split())


def test_right_figures_pass(paper, run):
    best = solve("general", **GOYAL)
    path = paper(f'{{ printed = ["{best.cycle:.4f}", "{best.cost:,.2f}"] }}')
    done = run("reproduce", path, "--json")
    assert (done.code, [row["verdict"] for row in done.json()]) == (0, ["matches"] * 2)
    assert 0 <= done.json()[0]["shortfall"] < 1e-3


def test_a_policy_that_rounding_took_across_its_border_counts_as_inside(paper):
    on_it, beyond = (f'{{ case = "{SOLD}", printed = ["{t}", ""] }}' for t in (0.0822, 0.0823))
    found = reproduce(file=paper(on_it, beyond))
    assert found.in_claimed_case.tolist() == [True, False]
    assert "rounds to it" in found.note[0]


def test_a_claimed_free_choice_is_priced_as_claimed(paper):
    head = HEAD + 'cash_discount = "2%"\ndiscount_period = "10 days"\n'
    found = reproduce(
        paper(f'{{ case = "{LEFT}", printed = ["240"] }}', columns='"order_quantity"', head=head)
    )
    assert found.policy_value[0] == approx(simulate(GOYAL, 0.2).cost, rel=1e-7)
    assert "with discount" in found.optimum_case[0]


def test_a_policy_that_the_model_forbids_is_not_priced(paper):
    found = reproduce(paper('{ printed = ["0.5", "1"] }', head=HEAD + "max_order = 300\n"))
    assert found.policy_value.isna().all()
    assert "max_order" in found.note[0]


def test_a_users_own_model_with_a_whole_decision(paper, run, root):
    source = root / "examples" / "gallery" / "vendor_and_buyer.py"
    model = load_model_file(str(source))
    head = "[parameters]\n" + "".join(f"{k} = {v}\n" for k, v in model.example.items())
    path = paper('{ printed = ["0.1", "2"] }', columns='"cycle", "shipments"', head=head)
    assert reproduce(model, file=path).policy_value[0] == approx(2250 + 200 + 250)
    assert "proved optimum costs 1,903.29" in " ".join(
        run("reproduce", path, "--model", source).out.split()
    )
    assert "--model" in run("reproduce", source).err


@pytest.mark.parametrize(
    ("row", "columns", "message"),
    [
        ('{ printed = ["0.2"] }', '"cycle", "cost"', "table 1, row 1: it has 1 figures for 2"),
        ('{ printed = ["0,25"] }', '"cycle"', "table 1, row 1, figure 1: '0,25' is not a figure"),
        ('{ printed = ["nan"] }', '"cycle"', "is not a figure"),
        ('{ print = ["0.2"] }', '"cycle"', "did you mean printed"),
        ('{ printed = ["0.2"] }', '"cycel"', "did you mean cycle"),
        ('{ case = 7, printed = ["0.2"] }', '"cycle"', "Table 1, row 1: there is no case '7'"),
        ('{ set = { A = -1 }, printed = ["0.2"] }', '"cycle"', "Table 1, row 1: A = -1"),
        ('{ printed = ["0.2"], known = { cycle = ["x", 1] } }', '"cycle"', "not under"),
    ],
)
def test_a_faulty_file_is_refused_with_the_place(paper, row, columns, message):
    with pytest.raises(InputError, match=r"paper\.toml") as refusal:
        reproduce(paper(row, columns=columns))
    assert message in str(refusal.value)


def test_a_problem_file_is_not_taken_for_printed_figures(run, root):
    done = run("reproduce", root / "data" / "part.toml")
    assert (done.code, "[[table]]" in done.err) == (2, True)


def test_an_optimum_beside_a_jump_is_not_blamed_for_its_rounding(paper, example):
    values = example | {"order_cost": 600}
    head = 'model = "progressive-credit"\n[parameters]\n' + "".join(
        f"{k} = {v!r}\n" for k, v in values.items()
    )
    found = reproduce(paper('{ printed = ["89"] }', columns='"days"', head=head)).iloc[0]
    assert (found.verdict, found.policy_case) == ("matches", "3.3")
    assert found.shortfall < 1e-4 * found.optimum
    assert "in case 3.2, with a cost of 974,785.36" in found.note


def test_a_lot_with_all_further_decisions_is_a_policy(paper, root):
    model = load_model_file(str(root / "examples" / "gallery" / "vendor_and_buyer.py"))
    head = "[parameters]\n" + "".join(f"{k} = {v}\n" for k, v in model.example.items())
    path = paper('{ printed = ["100", "2"] }', columns='"order_quantity", "shipments"', head=head)
    assert reproduce(model, file=path).policy_value[0] == approx(2700)

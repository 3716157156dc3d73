"""The simulation against days counted by hand, and against a second simulation."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from oracles.shelf import daily_demand, played
from pytest import approx
from random_demand import draw

from formulations import InputError, load, simulate, solve
from formulations.cli import command

BREAD = load("random-demand").parameters


def test_steady_sales_can_be_counted_by_hand():
    """Each lot of 50 sells 10 a day for 4 days, and the rest is thrown away. As that is seen only
    then, a day's sales are lost before the next lot comes."""
    rule = {"reorder_point": 0, "order_quantity": 50}
    yours = simulate(solve("random-demand", **BREAD), sales=[10] * 365, **rule).current
    assert [yours[name].mean for name in ("orders", "waste", "fill_rate", "mean_stock")] == approx(
        [73, 730, 0.8, 24]
    )
    assert yours["controllable_cost"].mean == approx(73 * 6 + 730 * (1.4 + 1.2) + 24 * 0.168)


@pytest.mark.parametrize("kind", ["dated, weekly", "long-lived", "decaying"])
def test_both_simulations_agree_on_the_same_sales(kind):
    items = draw(kind, 2, seed=3)
    for i, row in enumerate(items.to_dict("records")):
        result = solve("random-demand", **{name: x for name, x in row.items() if x == x})
        sales, own = daily_demand(items[i : i + 1], 5000, 0), items[i : i + 1]
        rule = np.array([[[result.reorder_point]], [[result.outputs.get("packs", 1)]]], dtype=float)
        ours = simulate(result, sales=sales[:, 0]).simulated
        for name, theirs in played(own, sales, *rule).items():
            error = 4 * ours[name].error if kind == "decaying" else 0
            error += 1e-3 * (name == "service_level")  # Only one of them counts the last cycle.
            assert ours[name].mean == approx(theirs.item(), rel=1e-9, abs=error + 1e-9), name


def test_the_sampling_error_is_the_spread_between_seeds():
    result = solve("random-demand", **BREAD)
    runs = [simulate(result, days=730, seed=k).simulated["controllable_cost"] for k in range(30)]
    means, errors = np.array(runs).T
    assert errors.mean() == approx(means.std(), rel=0.35)


def test_the_saving_that_is_shown_is_the_simulated_one():
    result = solve("random-demand", **BREAD)
    assert result.saving == simulate(result).saving.mean > 0
    own = {"current_reorder_point": result.reorder_point}
    own |= {"current_order_quantity": result.order_quantity}
    assert solve("random-demand", **BREAD | own).saving == 0


def test_a_saving_for_known_demand_gives_way_where_random_demand_undoes_it():
    item = BREAD | {"current_order_quantity": 62, "pack_size": None}
    del item["current_reorder_point"]
    result = solve("general", service_level=0.95, **item)
    assert result.current_cost - result.cost > 100 > result.saving
    assert "does not bear that out" in " ".join(result.warnings)


def test_what_cannot_be_played_is_named():
    made = solve("general", demand=900, order_cost=9, holding_cost=2, production_rate=2000)
    with pytest.raises(InputError, match="cannot play production_rate"):
        simulate(made)
    with pytest.raises(InputError, match="day 3 must be 0 or more"):
        simulate(solve("random-demand", **BREAD), sales=[1, 2, -3] * 9)


def test_the_command_plays_recorded_sales_and_draws_them(tmp_path):
    sales, picture = tmp_path / "sales.csv", tmp_path / "stock.svg"
    sales.write_text("day;sold\n" + "".join(f"Mon;{15 + k % 13}\n" for k in range(90)))
    arguments = ["simulate", "random-demand", "--sales", str(sales), "--json"]
    run = CliRunner().invoke(command, [*arguments, "--plot", str(picture)])
    assert json.loads(run.stdout)["days"] == 90
    assert picture.stat().st_size > 1000
    sales.write_text("day,sold\nMon,3\nTue,many\n")
    assert "row 3: the quantity 'many'" in str(CliRunner().invoke(command, arguments).exception)

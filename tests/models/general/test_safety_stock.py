"""A plan for known demand counts its safety stock everywhere, and says what it cannot promise."""

import pandas as pd
import pytest
from pytest import approx

import formulations
from formulations import solve

ITEM = {"demand": "6 a day", "order_cost": 8, "unit_cost": 2, "holding_rate": 0.15}
SERVED = ITEM | {"demand_std": "3 a day", "service_level": 0.95, "lead_time": "2 days"}


def test_it_counts_against_the_date():
    assert solve("general", safety_stock=9, best_before="5 days", **ITEM).order_quantity == approx(
        21
    )
    result = solve("general", safety_stock=31, best_before="5 days", **ITEM)
    assert (result.status, "safety stock" in result.warnings[0]) == ("infeasible", True)


def test_its_decay_is_waste_and_is_paid_for_once():
    without, held = (solve("general", decay_rate=3, safety_stock=x, **ITEM) for x in (0, 10))
    assert held.waste == approx(without.waste + 30)
    assert held.controllable_cost - without.controllable_cost == approx(10 * 2 * 3.15)


def test_it_takes_its_share_of_a_budget():
    frame = pd.DataFrame({"safety_stock": [50, 0]})
    plan = formulations.portfolio("general", frame, budget=500, **ITEM)
    assert [item.order_quantity for item in plan.items] == approx([100, 100], rel=1e-4)


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"backlog_cost": 20}, "service_level will not be met"),
        ({"best_before": "9 days"}, "use the model random-demand"),
        ({"demand_std": 3}, "A bare number is read for a year"),
        ({"price": 2.01}, "loses money"),
    ],
)
def test_what_will_not_hold_gets_a_warning(change, warning):
    assert warning in " ".join(solve("general", **SERVED | change).warnings)


def test_a_calendar_warns_that_the_service_is_not_met():
    frame = pd.DataFrame({"volume": [1]})
    plan = formulations.joint("general", frame, shared_order_cost=30, **SERVED)
    assert "service_level will not be met" in " ".join(plan.warnings)

"""A seeded sample of the wide comparison, which `benchmarks/wide.py` runs in full."""

import numpy as np
import pytest
import wide
import wide_items
import wide_plans

from formulations import solve

PAIRS = wide_items.allowed_pairs()
SAMPLE = np.random.default_rng(0).permutation(len(PAIRS))[:16].tolist()


def seeds(quick, more):
    return [*range(quick), *(pytest.param(s, marks=pytest.mark.long) for s in range(quick, more))]


def test_the_pairs_hold_every_feature_and_no_refused_mix():
    assert {name for mix in PAIRS for name in mix} == set(wide_items.FEATURES)
    assert ("packs", "trucks") in PAIRS
    assert ("packs", "trucks", "whole days") not in PAIRS


@pytest.mark.parametrize("seed", seeds(2, len(SAMPLE)))
def test_a_table_of_a_pair_of_features_agrees_with_the_proof(seed):
    tally = wide.compare_mix(PAIRS[SAMPLE[seed]], 3, seed)
    assert tally["proved"]
    assert not (tally["WRONG"] or tally["failed"])


@pytest.mark.parametrize("seed", seeds(4, 24))
def test_a_portfolio_agrees_with_enumeration(seed):
    assert wide_plans.portfolio_fault(seed) is None


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_a_joint_order_agrees_with_enumeration(seed):
    assert wide_plans.joint_fault(seed) is None


def test_a_valley_just_before_the_end_of_demand_is_found():
    costs = {"order_cost": 806.08, "unit_cost": 0.4875, "price": 1.836, "holding_cost": 0.0523}
    credit = {"credit_period": 0.0076, "interest_earned": 0.148, "interest_charged": 0.281}
    goods = {"decay_scale": 2.231, "decay_shape": 1.601, "demand": 48.88, "demand_decline": 0.5055}
    quick, proved = (
        solve("declining-demand", prove=x, **costs, **credit, **goods) for x in (False, True)
    )
    assert quick.cycle == pytest.approx(proved.cycle, rel=1e-5)

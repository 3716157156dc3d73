"""A seeded sample of the wide comparison, which `benchmarks/wide.py` runs in full."""

import numpy as np
import pytest
import wide
import wide_items
import wide_plans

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

"""Hold the quick answers of tables against the proof, on widely drawn items of every model.

    python benchmarks/wide.py [ITEMS [MINUTES_OF_PROOF [ITEMS_FOR_EACH_PAIR]]]

Items that the time does not reach are held against the unpruned solve of all their cases. Then come
all pairs of the features of `general`, and small plans against enumeration.
"""

from common import timed  # isort: skip

import sys
from collections import Counter
from functools import partial

import wide_items as wide
import wide_plans

from formulations.core.definition.model import Item
from formulations.core.result import Result, loss_of
from formulations.core.solving.solve import solve_items
from formulations.models import get_model
from formulations.solver.proof.prove import Budget
from formulations.solver.tolerances import OPTIMALITY_GAP

CHUNK = 250


def mix(share: float, *features: str) -> tuple[str, str, object, float]:
    return "general", ", ".join(features), wide.general(*features), share


GROUPS = [
    ("progressive-credit", "", wide.progressive_credit, 0.32),
    ("declining-demand", "", wide.declining_demand, 0.15),
    ("finite-horizon", "", wide.finite_horizon, 0.1),
    ("partial-backlog", "", wide.partial_backlog, 0.02),
    ("random-payment", "", wide.random_payment, 0.15),
    mix(0.08, "decay", "fresh period", "cash discount", "whole days"),
    mix(0.08, "Weibull decay", "price breaks", "customer credit", "discounting"),
    mix(0.02, "partial backlog", "shelf life"),
    mix(0.02, "backlog", "price breaks", "decay"),
    mix(0.015, "production", "decay"),
    mix(0.013, "progressive credit", "cash discount"),
    mix(0.004, "packs", "decay"),
    mix(0.004, "trucks", "price breaks"),
    mix(0.01, "preservation", "decay", "prepayment"),
    mix(0.002, "preservation", "decay", "backlog", "price breaks", "whole days"),
    mix(0.008, "rented store", "decay", "carbon"),
    mix(0.002, "pricing", "partial backlog", "decay"),
    mix(0.002, "pricing", "partial backlog", "price breaks", "Weibull decay"),
]


def is_wrong(quick: Result, checked: Result) -> bool:
    if quick.status == "infeasible":
        return checked.has_policy
    if quick.status != "optimal" or not checked.has_policy:
        return False
    own = loss_of(quick, quick)
    return loss_of(checked, checked) < own - OPTIMALITY_GAP * abs(own)


def compare(items: list[Item], budget: Budget | None) -> Counter[str]:
    tally: Counter[str] = Counter()
    quick, checked = solve_items(items, all_cases=False), solve_items(items, budget=budget)
    for ours, theirs in zip(quick, checked, strict=True):
        tally[ours.status.value] += 1
        tally["proved" if theirs.proved else "open" if budget else "unpruned"] += 1
        if is_wrong(ours, theirs):
            tally["WRONG"] += 1
            print(f"  wrong: {ours.cost} for {theirs.cost}: {ours.item.given}")
    return tally


def compare_mix(features: tuple[str, ...], count: int, seed: int) -> Counter[str]:
    frame = wide.frame_of(wide.general(*features), count, seed)
    return compare(wide.valid_items(get_model("general"), frame), Budget(seconds=2))


def main(count: int = 100_000, minutes: int = 60, each_pair: int = 10) -> None:
    seconds_left = 60.0 * minutes
    for seed, (name, features, columns, share) in enumerate(GROUPS):
        items = wide.valid_items(
            get_model(name), wide.frame_of(columns, round(share * count), seed)
        )
        allowed, spent, tally = seconds_left / (len(GROUPS) - seed), 0.0, Counter[str]()
        for first in range(0, len(items), CHUNK):
            budget = Budget() if spent < allowed else None
            seconds, found = timed(partial(compare, items[first : first + CHUNK], budget))
            spent, tally = spent + (seconds if budget else 0), tally + found
        seconds_left -= spent
        print(f"{name} {features}: {len(items)} items, {dict(tally)}", flush=True)

    pairs, tally = wide.allowed_pairs() if each_pair else [], Counter[str]()
    for seed, features in enumerate(pairs):
        tally += compare_mix(features, each_pair, seed)
    print(f"{len(pairs)} pairs of features: {dict(tally)}", flush=True)
    for check in (wide_plans.portfolio_fault, wide_plans.joint_fault):
        faults = [f"{seed}: {fault}" for seed in range(10 * each_pair) if (fault := check(seed))]
        print(f"{check.__name__}: {len(faults)} in {10 * each_pair} plans", *faults, sep="\n  ")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

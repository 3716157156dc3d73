"""Hold the quick answers of tables against the proof, on widely drawn items of every model.

    python benchmarks/wide.py [ITEMS [MINUTES_OF_PROOF]]

Items that the time does not reach are held against the unpruned solve of all their cases.
"""

from common import timed  # isort: skip

import sys
from collections import Counter

import wide_items as wide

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
    mix(0.01, "rented store", "decay", "carbon"),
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


def main(count: int = 100_000, minutes: int = 60) -> None:
    seconds_left = 60.0 * minutes
    for seed, (name, features, columns, share) in enumerate(GROUPS):
        rows = wide.frame_of(columns, round(share * count), seed).to_dict("records")
        items, tally = list(map(get_model(name).item, rows)), Counter()
        allowed, spent = seconds_left / (len(GROUPS) - seed), 0.0
        for first in range(0, len(items), CHUNK):
            chunk, budget = items[first : first + CHUNK], Budget() if spent < allowed else None
            quick = solve_items(chunk, all_cases=False)
            seconds, checked = timed(lambda c=chunk, b=budget: solve_items(c, budget=b))
            spent += seconds if budget else 0
            for ours, theirs in zip(quick, checked, strict=True):
                tally.update(
                    [
                        ours.status.value,
                        "proved" if theirs.proved else "open" if budget else "unpruned",
                    ]
                )
                if is_wrong(ours, theirs):
                    tally["WRONG"] += 1
                    print(f"  wrong: {ours.cost} for {theirs.cost}: {ours.item.given}")
        seconds_left -= spent
        each = 1e3 * spent / max(tally["proved"] + tally["open"], 1)
        print(
            f"{name} {features}: {len(items)} items, {dict(tally)}, {each:.0f} ms a proof",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

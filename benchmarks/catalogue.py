"""Tables on one core, against hand-written SciPy scripts.

The unit of time is the tuned script's for one progressive-credit item, taken beside each table.
Each table is solved in a new process, so that its time holds its compilation.
"""

from common import timed  # isort: skip

import multiprocessing
import statistics
import warnings
from functools import partial

import numpy as np
import pandas as pd
import scipy_backlog
import scipy_baselines
import wide_items as wide
from items import progressive_credit_items

from formulations import solve_many

REPEATS = 3
WITH_BREAKS = ("backlog", "price breaks", "decay")
MIXES = {
    ("decay", "fresh period", "cash discount", "whole days"): 600,
    ("partial backlog", "shelf life"): 600,
    WITH_BREAKS: 300,
    ("pricing", "partial backlog", "price breaks", "Weibull decay"): 30,
}


def unit_seconds() -> float:
    rows = progressive_credit_items(100).to_dict("records")
    return timed(lambda: [scipy_baselines.solve(r, scipy_baselines.gauss) for r in rows])[0] / 100


def measure(model: str, frame: pd.DataFrame) -> tuple[float, ...]:
    """For one item: the unit, a first solve, a second one, and one with a proof."""
    warnings.simplefilter("ignore")
    before = unit_seconds()
    first, found = timed(lambda: solve_many(model, frame))
    unit = (before + unit_seconds()) / 2
    assert found["status"].isin(["optimal", "at_limit"]).all()
    again, _ = timed(lambda: solve_many(model, frame))
    some = frame[: min(len(frame) // 6, 200)]
    proof, _ = timed(lambda: solve_many(model, some, prove=True))
    return unit, first / len(frame), again / len(frame), proof / len(some)


def report(name: str, model: str, frame: pd.DataFrame) -> None:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        runs = [pool.apply(measure, (model, frame)) for _ in range(REPEATS)]
    _, first, again, proof = (1e3 * statistics.median(times) for times in zip(*runs, strict=True))
    units = statistics.median(run[1] / run[0] for run in runs)
    print(
        f"{name}, {len(frame):,} rows: {first:.2f} ms an item, {units:.3g} units; "
        f"{again:.2f} ms once compiled; {proof:.0f} ms with a proof",
        flush=True,
    )


def compare(name: str, model: str, frame: pd.DataFrame, script) -> None:
    found, rows = solve_many(model, frame), frame.to_dict("records")
    seconds, answers = timed(lambda: [script(row)[:2] for row in rows])
    cost, cycle = (np.array(answers) / found[["cost", "cycle"]].to_numpy() - 1).T
    print(
        f"SciPy, {name}: {1e3 * seconds / len(rows):.2f} ms an item; its cost is from "
        f"{cost.min():.0e} to {cost.max():.0e} above ours, its cycle within {abs(cycle).max():.0e}"
    )


def main() -> None:
    warnings.simplefilter("ignore")
    items = progressive_credit_items(10_000)
    report("progressive-credit", "progressive-credit", items)
    frames = {mix: wide.frame_of(wide.general(*mix), rows) for mix, rows in MIXES.items()}
    for mix, frame in frames.items():
        report(", ".join(mix), "general", frame)
    for name, rule, count in (
        ("Gauss", scipy_baselines.gauss, 2000),
        ("nested quad", scipy_baselines.adaptive, 200),
    ):
        compare(
            name,
            "progressive-credit",
            items[:count],
            partial(scipy_baselines.solve, integrals=rule),
        )
    compare(", ".join(WITH_BREAKS), "general", frames[WITH_BREAKS], scipy_backlog.solve)


if __name__ == "__main__":
    main()

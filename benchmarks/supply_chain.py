"""A location model with piecewise-linear items, and joint orders of 100 items."""

from common import timed  # isort: skip

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import formulations

CREDIT = {"unit_cost": 10, "decay_rate": 0.3, "terms": "2/10 net 30", "cost_of_capital": 0.1}
BREAKS = {"break_quantities": [0, 100, 500], "break_prices": [10, 9.8, 9.5]}
MIXES = {"plain": {}, "decay, credit": CREDIT, "decay, credit, price breaks": CREDIT | BREAKS}


def main() -> None:
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "07_location.py"))
    built, m = timed(lambda: example["location_model"](*example["random_map"](10, 50)))
    solved, _ = timed(lambda: pyo.SolverFactory("highs").solve(m))
    depot = m.depot[0]
    print(
        f"10 sites, 50 customers: built in {built:.1f} s, solved in {solved:.1f} s, "
        f"{len(depot.is_chosen)} pieces, {depot.totals()}"
    )
    rng = np.random.default_rng(0)
    items = pd.DataFrame(
        {"order_cost": rng.uniform(2, 60, 100), "demand": 10 ** rng.uniform(1.5, 4, 100)}
    )
    for name, mix in MIXES.items():
        seconds, plan = timed(
            lambda mix=mix: formulations.joint(
                "general", items, shared_order_cost=100, holding_cost=2, **mix
            )
        )
        print(f"joint order of 100, {name}: {seconds:.1f} s, {plan.status}, gap {plan.gap:.0e}")


if __name__ == "__main__":
    main()

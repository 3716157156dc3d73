"""A location model with piecewise-linear items."""

from common import timed  # isort: skip

import runpy
from pathlib import Path

import pyomo.environ as pyo


def main() -> None:
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "07_location.py"))
    built, m = timed(lambda: example["location_model"](*example["random_map"](10, 50)))
    solved, _ = timed(lambda: pyo.SolverFactory("highs").solve(m))
    depot = m.depot[0]
    print(
        f"10 sites, 50 customers: built in {built:.1f} s, solved in {solved:.1f} s, "
        f"{len(depot.is_chosen)} pieces, {depot.totals()}"
    )


if __name__ == "__main__":
    main()

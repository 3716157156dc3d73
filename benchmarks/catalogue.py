"""2,000 progressive-credit items on one core, against two hand-written SciPy scripts."""

from common import timed  # isort: skip

import numpy as np
import scipy_baselines
from items import progressive_credit_items

from formulations import solve_many

COUNT = 2000


def main() -> None:
    frame = progressive_credit_items(COUNT)
    rows = frame.to_dict("records")
    ours, found = timed(lambda: solve_many("progressive-credit", frame))
    assert (found["status"] == "optimal").all()
    print(f"solve_many, compilation included: {1e3 * ours / COUNT:.2f} ms an item")
    for name, rule in (
        ("16-point Gauss", scipy_baselines.gauss),
        ("nested quad", scipy_baselines.adaptive),
    ):
        seconds, answers = timed(
            lambda rule=rule: [scipy_baselines.solve(row, rule)[:2] for row in rows]
        )
        cost, cycle = np.abs(found[["cost", "cycle"]].to_numpy() / np.array(answers) - 1).max(
            axis=0
        )
        print(f"SciPy, {name}: {1e3 * seconds / COUNT:.2f} ms, {seconds / ours:.1f} times ours")
        print(f"  largest relative difference: cost {cost:.0e}, cycle {cycle:.0e}")


if __name__ == "__main__":
    main()

"""How the work grows from the usual size of a job to ten times that, and whether limits hold."""

from common import timed  # isort: skip

import resource
from functools import partial

import numpy as np
import pandas as pd

import formulations

CREDIT = {"decay_rate": 0.3, "terms": "2/10 net 30", "cost_of_capital": 0.1}


def items(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    costs = {"order_cost": rng.uniform(2, 60, count), "unit_cost": rng.uniform(2, 30, count)}
    return pd.DataFrame(costs).assign(demand=10 ** rng.uniform(1.5, 4, count), holding_cost=2)


def joint(count: int, **more: object) -> object:
    return formulations.joint("general", items(count), shared_order_cost=100, **more)


def portfolio(count: int, **more: object) -> object:
    """With packs, and 60% of the budget that the items would take alone."""
    frame = items(count).assign(pack_size=np.resize([1, 6, 12, 24, 50], count))
    lots = np.maximum(np.sqrt(frame.order_cost * frame.demand), frame.pack_size)
    return formulations.portfolio("general", frame, budget=0.6 * frame.unit_cost @ lots, **more)


def breaks(count: int) -> object:
    steps = np.arange(count)
    offer = {"break_quantities": list(10 * steps), "break_prices": list(10 - steps / count)}
    return formulations.solve("general", demand=5000, order_cost=50, holding_rate=0.2, **offer)


JOBS = {
    "joint, plain": (joint, 100),
    "joint, decay and a cash discount": (partial(joint, **CREDIT), 100),
    "joint, the same with a backlog": (partial(joint, backlog_cost=20, **CREDIT), 10),
    "joint, the same with a limit of 1 s": (
        partial(joint, backlog_cost=20, time_limit=1, **CREDIT),
        80,
    ),
    "price breaks": (breaks, 30),
    "portfolio with packs": (portfolio, 500),
    "portfolio, the same with a limit of 2 s": (partial(portfolio, time_limit=2), 2000),
}


def main() -> None:
    breaks(2)  # Imports what the first job would be charged for.
    for name, (job, usual) in JOBS.items():
        for size in (usual, 10 * usual):
            seconds, found = timed(partial(job, size))
            megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            print(
                f"{name}, {size:,}: {seconds:.1f} s, {found.status}, gap {found.gap or 0:.0e}, "
                f"{megabytes:.0f} MB so far",
                flush=True,
            )


if __name__ == "__main__":
    main()

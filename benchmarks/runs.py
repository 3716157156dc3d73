"""How many widely drawn items need only one IPOPT run, when each is solved alone.

python benchmarks/runs.py [ITEMS]
"""

from common import timed  # isort: skip

import sys
from collections import Counter

import wide_items
from wide import GROUPS

from formulations import Result, solve
from formulations.models import get_model


def reason(result: Result) -> str:
    if result.solver.runs <= 1:
        return "one run"
    if result.solver.nodes > get_model(result.model).nodes:
        return "finer quadrature"
    if {"packs", "trucks"} & result.outputs.keys():
        return "whole numbers"
    has_moved = result.item.limits != get_model(result.model).item(result.item.given).limits
    return "wider limits" if has_moved or result.status == "at_limit" else "unsettled"


def main(count: int = 5000) -> None:
    total: Counter[str] = Counter()
    for seed, (name, features, columns, share) in enumerate(GROUPS):
        rows = wide_items.frame_of(columns, round(share * count), seed).to_dict("records")
        seconds, results = timed(lambda name=name, rows=rows: [solve(name, **row) for row in rows])
        total += (tally := Counter(map(reason, results)))
        print(f"{name} {features}: {dict(tally)}, {1e3 * seconds / len(rows):.0f} ms", flush=True)
    print(f"{total['one run'] / total.total():.1%} in one run: {dict(total)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

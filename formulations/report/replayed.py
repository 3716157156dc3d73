"""How the advice and the present policy fared on the later sales."""

from collections.abc import Sequence
from typing import Any

from formulations.models.simulation.runs import Run
from formulations.parameters.amounts import counted
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.report.order_list import OrderList, Section, Total

FIGURES = ("Cost", "Waste (units)", "Demand met (%)")
_MOST_LISTED = 2000


def replayed(orders: OrderList) -> list[Section]:
    """The items that would have lost most by the advice come first."""
    if orders.replay is None:
        return []
    runs, method = orders.replay.runs, orders.replay.method
    pairs = [own for own in runs.values() if len(own) > 1]
    rows: list[list[Any]] = [[orders.names[row], *_figures([own])] for row, own in runs.items()]
    rows.sort(key=lambda row: (row[2] is None, (row[2] or 0) - row[1]))
    totals = [Total([f"All {counted(len(runs), 'item')}", *_figures(list(runs.values()))])] * bool(
        runs
    )
    if 0 < len(pairs) < len(runs):
        totals.append(Total([f"The {len(pairs):,} with a present policy", *_figures(pairs)]))
    if runs and not pairs:
        method += (
            " To compare with your present policy, give current_order_quantity with "
            "current_reorder_point, or current_order_up_to."
        )
    if any(
        not (s.backlogs or s["price"] or s["lost_sale_cost"])
        for s in (own[0].setting for own in runs.values())
    ):
        method += " Without a price or lost_sale_cost, a lost sale costs nothing here."
    headers = ["Item", *(f"{name}, {side}" for name in FIGURES for side in ("advice", "present"))]
    return [
        Section(
            "Replay on the later sales", headers * bool(runs), totals + rows[:_MOST_LISTED], method
        )
    ]


def _figures(items: Sequence[list[Run]]) -> list[float | None]:
    """Each figure for the advice, and for the present policy if all the items have one."""
    cheapest = sum(
        min(run.figures["cost"].mean - run.figures["controllable_cost"].mean for run in own)
        for own in items
    )
    sides = [_summed(side, cheapest) for side in zip(*items, strict=False)] + [
        [None] * len(FIGURES)
    ]
    return [figure for pair in zip(*sides[:2], strict=True) for figure in pair]


def _summed(runs: Sequence[Run], purchases: float) -> list[float | None]:
    demand, short = (
        sum(getattr(run.log, name).sum() for run in runs) for name in ("demand", "short")
    )
    return [
        sum(run.figures["cost"].mean for run in runs) - purchases,
        sum(run.log.waste.mean() for run in runs) * DAYS_PER_YEAR,
        100 * (1 - short / (demand or 1)),
    ]

"""Read a paper's kind of figure off a result, and show what each known cause would print."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from formulations.core.result import CaseResult, Result, numbers_of
from formulations.core.solving.objective_grid import best_along
from formulations.core.solving.solve import solve_items
from formulations.parameters.units import DAYS_PER_YEAR


@dataclass(frozen=True)
class Printed:
    """A printed row: its figures, our result for its inputs, and that for its table's base."""

    result: Result
    base: Result
    case: str | None
    figures: dict[str, float]


def figure_of(result: Result, figure: str, printed: Printed) -> float | None:
    policy: Any = next((c for c in result.cases if c.case == printed.case), result)
    if policy.cycle is None:
        return None
    if figure == "days":
        days: float = policy.cycle * DAYS_PER_YEAR
        return round(days) if result.item.values["whole_days"] else days
    if figure == "curvature":
        step = 1e-3 * policy.cycle
        costs = best_along(result, {"cycle": policy.cycle + step * np.arange(-1, 2)})
        curvature = np.diff(costs, 2)[0] / step**2 * (-1 if result.objective == "profit" else 1)
        return float(curvature) if np.isfinite(curvature) else None
    name = figure.removesuffix("_change")
    value, base = (_value(each, name) for each in (policy, printed.base))
    if name == figure or value is None:
        return value
    return 100 * (value - base) / abs(base) if base else None


def _value(policy: Result | CaseResult, name: str) -> float | None:
    found: float | None = (policy.components | numbers_of(policy)).get(name)
    return found


def _at_printed_policy(printed: Printed, figure: str) -> float | None:
    """The figure that the model gives for the printed cycle and stock-out time."""
    figures = printed.figures
    fixed: dict[str, float] = {
        name: figures[name] for name in ("cycle", "stockout_time") if name in figures
    }
    if figure in ("days", *fixed):
        return None
    fixed = fixed or {"cycle": figures["days"] / DAYS_PER_YEAR}
    (priced,) = solve_items([printed.result.item], fixed=fixed)
    return figure_of(priced, figure, printed)


def _solved_with(**changes: float) -> Callable[[Printed, str], float | None]:
    def demonstrate(printed: Printed, figure: str) -> float | None:
        (result,) = solve_items([printed.result.item.changed(changes)])
        return figure_of(result, figure, printed)

    return demonstrate


def _quantity_at_4000(printed: Printed, figure: str) -> float | None:
    if figure != "order_quantity":
        return None
    item = printed.result.item.changed({"demand": 4000, "decay_scale": 1})
    return solve_items([item], fixed={"cycle": printed.figures["days"] / DAYS_PER_YEAR})[
        0
    ].order_quantity


def _swapped(printed: Printed, figure: str) -> float | None:
    other = "cost_change" if figure == "order_quantity_change" else "order_quantity_change"
    return figure_of(printed.result, other, printed)


def _ordering_alone(printed: Printed, figure: str) -> float | None:
    if figure != "cost":
        return None
    return printed.result.parameters["order_cost"] / printed.figures["cycle"]


def _square_root(printed: Printed, figure: str) -> float | None:
    """Bhat's equation (6), T = sqrt(2 A / (C D r K))."""
    p, parts = printed.result.parameters, printed.result.components
    purchases = sum(amount for name, amount in parts.items() if name.startswith("purchase"))
    paid_a_unit = (
        purchases / parts["ordering"] * p["order_cost"] / (printed.result.order_quantity or 1)
    )
    carrying = p["demand"] * (p["holding_rate"] * p["unit_cost"] + p["discount_rate"] * paid_a_unit)
    cycle = math.sqrt(2 * p["order_cost"] / carrying)
    return {"cycle": cycle, "order_quantity": p["demand"] * cycle}.get(figure)


DEMONSTRATIONS: dict[str, dict[str, Callable[[Printed, str], float | None]]] = {
    "progressive-credit": {
        "stops-short": _at_printed_policy,
        "other-day": _at_printed_policy,
        "rate-of-half": _solved_with(discount_rate=0.5),
        "other-parameters": _quantity_at_4000,
    },
    "declining-demand": {
        "lower-holding-cost": _solved_with(holding_cost=0.7),
        "swapped-columns": _swapped,
        "misprinted-cell": _swapped,
    },
    "partial-backlog": {
        "not-an-optimum": _at_printed_policy,
        "ordering-alone": _ordering_alone,
        "not-ordering-alone": _ordering_alone,
    },
    "random-payment": {"square-root": _square_root},
}
"""By model, and by the name of a cause in that model's file."""

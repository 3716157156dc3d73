"""The objective over two decisions."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from formulations.arrays import Floats
from formulations.core.result import Result, loss_of
from formulations.core.solving.adviser import adviser_of
from formulations.core.solving.objective_grid import (
    best_along,
    cases_in_order,
    decision_range,
    further_decisions,
    objective_along,
)
from formulations.errors import InputError
from formulations.parameters.parameter import Kind
from formulations.report.phrases import words
from formulations.report.pictures.canvas import (
    COLOURS,
    FAINT,
    INK,
    add_legend,
    canvas,
    cycle_of,
    objective_label,
    time_unit,
)
from formulations.report.pictures.objective import (
    case_label,
    mark_best,
    winners_of,
)
from formulations.studies.firms.led_result import LedResult, needs_joint


def _second_axis(result: Result, name: str, kind: Kind) -> Floats:
    """Wide enough for the objective to change about as much as it does along the cycle."""
    best, own = cycle_of(result), result.outputs[name]
    if name == "price":
        return own * np.linspace(0.8, 1.2, 130)
    if kind is Kind.COUNT:
        return np.unique(np.round(own + max(abs(own), 3) * np.linspace(-0.8, 1.5, 130)))
    if kind is not Kind.DURATION:
        lower, upper = decision_range(result, name)
        reach = abs(own) if abs(own) > 1e-6 * (upper - lower) else (upper - lower) / 2
        return np.linspace(max(lower, own - 0.8 * reach), min(upper, own + reach), 130)
    times = best * np.linspace(0.02, 1, 50)
    across = best_along(result, {"cycle": np.full(50, best), name: times})
    shorter = best_along(result, {"cycle": np.array([0.6 * best])})
    level = times[across <= shorter]
    return np.linspace(min([0.4 * own, *level]), max([1.8 * own, *level, 0.1 * best]), 130)


def contours(result: Result) -> Figure:
    """Cost or profit over the cycle and a second decision, on a map of the cases.

    Args:
        result: What `solve` returned.

    Returns:
        A matplotlib Figure. Write it with `savefig`.

    Raises:
        InputError: The result has no policy, or the model no second decision.

    >>> from formulations import load, solve
    >>> result = solve("general", **load("medicine").parameters)
    >>> contours(result).axes[0].get_ylabel()
    'stockout time (days)'
    """
    best, decisions = cycle_of(result), further_decisions(result)
    if isinstance(result, LedResult):
        raise needs_joint("contours")
    if not decisions:
        raise InputError("contours need a second decision, such as a stock-out time or a price")
    if result.item.model.decides == "rule":
        raise InputError("a rule has no contours, as its cycle is no decision: draw its cost")
    if result.item.model.decides == "schedule":
        raise InputError("a schedule has no single cycle to draw contours over")
    (name, *others), (per_year, unit) = decisions, time_unit(best)
    own = result.outputs[name]
    cycles, second = np.meshgrid(
        best * np.linspace(0.4, 1.8, 130), _second_axis(result, name, decisions[name])
    )
    grid = {"cycle": cycles.ravel(), name: second.ravel()}
    for other in others:
        grid[other] = result.outputs[other] * (grid["cycle"] / best) ** (
            decisions[other] is Kind.DURATION
        )
    values = objective_along(result, grid)
    winners, envelope = (
        side.reshape(cycles.shape) for side in (winners_of(values), np.fmin.reduce(values))
    )

    y_scale, y_unit = (
        time_unit(own)
        if decisions[name] is Kind.DURATION
        else (1, adviser_of(result.item.model).units.get(name))
    )
    title = f"{objective_label(result).capitalize()} over both decisions"
    picture, axes = canvas(
        title, f"cycle ({unit})", words(name) + f" ({y_unit})" * bool(y_unit), 5.4
    )
    x, y, sign = cycles * per_year, second * y_scale, -1 if result.objective == "profit" else 1
    lowest = loss_of(result, result)
    steps = np.linspace(0.15, 1, 7) ** 2 * (np.nanpercentile(envelope, 80) - lowest)
    levels = np.unique(sign * (lowest + steps))
    digits = max(0, 1 - int(np.floor(np.log10(abs(steps[0]) or 1))))
    handles: list[Artist] = []
    for n, i in enumerate(np.unique(winners[winners >= 0])):
        colour, inside = COLOURS[n % len(COLOURS)], winners == i
        axes.pcolormesh(
            x,
            y,
            np.where(inside, 1, np.nan),
            cmap=ListedColormap([colour]),
            alpha=0.22,
            rasterized=True,
        )
        # Each case is drawn alone, so that no line runs across a jump.
        lines = axes.contour(
            x,
            y,
            np.where(inside, sign * envelope, np.nan),
            levels,
            colors=INK,
            linewidths=0.7,
            linestyles="solid",
        )
        if inside.sum() > 0.15 * (winners >= 0).sum():
            axes.clabel(lines, fmt=lambda level: f"{level:,.{digits}f}", fontsize=8)
        case = cases_in_order(result)[i]
        handles.append(
            Patch(
                color=colour,
                alpha=0.35,
                label=case_label(case),
            )
        )
    if (winners < 0).any():
        handles.append(Patch(facecolor="white", edgecolor=FAINT, label="no such policy"))
    add_legend(picture, handles + mark_best(axes, result, best * per_year, own * y_scale))
    return picture

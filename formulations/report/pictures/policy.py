"""One policy: its stock over a cycle, and what its cost is made of."""

from collections.abc import Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from formulations.core.definition.formulas import run_formulas
from formulations.core.result import Result, winning_case
from formulations.core.solving.objective_grid import family_of, winning_index
from formulations.errors import InputError
from formulations.modeling.cases import Case
from formulations.modeling.quadrature import Quadrature
from formulations.models import NAMES
from formulations.parameters.amounts import amount
from formulations.report.phrases import has_own_cost, schedule, words
from formulations.report.pictures.canvas import (
    COLOURS,
    FAINT,
    INK,
    add_legend,
    canvas,
    cycle_of,
    time_unit,
)
from formulations.report.pictures.days import stock_over_time
from formulations.studies.item.simulate import simulate

_DATES = (
    "discount_period",
    "credit_period",
    "second_credit_period",
    "customer_credit_period",
    "fresh_period",
    "shelf_life",
    "best_before",
)


def level_function(result: Result) -> Callable[[float], float] | None:
    """The model's own formula for the stock, run on the numbers of the policy."""
    item, cycle = result.item, cycle_of(result)
    point = winning_case(result).point
    # On numbers no condition splits, so the free choices are all that the script need hold.
    choices = family_of(result).formulation.regions[winning_index(result)].choices
    case = Case(lambda name: point.get(name, cycle), choices)
    return run_formulas(item.model, item.values, cycle, case, Quadrature(result.solver.nodes)).level


def is_playable_rule(result: Result) -> bool:
    """Its stock has no one curve, but can be simulated."""
    return result.item.model.decides == "rule" and result.model in NAMES


def stock_curve(result: Result) -> Figure:
    """Stock on hand and backlog over one cycle, in units, with the credit dates.

    Args:
        result: What `solve` returned.

    Returns:
        A matplotlib Figure. Write it with `savefig`.

    Raises:
        InputError: The result has no policy, or the model's `Outcome` no `level`.

    >>> from formulations import load, solve
    >>> result = solve("general", **load("general").parameters)
    >>> stock_curve(result).axes[0].get_ylabel()
    'units'
    """
    cycle, level, item = cycle_of(result), level_function(result), result.item
    if level is None and is_playable_rule(result):
        return stock_over_time(simulate(result))
    if level is None:
        raise InputError(f"{result.model} has no stock curve: give its Outcome a `level`")
    corners = [result.outputs.get(name, 0) for name in ("stockout_time", "production_time")]
    title, since = "Stock over one cycle", "delivery"
    if orders := schedule(result):
        title, since, cycle = "Stock over the horizon", "its start", item.values["horizon"]
        corners += [time * (1 + side) for time, _ in orders for side in (-1e-9, 1e-9)]
    times = np.union1d(
        np.append(np.linspace(0, cycle, 200), np.linspace(0, corners[0], 50)), corners
    )
    levels = np.array([level(t) for t in times.tolist()], dtype=float)
    per_year, unit = time_unit(cycle)
    picture, axes = canvas(title, f"time since {since} ({unit})", "units", 4.2)
    x = times * per_year
    handles: list[Artist] = [
        axes.fill_between(
            x, np.maximum(levels, 0), color=COLOURS[0], alpha=0.3, label="stock on hand"
        )
    ]
    if levels.min() < -1e-9 * np.abs(levels).max():
        handles.append(
            axes.fill_between(
                x, np.minimum(levels, 0), color=COLOURS[5], alpha=0.3, label="backlog"
            )
        )
    axes.plot(x, levels, color=INK, linewidth=1.6)
    axes.axhline(0, color=FAINT, linewidth=0.8)
    dates = [
        (item.model.schema.parameters[name], item.values[name])
        for name in _DATES
        if item.values.get(name)
    ]
    for colour, (parameter, date) in zip(COLOURS[1:], dates, strict=False):
        label = f"{words(parameter.name)} {parameter.symbol}".strip()
        label += f": {date * per_year:.4g} {unit}"
        if date < 3 * cycle:
            handles.append(axes.axvline(date * per_year, color=colour, linestyle="--", label=label))
        else:
            handles += axes.plot([], [], "--", color=colour, label=f"{label} (off the chart)")
    axes.set_xlim(left=0)
    add_legend(picture, handles)
    return picture


def components(result: Result) -> Figure:
    """What the cost is made of, as bars. Earnings point to the left.

    Args:
        result: What `solve` returned.

    Returns:
        A matplotlib Figure. Write it with `savefig`.

    Raises:
        InputError: The result has no policy.

    >>> from formulations import load, solve
    >>> result = solve("general", **load("general").parameters)
    >>> components(result).axes[0].get_xlabel()
    'money a year'
    """
    cycle_of(result)
    sign, total = (1, "cost") if has_own_cost(result) else (-1, "profit")
    parts = sorted(((n, sign * x) for n, x in result.components.items()), key=lambda part: part[1])
    title = f"What the {total} of {amount(sign * (result.cost or 0))} is made of"
    picture, axes = canvas(
        title, f"money {result.item.model.cost_unit}", "", 1.4 + 0.42 * len(parts)
    )
    values = [value for _, value in parts]
    axes.barh(
        range(len(parts)), values, color=[COLOURS[0] if v >= 0 else COLOURS[2] for v in values]
    )
    axes.set_yticks(range(len(parts)), [words(name) for name, _ in parts], parse_math=False)
    for place, value in enumerate(values):
        axes.annotate(
            amount(value),
            (max(value, 0), place),
            (4, 0),
            textcoords="offset points",
            va="center",
            fontsize=9,
        )
    axes.axvline(0, color=INK, linewidth=0.8)
    low, high = min([*values, 0]), max([*values, 0])
    width = high - low or 1
    axes.set_xlim(low - 0.02 * width, high + 0.18 * width)
    axes.locator_params(axis="x", nbins=6)
    return picture

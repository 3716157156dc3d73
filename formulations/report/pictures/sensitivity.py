"""How the answer moves with the inputs."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from formulations.core.result import Result
from formulations.errors import InputError
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.report.phrases import parameter_value, words
from formulations.report.pictures.canvas import (
    COLOURS,
    FAINT,
    INK,
    add_legend,
    canvas,
    cycle_of,
    objective_label,
    plain,
    star,
    time_unit,
)
from formulations.studies.firms.led_result import LedResult, needs_joint
from formulations.studies.item.sweep import responses, sweep_item
from formulations.studies.item.variants import varied_as


def tornado(result: Result, change: float = 0.2) -> Figure:
    """The best cost or profit with each parameter alone lowered and raised.

    Args:
        result: What `solve` returned.
        change: The share by which each parameter is moved.

    Returns:
        A matplotlib Figure. Write it with `savefig`.

    Raises:
        InputError: The result has no policy.

    >>> from formulations import load, solve
    >>> result = solve("general", **load("general").parameters)
    >>> tornado(result, 0.1).axes[0].get_title('left')
    'What a change of 10% in each input does'
    """
    return draw_tornado(result, change)


def draw_tornado(result: Result, change: float, only: Sequence[str] = ()) -> Figure:
    cycle_of(result)
    if isinstance(result, LedResult):
        raise needs_joint("a tornado")
    base, moved = responses(result.item, change, only)
    objective = result.objective
    shifts = {
        name: [
            np.nan if row.get(objective) is None else row[objective] - base[objective]
            for row in rows
        ]
        for name, rows in moved.items()
    }
    names = sorted(
        (n for n in shifts if not np.isnan(shifts[n]).all()),
        key=lambda n: np.nanmax(np.abs(shifts[n])),
    )
    title = f"What a change of {100 * change:g}% in each input does"
    picture, axes = canvas(
        title, f"change in {objective_label(result)}", "", 1.4 + 0.34 * len(names)
    )
    places = np.arange(len(names))
    handles = [
        axes.barh(
            places + offset,
            [shifts[n][side] for n in names],
            0.38,
            color=COLOURS[side],
            label=f"input {word}",
        )
        for side, (offset, word) in enumerate(((0.19, "lowered"), (-0.19, "raised")))
    ]
    axes.set_yticks(
        places,
        [plain(words(n)) + " (one way only)" * bool(np.isnan(shifts[n]).any()) for n in names],
    )
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.locator_params(axis="x", nbins=6)
    add_legend(picture, handles)
    return picture


def _axis(parameter: Parameter, values: Any) -> tuple[Any, str]:
    """Values in the unit that people use, and the axis label."""
    if not parameter.is_numeric or parameter.is_list:
        return [plain(parameter_value(parameter, value)) for value in values], words(parameter.name)
    numbers, unit = np.array(values, dtype=float), parameter.unit
    if parameter.kind is Kind.DURATION:
        per_year, unit = time_unit(numbers.max())
        numbers *= per_year
    elif parameter_value(parameter, 1.0).endswith("%"):
        numbers, unit = 100 * numbers, unit.replace("share", "%")
    return numbers, f"{words(parameter.name)} ({unit})"


def _cases(result: Result, table: pd.DataFrame) -> pd.Series:
    """Names without the dates and sub-cases that change from one point to the next."""
    cases = table["case"].astype(object).where(table["case"].notna(), "no valid policy").astype(str)
    cases = cases.str.replace(r" \(.*", "", regex=True)
    for name in table.attrs["varied"]:
        if varied_as(result.item, name).kind is Kind.DURATION:
            dates = [rf"day {round(years * DAYS_PER_YEAR, 1):g}(?![\d.])" for years in table[name]]
            renamed = (
                re.sub(date, f"the last day of the {words(name)}", case)
                for date, case in zip(dates, cases, strict=True)
            )
            cases = pd.Series(list(renamed), index=table.index)
    return cases


def _colours(cases: pd.Series) -> dict[str, str]:
    names = sorted(set(cases) - {"no valid policy"})
    colours = {name: COLOURS[i % len(COLOURS)] for i, name in enumerate(names)}
    return colours | ({"no valid policy": "#DDDDDD"} if len(names) < cases.nunique() else {})


def case_map(result: Result, vary: Mapping[str, Any]) -> Figure:
    """Which case wins over two parameters.

    Args:
        result: What `solve` returned.
        vary: The two parameters and their values, as for `sweep`.

    Returns:
        A matplotlib Figure. Write it with `savefig`.

    Raises:
        InputError: `vary` does not give values for exactly two parameters.

    >>> from formulations import load, solve
    >>> result = solve("general", **load("general").parameters)
    >>> case_map(result, {"demand": "±50%", "order_cost": "±50%"}).axes[0].get_title("left")
    'Which case wins'
    """
    if isinstance(result, LedResult):
        raise needs_joint("a map of the cases")
    if len(vary) != 2:
        raise InputError("a map of the cases needs exactly two parameters")
    return draw_sweep(result, sweep_item(result.item, vary))


def draw_sweep(result: Result, table: pd.DataFrame) -> Figure:
    names = table.attrs["varied"]
    parameters = {name: varied_as(result.item, name) for name in names}
    if len(names) > 2:
        raise InputError("a sweep over more than two parameters cannot be drawn")
    table = table.drop_duplicates(names).sort_values(names)
    cases = _cases(result, table)
    colours = _colours(cases)
    levels = [list(dict.fromkeys(table[name])) for name in names]
    (x, x_label), *second = (
        _axis(parameters[n], values) for n, values in zip(names, levels, strict=True)
    )
    if not second:
        picture, axes = canvas(
            f"The best {result.objective} as {words(names[0])} changes",
            x_label,
            objective_label(result),
        )
        _name_ticks(axes.xaxis, x)
        x, values = _places(x), table[result.objective].astype(float)
        axes.plot(x, values, color=FAINT, linewidth=1, zorder=1)
        axes.scatter(x, values, c=[colours[case] for case in cases], zorder=2)
        add_legend(
            picture,
            [
                Line2D([], [], color=c, marker="o", linestyle="", label=_label(n))
                for n, c in colours.items()
            ],
        )
        return picture

    ((y, y_label),) = second
    picture, axes = canvas("Which case wins", x_label, y_label, 5.2)
    codes = np.array([list(colours).index(case) for case in cases]).reshape(len(x), len(y)).T
    palette = ListedColormap(list(colours.values()))
    axes.pcolormesh(
        _edges(_places(x)),
        _edges(_places(y)),
        codes,
        cmap=palette,
        vmin=-0.5,
        vmax=len(colours) - 0.5,
        rasterized=True,
    )
    _name_ticks(axes.xaxis, x)
    _name_ticks(axes.yaxis, y)
    handles: list[Artist] = [
        Patch(color=colour, label=_label(name)) for name, colour in colours.items()
    ]
    own = [result.item.held.get(name, result.item.values.get(name)) for name in names]
    if all(
        isinstance(v, float) and min(axis) <= v <= max(axis)
        for v, axis in zip(own, levels, strict=True)
    ):
        across, up = (
            _axis(parameters[n], [v, *axis])[0][0]
            for n, v, axis in zip(names, own, levels, strict=True)
        )
        handles += star(axes, across, up, "your inputs")
    add_legend(picture, handles)
    return picture


def _label(case: str) -> str:
    return f"case {case}" if len(case) < 5 else case


def _places(values: Any) -> Any:
    return np.arange(len(values)) if isinstance(values, list) else values


def _name_ticks(axis: Axis, values: Any) -> None:
    if isinstance(values, list):
        axis.set_ticks(_places(values), values)


def _edges(centres: Any) -> Any:
    gaps = np.diff(centres) if len(centres) > 1 else np.array([abs(centres[0]) / 5 or 1])
    return np.concatenate(
        [[centres[0] - gaps[0] / 2], centres[:-1] + gaps / 2, [centres[-1] + gaps[-1] / 2]]
    )

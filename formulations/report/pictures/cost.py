"""The objective against the cycle."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from formulations.arrays import Floats, Indices
from formulations.core.result import Result, loss_of
from formulations.core.solving.objective_grid import best_along, objective_along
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
    further_decisions,
    mark_best,
    winners_of,
)


def _trace(result: Result, low: float, high: float) -> tuple[Floats, Floats]:
    """Each case's curve, sampled ever more closely where the winning case changes."""
    is_costly = bool(further_decisions(result))
    optima = [case.cycle for case in result.cases if case.cycle and low < case.cycle < high]
    cycles = np.union1d(np.linspace(low, high, 50 if is_costly else 240), optima)
    values = objective_along(result, {"cycle": cycles})
    for _ in range(2 if is_costly else 3):
        changes = np.flatnonzero(np.diff(winners_of(values)))
        if changes.size:
            more = np.linspace(cycles[changes], cycles[changes + 1], 12)[1:-1].ravel()
            cycles, order = np.unique(np.append(cycles, more), return_index=True)
            values = np.hstack([values, objective_along(result, {"cycle": more})])[:, order]
    return cycles, values


def cost_curve(result: Result) -> Figure:
    """Cost or profit against the cycle: each case in its colour, with its optimum marked.

    Args:
        result: What `solve` returned.

    Returns:
        A matplotlib Figure. Write it with `savefig`.

    Raises:
        InputError: The result has no policy.

    >>> from formulations import load, solve
    >>> result = solve("general", **load("general").parameters)
    >>> cost_curve(result).axes[0].get_xlabel()
    'cycle (days)'
    """
    best, sign = cycle_of(result), -1 if result.objective == "profit" else 1
    near = [case.cycle for case in result.cases if case.cycle and best / 5 < case.cycle < 3 * best]
    cycles, values = _trace(
        result, min(0.3 * best, 0.85 * min(near)), max(2 * best, 1.2 * max(near))
    )
    winners, envelope = winners_of(values), np.fmin.reduce(values)
    lowest, floor = loss_of(result, result), np.nanmin(envelope)
    around = envelope[(cycles > 0.4 * best) & (cycles < 1.9 * best)]
    rise = 1.5 * (np.nanpercentile(around, 75) - lowest)
    rivals = [loss_of(result, c) - lowest for c in result.cases if c.cycle in near]
    rise = max(
        rise,
        1.25 * max(r for r in rivals if r <= 4 * abs(rise)),
        0.5 * (lowest - floor),
        1e-9 * abs(lowest),
        1e-12,
    )

    per_year, unit = time_unit(best)
    others = " and ".join(map(words, further_decisions(result)))
    title = (
        f"{result.objective.capitalize()} against the cycle"
        + f", with the best {others}" * bool(others)
    )
    picture, axes = canvas(title, f"cycle ({unit})", objective_label(result))
    x = cycles * per_year
    handles: list[Artist] = []
    in_view = [i for i, curve in enumerate(values) if (curve < lowest + rise).any() or i in winners]
    ranked = sorted(in_view, key=lambda i: (i not in winners, np.nanmin(values[i])))
    for colour, i in zip(COLOURS, sorted(ranked[: len(COLOURS)]), strict=False):
        case = result.cases[i]
        axes.plot(x, sign * values[i], color=colour, linewidth=0.8, alpha=0.6)
        axes.plot(x, sign * np.where(winners == i, values[i], np.nan), color=colour, linewidth=2.2)
        if case.cycle:
            axes.plot(
                case.cycle * per_year,
                sign * loss_of(result, case),
                "o",
                color=colour,
                markeredgecolor="white",
                zorder=4,
            )
        label = case_label(case)
        label += " (off the chart)" * bool(np.nanmin(values[i]) > lowest + rise)
        handles.append(Line2D([], [], color=colour, linewidth=2.2, marker="o", label=label))
    if any((np.isfinite(values[i]) & (winners != i)).sum() > 2 for i in ranked):
        handles.append(
            Line2D([], [], color=INK, linewidth=0.6, label="thin: another case is better there")
        )
    if rest := ranked[len(COLOURS) :]:
        axes.plot(x, sign * values[rest].T, color=FAINT, linewidth=0.6, zorder=1)
        handles.append(Line2D([], [], color=FAINT, linewidth=0.6, label=f"{len(rest)} other cases"))
    handles += _draw_borders(axes, x, sign * envelope, winners, rise)
    handles += _draw_whole_orders(axes, result, cycles, per_year, sign)
    shortest, longest = result._item.limits
    for start, end in ((cycles[0], shortest), (longest, cycles[-1])):
        if start < end:
            span = (start * per_year, end * per_year)
            handles.append(axes.axvspan(*span, color=FAINT, alpha=0.15, label="not searched"))
    handles += mark_best(axes, result, best * per_year, sign * lowest)
    axes.set_xlim(x[0], x[winners >= 0][-1] * 1.01)
    axes.set_ylim(*sorted((sign * (floor - 0.08 * rise), sign * (lowest + rise))))
    add_legend(picture, handles)
    return picture


def _draw_borders(
    axes: Axes, x: Floats, envelope: Floats, winners: Indices, rise: float
) -> list[Artist]:
    jumps: list[Artist] = []
    for k in np.flatnonzero(np.diff(winners)):
        axes.axvline(x[k], color=FAINT, linewidth=0.5, zorder=0)
        if abs(envelope[k + 1] - envelope[k]) > 0.01 * rise:
            jumps += axes.plot(
                x[k : k + 2],
                envelope[k : k + 2],
                ":",
                color=INK,
                linewidth=1.3,
                label="jump at a border",
            )
    return jumps[:1]


def _draw_whole_orders(
    axes: Axes, result: Result, cycles: Floats, per_year: float, sign: int
) -> list[Artist]:
    lattice = result._item.lattice
    if lattice is None:
        return []
    low, high = sorted(lattice.count_of(cycles[[0, -1]]))
    counts = np.arange(max(np.ceil(low), 1), high)
    if not 0 < len(counts) < 150:
        return []
    allowed = lattice.cycle_of(counts)
    values = best_along(result, {"cycle": allowed})
    return list(
        axes.plot(
            allowed * per_year,
            sign * values,
            ".",
            color=INK,
            markersize=4,
            label=f"whole {lattice.name}",
        )
    )

"""The objective against the decisions."""

from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from formulations.core.profile import objective_along
from formulations.core.result import CaseResult, Result
from formulations.errors import InputError
from formulations.report.figures import words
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
from formulations.solver.evaluation import Array


def further_decisions(result: Result) -> list[str]:
    best = next(case for case in result.cases if case.case == result.case)
    return [name for name in result._item.model.decisions if name in best.point]


def _loss(result: Result, case: CaseResult | Result) -> float:
    """The objective as something to minimise."""
    return float(-case.outputs["profit"] if result.objective == "profit" else case.cost or 0)


def _winners(values: Array) -> Array:
    return np.where(
        np.isnan(values).all(axis=0), -1, np.nan_to_num(values, nan=np.inf).argmin(axis=0)
    )


def _trace(result: Result, low: float, high: float) -> tuple[Array, Array]:
    """Each case's curve, sampled ever more closely where the winning case changes."""
    is_costly = bool(further_decisions(result))
    optima = [case.cycle for case in result.cases if case.cycle and low < case.cycle < high]
    cycles = np.union1d(np.linspace(low, high, 50 if is_costly else 240), optima)
    values = objective_along(result, {"cycle": cycles})
    for _ in range(2 if is_costly else 3):
        changes = np.flatnonzero(np.diff(_winners(values)))
        if changes.size:
            more = np.linspace(cycles[changes], cycles[changes + 1], 12)[1:-1].ravel()
            cycles, order = np.unique(np.append(cycles, more), return_index=True)
            values = np.hstack([values, objective_along(result, {"cycle": more})])[:, order]
    return cycles, values


def cost_curve(result: Result) -> Figure:
    """Cost or profit against the cycle: each case in its colour, with its optimum marked."""
    best, sign = cycle_of(result), -1 if result.objective == "profit" else 1
    near = [case.cycle for case in result.cases if case.cycle and best / 5 < case.cycle < 3 * best]
    cycles, values = _trace(
        result, min(0.3 * best, 0.85 * min(near)), max(2 * best, 1.2 * max(near))
    )
    winners, envelope = _winners(values), np.fmin.reduce(values)
    lowest, floor = _loss(result, result), np.nanmin(envelope)
    around = envelope[(cycles > 0.4 * best) & (cycles < 1.9 * best)]
    rise = 1.5 * (np.nanpercentile(around, 75) - lowest)
    rivals = [_loss(result, c) - lowest for c in result.cases if c.cycle in near]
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
    x, handles = cycles * per_year, []
    in_view = [i for i, curve in enumerate(values) if (curve < lowest + rise).any() or i in winners]
    ranked = sorted(in_view, key=lambda i: (i not in winners, np.nanmin(values[i])))
    for colour, i in zip(COLOURS, sorted(ranked[: len(COLOURS)]), strict=False):
        case = result.cases[i]
        axes.plot(x, sign * values[i], color=colour, linewidth=0.8, alpha=0.6)
        axes.plot(x, sign * np.where(winners == i, values[i], np.nan), color=colour, linewidth=2.2)
        if case.cycle:
            axes.plot(
                case.cycle * per_year,
                sign * _loss(result, case),
                "o",
                color=colour,
                markeredgecolor="white",
                zorder=4,
            )
        label = f"{case.case}: {case.condition}" if len(case.case) < 5 else case.case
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
    handles += _mark_best(axes, result, best * per_year, sign * lowest)
    axes.set_xlim(x[0], x[winners >= 0][-1] * 1.01)
    axes.set_ylim(sorted((sign * (floor - 0.08 * rise), sign * (lowest + rise))))
    add_legend(picture, handles)
    return picture


def _mark_best(axes: Any, result: Result, x: float, y: float) -> list[Any]:
    label = "best policy" if result.status == "optimal" else "best within the search limits"
    return list(
        axes.plot(
            x, y, "*", color=INK, markersize=14, markeredgecolor="white", zorder=5, label=label
        )
    )


def _draw_borders(axes: Any, x: Array, envelope: Array, winners: Array, rise: float) -> list[Any]:
    jumps = []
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
    axes: Any, result: Result, cycles: Array, per_year: float, sign: int
) -> list[Any]:
    lattice = result._item.model.search.lattice(result._item.values)
    if lattice is None:
        return []
    low, high = sorted(lattice.count_of(cycles[[0, -1]]))
    counts = np.arange(max(np.ceil(low), 1), high)
    if not 0 < len(counts) < 150:
        return []
    allowed = lattice.cycle_of(counts)
    values = np.fmin.reduce(objective_along(result, {"cycle": allowed}))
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


def _second_axis(result: Result, name: str) -> Array:
    """Wide enough for the objective to change about as much as it does along the cycle."""
    best, own = cycle_of(result), result.outputs[name]
    if name == "price":
        return own * np.linspace(0.8, 1.2, 130)
    times = best * np.linspace(0.02, 1, 50)
    across = np.fmin.reduce(objective_along(result, {"cycle": np.full(50, best), name: times}))
    shorter = np.fmin.reduce(objective_along(result, {"cycle": np.array([0.6 * best])}))
    level = times[across <= shorter]
    return np.linspace(min([0.4 * own, *level]), max([1.8 * own, *level, 0.1 * best]), 130)


def contours(result: Result) -> Figure:
    """Cost or profit over the cycle and a second decision, on a map of the cases."""
    best, decisions = cycle_of(result), further_decisions(result)
    if not decisions:
        raise InputError("contours need a second decision, such as a stock-out time or a price")
    name, (per_year, unit) = decisions[0], time_unit(best)
    own = result.outputs[name]
    cycles, second = np.meshgrid(best * np.linspace(0.4, 1.8, 130), _second_axis(result, name))
    grid = {"cycle": cycles.ravel(), name: second.ravel()}
    grid |= {other: grid["cycle"] * result.outputs[other] / best for other in decisions[1:]}
    values = objective_along(result, grid)
    winners, envelope = (
        side.reshape(cycles.shape) for side in (_winners(values), np.fmin.reduce(values))
    )

    y_scale, y_unit = (1, "money a unit") if name == "price" else time_unit(own)
    title = f"{objective_label(result).capitalize()} over both decisions"
    picture, axes = canvas(title, f"cycle ({unit})", f"{words(name)} ({y_unit})", 5.4)
    x, y, sign = cycles * per_year, second * y_scale, -1 if result.objective == "profit" else 1
    lowest = _loss(result, result)
    steps = np.linspace(0.15, 1, 7) ** 2 * (np.nanpercentile(envelope, 80) - lowest)
    levels = np.unique(sign * (lowest + steps))
    digits = max(0, 1 - int(np.floor(np.log10(abs(steps[0]) or 1))))
    handles: list[Any] = []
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
        case = result.cases[i]
        handles.append(
            Patch(
                color=colour,
                alpha=0.35,
                label=f"{case.case}: {case.condition}" if len(case.case) < 5 else case.case,
            )
        )
    if (winners < 0).any():
        handles.append(Patch(facecolor="white", edgecolor=FAINT, label="no such policy"))
    add_legend(picture, handles + _mark_best(axes, result, best * per_year, own * y_scale))
    return picture

"""The objective against the cycle."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from formulations.arrays import Floats, Indices
from formulations.core.result import CaseResult, Result, loss_of
from formulations.core.solving.objective_grid import (
    best_along,
    cases_in_order,
    further_decisions,
    objective_along,
)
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
from formulations.report.pictures.leader import leaders_profit
from formulations.report.pictures.objective import (
    case_label,
    mark_best,
    winners_of,
)
from formulations.studies.firms.led_result import LedResult


def _leading(result: Result, policy: Result | CaseResult) -> float:
    """What runs along the axis: the lot if the model decides that, and else the cycle."""
    return (policy.order_quantity if result.item.model.decides == "lot" else policy.cycle) or 0


def _objective_at(result: Result, places: Floats) -> Floats:
    is_lot = result.item.model.decides == "lot"
    return objective_along(result, {"order_quantity" if is_lot else "cycle": places})


def _trace(result: Result, low: float, high: float) -> tuple[Floats, Floats]:
    """Each case's curve, sampled ever more closely where the winning case changes."""
    is_costly = bool(further_decisions(result))
    optima = [x for case in result.cases if low < (x := _leading(result, case)) < high]
    places = np.union1d(np.linspace(low, high, 50 if is_costly else 240), optima)
    values = _objective_at(result, places)
    for _ in range(2 if is_costly else 3):
        changes = np.flatnonzero(np.diff(winners_of(values)))
        if changes.size:
            more = np.linspace(places[changes], places[changes + 1], 12)[1:-1].ravel()
            places, order = np.unique(np.append(places, more), return_index=True)
            values = np.hstack([values, _objective_at(result, more)])[:, order]
    return places, values


def cost_curve(result: Result) -> Figure:
    """Cost or profit against the cycle: each case in its colour, with its optimum marked.

    For a model that decides the lot the axis is the lot, for a schedule the number of orders, and
    for a rule its first decision. Where a firm leads, it is that firm's profit and first decision.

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
    cycle, decides = cycle_of(result), result.item.model.decides
    if isinstance(result, LedResult):
        return leaders_profit(result)
    if decides == "schedule":
        return _by_orders(result)
    if decides == "rule" and further_decisions(result):
        return _by_decision(result)
    best, sign = _leading(result, result), -1 if result.objective == "profit" else 1
    near = [at for case in result.cases if best / 5 < (at := _leading(result, case)) < 3 * best]
    places, values = _trace(
        result, min(0.3 * best, 0.85 * min(near)), max(2 * best, 1.2 * max(near))
    )
    winners, envelope = winners_of(values), np.fmin.reduce(values)
    lowest, floor = loss_of(result, result), np.nanmin(envelope)
    around = envelope[(places > 0.4 * best) & (places < 1.9 * best)]
    rise = 1.5 * (np.nanpercentile(around, 75) - lowest)
    rivals = [loss_of(result, c) - lowest for c in result.cases if _leading(result, c) in near]
    rise = max(
        rise,
        1.25 * max(r for r in rivals if r <= 4 * abs(rise)),
        0.5 * (lowest - floor),
        1e-9 * abs(lowest),
        1e-12,
    )

    scale, unit = (1, "units") if decides == "lot" else time_unit(cycle)
    others = " and ".join(map(words, further_decisions(result)))
    title = (
        f"{result.objective.capitalize()} against the {decides}"
        + f", with the best {others}" * bool(others)
    )
    picture, axes = canvas(title, f"{decides} ({unit})", objective_label(result))
    x = places * scale
    handles: list[Artist] = []
    in_view = [i for i, curve in enumerate(values) if (curve < lowest + rise).any() or i in winners]
    ranked = sorted(in_view, key=lambda i: (i not in winners, np.nanmin(values[i])))
    cases = cases_in_order(result)
    for place, i in enumerate(sorted(ranked[: len(COLOURS)])):
        # While there are colours for all, a case keeps its own from one picture to the next.
        case, colour = cases[i], COLOURS[i if len(cases) <= len(COLOURS) else place]
        axes.plot(x, sign * values[i], color=colour, linewidth=0.8, alpha=0.6)
        axes.plot(x, sign * np.where(winners == i, values[i], np.nan), color=colour, linewidth=2.2)
        if case.cycle:
            axes.plot(
                _leading(result, case) * scale,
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
    if decides == "cycle":
        handles += _draw_whole_orders(axes, result, places, scale, sign)
        handles += _shade_unsearched(axes, result, places, scale)
    handles += mark_best(axes, result, best * scale, sign * lowest)
    axes.set_xlim(x[0], x[winners >= 0][-1] * 1.01)
    axes.set_ylim(*sorted((sign * (floor - 0.08 * rise), sign * (lowest + rise))))
    add_legend(picture, handles)
    return picture


def _by_orders(result: Result) -> Figure:
    title = f"{result.objective.capitalize()} of the best schedule for each number of orders"
    picture, axes = canvas(title, "orders", objective_label(result))
    solved = [case for case in result.cases if case.cycle]
    values = [getattr(case, result.objective) for case in solved]
    axes.plot([case.orders for case in solved], values, "o", color=COLOURS[0])
    axes.locator_params(axis="x", integer=True)
    add_legend(picture, mark_best(axes, result, result.orders, getattr(result, result.objective)))
    return picture


def _by_decision(result: Result) -> Figure:
    name, kind = next(iter(further_decisions(result).items()))
    best, sign = result.outputs[name], -1 if result.objective == "profit" else 1
    is_whole, optima = kind is Kind.COUNT, [c.outputs.get(name, best) for c in result.cases]
    reach = max(0.4 * abs(best), 4 if is_whole else 1e-9)
    places = np.union1d(np.linspace(best - reach, max(best + reach, *optima), 30), [best])
    places = np.unique(places.round()) if is_whole else places
    title = f"{result.objective.capitalize()} against the {words(name)}, with the rest at its best"
    picture, axes = canvas(title, words(name), objective_label(result))
    values = objective_along(result, {name: places})
    lowest, handles = np.fmin.reduce(values, axis=1), list[Artist]()
    for colour, i in zip(COLOURS, np.argsort(lowest)[: np.isfinite(lowest).sum()], strict=False):
        label = cases_in_order(result)[i].case
        handles += axes.plot(places, sign * values[i], ".-", color=colour, label=label)
    axes.locator_params(axis="x", integer=is_whole)
    add_legend(picture, handles + mark_best(axes, result, best, getattr(result, result.objective)))
    return picture


def _shade_unsearched(axes: Axes, result: Result, cycles: Floats, per_year: float) -> list[Artist]:
    shortest, longest = result.item.limits
    return [
        axes.axvspan(
            start * per_year, end * per_year, color=FAINT, alpha=0.15, label="not searched"
        )
        for start, end in ((cycles[0], shortest), (longest, cycles[-1]))
        if start < end
    ]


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
    lattice = result.item.lattice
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

"""The days of a simulation."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from formulations.report.pictures.canvas import COLOURS, FAINT, add_legend, canvas
from formulations.studies.item.simulate import Simulation

_FEWEST_DAYS, _DELIVERIES = 60, 12


def stock_over_time(simulation: Simulation) -> Figure:
    """The stock of a simulation's first days, with what was short and what was thrown away.

    Args:
        simulation: What `simulate` returned.

    Returns:
        A matplotlib Figure. Write it with `savefig`.

    >>> from formulations import load, simulate, solve
    >>> result = solve("random-demand", **load("random-demand").parameters)
    >>> stock_over_time(simulate(result, days=100)).axes[0].get_xlabel()
    'day'
    """
    logs = [run.log for run in simulation._runs]
    deliveries = np.flatnonzero(logs[0].delivered)[:_DELIVERIES]
    log, *others = (each[: deliveries.max(initial=_FEWEST_DAYS)] for each in logs)
    picture, axes = canvas("Simulated stock over time", "day", "units", 4.2)
    day = np.arange(1, len(log.stock) + 1)
    handles: list[Artist] = [
        axes.fill_between(
            day, log.stock - log.backlog, step="mid", alpha=0.4, label="stock at midday"
        )
    ]
    for other in others:
        stock = other.stock - other.backlog
        handles += axes.step(day, stock, where="mid", color=FAINT, lw=1, label="under your rule")
    for units, sign, style, colour, label in (
        (log.short, -1, "v", COLOURS[5], "demand not met from stock"),
        (log.waste, 1, "x", COLOURS[2], "wasted"),
    ):
        if (shown := units > 0).any():
            handles += axes.plot(day[shown], sign * units[shown], style, color=colour, label=label)
    axes.axhline(0, color=FAINT, linewidth=0.8)
    axes.set_xlim(1, len(day))
    add_legend(picture, handles)
    return picture

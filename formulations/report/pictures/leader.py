"""What a leader earns by its choice."""

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from formulations.report.phrases import is_time, words
from formulations.report.pictures.canvas import COLOURS, add_legend, canvas, time_unit
from formulations.report.pictures.objective import mark_best
from formulations.studies.firms.led_result import LedResult


def leaders_profit(result: LedResult) -> Figure:
    """With several decisions, the best that was scanned for each value of the first."""
    name, leader = result.leads[0], words(result.leader)
    best = {x: (earned, case) for x, earned, case in sorted(result._scanned)}
    scale, unit = time_unit(max(best, default=0)) if is_time(name) else (1, "")
    picture, axes = canvas(
        f"The {leader}'s profit, once the others have answered",
        words(name) + f" ({unit})" * bool(unit),
        f"{leader}'s profit (money {result.item.model.cost_unit})",
    )
    handles: list[Artist] = []
    for k, case in enumerate(dict.fromkeys(case for _, case in best.values())):
        own = [(scale * x, earned) for x, (earned, other) in best.items() if other == case]
        colour = COLOURS[k % len(COLOURS)]
        handles += axes.plot(*zip(*own, strict=True), ".", color=colour, label=case)
    earned = result.outputs[f"{result.leader}_profit"]
    handles += mark_best(axes, result, scale * result.item.held[name], earned)
    low, high = axes.get_ylim()
    if low < (lowest := earned - 2 * abs(earned)) < earned:  # Far choices may lose without limit.
        axes.set_ylim(lowest, min(high, earned + 0.15 * abs(earned)))
    add_legend(picture, handles)
    return picture

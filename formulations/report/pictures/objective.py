"""What the pictures of the objective share."""

from typing import Any

import numpy as np

from formulations.core.result import CaseResult, Result, winning_case
from formulations.report.pictures.canvas import INK
from formulations.solver.evaluation import Array


def further_decisions(result: Result) -> list[str]:
    best = winning_case(result)
    return [name for name in result._item.model.decisions if name in best.point]


def winners_of(values: Array) -> Array:
    return np.where(
        np.isnan(values).all(axis=0), -1, np.nan_to_num(values, nan=np.inf).argmin(axis=0)
    )


def mark_best(axes: Any, result: Result, x: float, y: float) -> list[Any]:
    label = "best policy" if result.status == "optimal" else "best within the search limits"
    return list(
        axes.plot(
            x, y, "*", color=INK, markersize=14, markeredgecolor="white", zorder=5, label=label
        )
    )


def case_label(case: CaseResult) -> str:
    """A paper's bare case number needs its condition beside it."""
    return f"{case.case}: {case.condition}" if len(case.case) < 5 else case.case

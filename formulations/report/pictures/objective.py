"""What the pictures of the objective share."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from formulations.arrays import Floats, Indices
from formulations.core.result import CaseResult, Result
from formulations.report.pictures.canvas import star


def winners_of(values: Floats) -> Indices:
    return np.where(
        np.isnan(values).all(axis=0), -1, np.nan_to_num(values, nan=np.inf).argmin(axis=0)
    )


def mark_best(axes: Axes, result: Result, x: float, y: float) -> list[Artist]:
    labels = {"optimal": "best policy", "at_limit": "best within the search limits"}
    label = labels.get(result.status, "best policy found")
    return star(axes, x, y, label)


def case_label(case: CaseResult) -> str:
    """A paper's bare case number needs its condition beside it."""
    return f"{case.case}: {case.condition}" if len(case.case) < 5 else case.case

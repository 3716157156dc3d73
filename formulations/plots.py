"""Pictures of a result. Each function returns a matplotlib Figure."""

from formulations.report.pictures.contours import contours
from formulations.report.pictures.cost import cost_curve
from formulations.report.pictures.days import stock_over_time
from formulations.report.pictures.policy import components, stock_curve
from formulations.report.pictures.sensitivity import case_map, tornado

__all__ = [
    "case_map",
    "components",
    "contours",
    "cost_curve",
    "stock_curve",
    "stock_over_time",
    "tornado",
]

"""Lot sizing under trade credit and deterioration.

Importing the package registers `pyomo.environ.SolverFactory("casewise")`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import formulations.solver.plugin  # noqa: F401
from formulations.errors import InputError

if TYPE_CHECKING:
    from formulations.api import build, solve
    from formulations.core.model import Model, Outcome
    from formulations.core.result import Result, Status
    from formulations.io.problem import Problem, load
    from formulations.parameters.parameter import Kind, Parameter
    from formulations.report.page import write_report
    from formulations.solver.refine import solve_refined
    from formulations.studies.batch import solve_many
    from formulations.studies.evaluate import evaluate
    from formulations.studies.portfolio import portfolio
    from formulations.studies.reproduce import reproduce
    from formulations.studies.sweep import elasticities, sweep

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Kind",
    "Model",
    "Outcome",
    "Parameter",
    "Problem",
    "Result",
    "Status",
    "build",
    "elasticities",
    "evaluate",
    "load",
    "portfolio",
    "reproduce",
    "solve",
    "solve_many",
    "solve_refined",
    "sweep",
    "write_report",
]

# Loaded on first use, so that no command pays for pandas or matplotlib unless it needs them.
_MODULES = {
    "api": ("build", "solve"),
    "core.model": ("Model", "Outcome"),
    "core.result": ("Result", "Status"),
    "io.problem": ("Problem", "load"),
    "parameters.parameter": ("Kind", "Parameter"),
    "report.page": ("write_report",),
    "solver.refine": ("solve_refined",),
    "studies.batch": ("solve_many",),
    "studies.evaluate": ("evaluate",),
    "studies.portfolio": ("portfolio",),
    "studies.reproduce": ("reproduce",),
    "studies.sweep": ("elasticities", "sweep"),
}


def __getattr__(name: str) -> Any:
    if name in ("inventory", "modeling", "plots"):
        return import_module(f"{__name__}.{name}")
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)

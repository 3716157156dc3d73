"""Lot sizing under trade credit and deterioration.

Importing the package registers Pyomo's `SolverFactory("casewise")` and
`TransformationFactory("casewise.stack")`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import formulations.solver.casewise.plugin  # noqa: F401
from formulations.errors import InputError
from formulations.former_modules import register_former_modules
from formulations.solver.casewise.transformation import winner

if TYPE_CHECKING:
    from formulations.core.definition.model import Model, Outcome
    from formulations.core.result import Result, Status
    from formulations.io.problem_files.problem import Problem, load
    from formulations.parameters.parameter import Kind, Parameter
    from formulations.report.latex.formulas import typeset
    from formulations.report.page import write_report
    from formulations.solver.casewise.refine import solve_refined
    from formulations.studies.firms.solve import leader_follower
    from formulations.studies.item.build import build, build_linear, stacked
    from formulations.studies.item.evaluate import evaluate
    from formulations.studies.item.simulate import simulate
    from formulations.studies.item.solve import solve
    from formulations.studies.item.sweep import elasticities, sweep
    from formulations.studies.joint.solve import joint
    from formulations.studies.papers.reproduce import reproduce
    from formulations.studies.portfolio.solve import portfolio
    from formulations.studies.tables.batch import solve_many
    from formulations.studies.tables.demand import demand

__version__ = "0.1.0"

register_former_modules()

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
    "build_linear",
    "demand",
    "elasticities",
    "evaluate",
    "joint",
    "leader_follower",
    "load",
    "portfolio",
    "reproduce",
    "simulate",
    "solve",
    "solve_many",
    "solve_refined",
    "stacked",
    "sweep",
    "typeset",
    "winner",
    "write_report",
]

# Loaded on first use, so that no command pays for pandas or matplotlib unless it needs them.
_MODULES = {
    "studies.item.build": ("build", "build_linear", "stacked"),
    "studies.joint.solve": ("joint",),
    "studies.item.simulate": ("simulate",),
    "studies.item.solve": ("solve",),
    "core.definition.model": ("Model", "Outcome"),
    "core.result": ("Result", "Status"),
    "io.problem_files.problem": ("Problem", "load"),
    "parameters.parameter": ("Kind", "Parameter"),
    "report.latex.formulas": ("typeset",),
    "report.page": ("write_report",),
    "solver.casewise.refine": ("solve_refined",),
    "studies.tables.batch": ("solve_many",),
    "studies.tables.demand": ("demand",),
    "studies.firms.solve": ("leader_follower",),
    "studies.item.evaluate": ("evaluate",),
    "studies.portfolio.solve": ("portfolio",),
    "studies.papers.reproduce": ("reproduce",),
    "studies.item.sweep": ("elasticities", "sweep"),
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

"""`SolverFactory("casewise")`. This module is light, as `import formulations` loads it."""

from collections.abc import Mapping
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.core.base.block import BlockData
from pyomo.opt import SolverFactory, SolverResults

from formulations.errors import InputError

# Options of Pyomo's file-based solvers that change nothing here.
_WITHOUT_EFFECT = {"keepfiles", "symbolic_solver_labels", "report_timing", "warmstart", "suffixes"}


@SolverFactory.register("casewise", doc="Every case of a disjunctive NLP in one IPOPT run")
class CasewiseSolver:
    """`options` holds `time_limit`, `max_stack`, `search` and `gap`. The rest go to IPOPT."""

    name = "casewise"

    def __init__(self, options: Mapping[str, Any] | None = None, **more: Any) -> None:
        self.options = Bunch(**(options or {}), **more)

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def version(self) -> tuple[int, ...]:
        import cyipopt

        return tuple(cyipopt.IPOPT_VERSION)

    def __enter__(self) -> "CasewiseSolver":
        return self

    def __exit__(self, *_error: object) -> None:
        return None

    def solve(
        self,
        model: BlockData,
        *,
        tee: bool = False,
        options: Mapping[str, Any] | None = None,
        load_solutions: bool = True,
        timelimit: float | None = None,
        **more: Any,
    ) -> SolverResults:
        from formulations.solver.casewise.solve import OWN_OPTIONS, solve_model

        if unknown := sorted(more.keys() - _WITHOUT_EFFECT - OWN_OPTIONS.keys()):
            raise InputError(
                f"casewise has no argument {unknown[0]}; IPOPT's go in options={{...}}"
            )
        settings = {**self.options, **(options or {})}
        settings |= {name: more[name] for name in more.keys() & OWN_OPTIONS.keys()}
        if timelimit is not None:
            settings["time_limit"] = timelimit
        return solve_model(model, settings, tee, load_solutions)

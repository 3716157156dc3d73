"""`SolverFactory("casewise")`. This module is light, as `import formulations` loads it."""

import shlex
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TextIO

from pyomo.common.collections import Bunch
from pyomo.core.base.block import BlockData
from pyomo.opt import SolverFactory, SolverResults

from formulations.errors import InputError

# Options of Pyomo's file-based solvers that change nothing here.
_WITHOUT_EFFECT = {
    "keepfiles",
    "symbolic_solver_labels",
    "report_timing",
    "warmstart",
    "suffixes",
    "solver_io",
}


@SolverFactory.register("casewise", doc="Every case of a disjunctive NLP in one IPOPT run")
class CasewiseSolver:
    """`options` holds `time_limit`, `max_stack`, `search`, `gap`, `prove`, and IPOPT's own."""

    name = "casewise"

    def __init__(self, options: Mapping[str, Any] | None = None, **more: Any) -> None:
        # Pyomo's tools pass these to whichever solver they make.
        more = {k: x for k, x in more.items() if k not in ("solver_io", "executable", "validate")}
        self.options = Bunch(**(options or {}), **more)

    def set_options(self, options: str | Mapping[str, Any]) -> None:
        """Takes a mapping, or text such as "tol=1e-8 max_iter=50"."""
        self.options.update(_from_text(options) if isinstance(options, str) else dict(options))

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
        options_string: str = "",
        logfile: str | Path | None = None,
        **more: Any,
    ) -> SolverResults:
        from formulations.solver.casewise.options import OWN_OPTIONS
        from formulations.solver.casewise.solve import solve_model

        if unknown := sorted(more.keys() - _WITHOUT_EFFECT - OWN_OPTIONS):
            raise InputError(
                f"casewise has no argument {unknown[0]}; IPOPT's go in options={{...}}"
            )
        settings = {**self.options, **(options or {}), **_from_text(options_string or "")}
        settings |= {name: more[name] for name in more.keys() & OWN_OPTIONS}
        if timelimit is not None:
            settings["time_limit"] = timelimit
        with ExitStack() as files:
            log = [sys.stdout] * bool(tee) + (
                [files.enter_context(_opened(logfile))] if logfile else []
            )
            results = solve_model(model, settings, log, load_solutions)
            for stream in log:
                print(
                    f"casewise: {results.solver.termination_condition}. {results.solver.message}",
                    file=stream,
                )
        return results


def _opened(logfile: str | Path) -> TextIO:
    try:
        return open(logfile, "w", encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(logfile)) from None


def _from_text(text: str) -> dict[str, str]:
    try:
        words = shlex.split(text)
        words = shlex.split(words[0]) if len(words) == 1 and text.strip()[0] in "'\"" else words
        return dict(word.split("=", 1) for word in words)
    except ValueError:
        raise InputError(f"options must have the form name=value, unlike {text!r}") from None

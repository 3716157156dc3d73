"""Run IPOPT on a stack, and count the effort."""

import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

import cyipopt
import numpy as np
from pyomo.common.tee import capture_output

from formulations.arrays import Floats
from formulations.errors import InputError
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.stack import Links, Stack

TOLERANCE = 1e-10
CONVERGED, INFEASIBLE, DIVERGED = 0, 2, 4
ITERATION_LIMIT, TIME_LIMITS = -1, (-4, -5)
_INVALID_OPTION = -12

ONE_AT_A_TIME = threading.RLock()
"""MUMPS cannot run in two threads of one process, nor can a model be compiled in two."""

_COMMON = {
    "sb": "yes",
    "print_level": 0,
    "option_file_name": "",
    "tol": TOLERANCE,
    "max_iter": 200,
    # Relaxed bounds would let a point leave its case, or the domain of a function.
    "bound_relax_factor": 0.0,
    # The stack is scaled copy by copy, and a large multiplier in one must not excuse another.
    "nlp_scaling_method": "none",
    "s_max": 1e6,
    "acceptable_tol": 1e-8,
    "acceptable_iter": 4,
}
_WARM = {
    "warm_start_init_point": "yes",
    "warm_start_bound_push": 1e-12,
    "warm_start_bound_frac": 1e-12,
    "warm_start_slack_bound_push": 1e-4,
    "warm_start_mult_bound_push": 1e-12,
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 0,
    "mumps_pivot_order": 0,
    "min_refinement_steps": 0,
}
_COLD = {"mu_strategy": "adaptive", "max_iter": 1000}


@dataclass(frozen=True)
class Run:
    """IPOPT's status, and each group's end points and multipliers."""

    status: int
    ends: list[Copies]
    multipliers: list[Floats]
    prices: Floats


@dataclass
class Ipopt:
    """The user's options, and a tally over all the runs of one solve."""

    options: Mapping[str, Any] = field(default_factory=dict)
    tee: bool = False
    deadline: float | None = None
    runs: int = 0
    iterations: int = 0
    stopped_by: int | None = None

    @property
    def tolerance(self) -> float:
        """The scaled optimality error within which a copy counts as solved."""
        return max(1e-7, 10 * float(self.options.get("tol", TOLERANCE)))

    @property
    def out_of_time(self) -> bool:
        return self.deadline is not None and time.monotonic() > self.deadline

    def run(
        self,
        groups: Sequence[Copies],
        *,
        links: Links | None = None,
        barrier: float | None = 1e-3,
        seek_feasibility: bool = False,
        sharp: bool = False,
    ) -> Run:
        """One run. With no `barrier`, IPOPT chooses its own start and barrier parameter.

        A `sharp` run drives the barrier further down than the tolerance needs.
        """
        stack = Stack(groups, links, seek_feasibility)
        z, *multipliers = stack.start(barrier or 0.1)
        problem = cyipopt.Problem(
            n=len(z),
            m=len(stack.row_lower),
            problem_obj=stack,
            lb=stack.lower,
            ub=stack.upper,
            cl=stack.row_lower,
            cu=stack.row_upper,
        )
        options = _COMMON | (_COLD if barrier is None else _WARM | {"mu_init": barrier})
        if sharp:
            options |= {"compl_inf_tol": 1e-14, "acceptable_compl_inf_tol": 1e-12}
        if self.tee:
            options["print_level"] = 5
        if self.deadline is not None:
            options["max_cpu_time"] = max(self.deadline - time.monotonic(), 1e-3)
        for name, setting in (options | dict(self.options)).items():
            _set_option(problem, name, setting)
        # IPOPT writes to the process's own output, which a notebook does not show.
        shown = capture_output(sys.stdout, capture_fd=True) if self.tee else nullcontext()
        with ONE_AT_A_TIME, shown:
            z, info = problem.solve(z, *multipliers)
        problem.close()

        status = info["status"]
        if status == _INVALID_OPTION:
            raise InputError(
                f"this build of IPOPT cannot work with the options {dict(self.options)}"
            )
        self.runs += 1
        self.iterations += stack.iterations
        if status in TIME_LIMITS or (status == ITERATION_LIMIT and "max_iter" in self.options):
            self.stopped_by = status
        points, own, prices = stack.unpack(z, info["mult_g"])
        return Run(status, [b.at(x) for b, x in zip(groups, points, strict=True)], own, prices)


_REAL_VALUED = ("tol", "_time", "_factor", "_push", "_frac", "mu_init", "mu_max", "mu_min")


def _set_option(problem: Any, name: str, setting: Any) -> None:
    if isinstance(setting, bool):
        setting = "yes" if setting else "no"
    elif isinstance(setting, np.generic):
        setting = setting.item()
    if isinstance(setting, int) and name.endswith(_REAL_VALUED):
        setting = float(setting)
    try:
        problem.add_option(name, setting)
    except TypeError:
        raise InputError(f"IPOPT does not accept the option {name} = {setting!r}") from None

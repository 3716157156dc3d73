"""Run IPOPT on a stack, and count the effort."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import TextIO

import cyipopt
from pyomo.common.tee import capture_output

from formulations.arrays import Floats
from formulations.errors import InputError
from formulations.solver.compile.deadline import NEVER, Deadline
from formulations.solver.interrupts import LOCK, deferred_interrupt
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt.convergence import Ending
from formulations.solver.stacking.ipopt.options import Setting
from formulations.solver.stacking.ipopt.stack import Links, Stack

_IPOPT_TOLERANCE = 1e-10
"""On the scaled stack. It puts a cycle within about 1e-9, so that the border margin can be tiny."""

_KKT_TOLERANCE = 1e-7
"""For one copy, on the scale at its end. That may be a thousand times smaller than at its start."""

CONVERGED, ACCEPTABLE, INFEASIBLE, DIVERGED = 0, 1, 2, 4
ITERATION_LIMIT, TIME_LIMITS = -1, (-4, -5, 5)
_INVALID_OPTION = -12

_COMMON = {
    "sb": "yes",
    "print_level": 0,
    "option_file_name": "",
    "tol": _IPOPT_TOLERANCE,
    "max_iter": 200,
    # Relaxed bounds would let a point leave its case, or the domain of a function.
    "bound_relax_factor": 0.0,
    # The stack is scaled copy by copy, and a large multiplier in one must not excuse another.
    "nlp_scaling_method": "none",
    "s_max": 1e6,
    "acceptable_tol": 1e-8,
    "acceptable_iter": 4,
}
# Keep the start as it is, and spare MUMPS the work that a block-diagonal matrix does not need.
_FROM_OUR_START = {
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
# The point and its multipliers have converged already, so there is no barrier left to drive down.
_FROM_WARM_START = {
    "mu_init": 1e-15,
    "warm_start_slack_bound_push": 1e-13,
    "warm_start_slack_bound_frac": 1e-13,
    "tol": 1e-9,
    "max_iter": 20,
}
_FROM_OWN_START = {"mu_strategy": "adaptive", "max_iter": 1000}
# As far as double precision goes, for a value that is small beside its scale.
_TIGHT = {
    "compl_inf_tol": 1e-14,
    "acceptable_compl_inf_tol": 1e-12,
    "dual_inf_tol": 1e-14,
    "acceptable_dual_inf_tol": 1e-11,
}

_BARRIER = 1e-3
"""The first barrier parameter, on objectives that vary by 1. IPOPT's 0.1 would undo the scan."""


@dataclass(frozen=True)
class Run:
    """IPOPT's status, where each group of copies ended, and the multipliers of any links."""

    status: int
    endings: list[Ending]
    prices: Floats


@dataclass
class Ipopt:
    """The user's options, the streams for IPOPT's log, and a tally of one solve's runs.

    With `warm_start`, Newton steps take each start to its minimum, and IPOPT only confirms it.
    """

    options: Mapping[str, Setting] = field(default_factory=dict)
    log: Sequence[TextIO] = ()
    deadline: Deadline = NEVER
    warm_start: bool = False
    runs: int = 0
    iterations: int = 0
    stopped_by: int | None = None

    @property
    def tolerance(self) -> float:
        """The scaled KKT error within which a copy counts as solved."""
        return max(_KKT_TOLERANCE, 10 * float(self.options.get("tol", 0)))

    @property
    def must_stop(self) -> bool:
        return self.stopped_by is not None or self.deadline.has_passed

    def run(
        self,
        groups: Sequence[Copies],
        *,
        links: Links | None = None,
        barrier: float | None = _BARRIER,
        seek_feasibility: bool = False,
        is_tight: bool = False,
        is_warm: bool = False,
    ) -> Run:
        """One run. With no `barrier`, IPOPT chooses its own start and barrier parameter."""
        start = _FROM_OWN_START if barrier is None else _FROM_OUR_START | {"mu_init": barrier}
        options = _COMMON | start | (_TIGHT if is_tight else {})
        options |= _FROM_WARM_START if is_warm else {}
        if self.log:
            options["print_level"] = 5
        stack = Stack(groups, links, seek_feasibility)
        z, *multipliers = stack.warm_start() if is_warm else stack.start(barrier or 0.1)
        # IPOPT writes to the process's own output, which a notebook does not show.
        shown = capture_output(self.log, capture_fd=True) if self.log else nullcontext()
        with LOCK, deferred_interrupt() as interrupt, _without_callback_log(), shown:
            stack.must_stop = lambda: interrupt.is_set() or self.deadline.has_passed
            problem = cyipopt.Problem(
                n=len(z),
                m=len(stack.row_lower),
                problem_obj=stack,
                lb=stack.lower,
                ub=stack.upper,
                cl=stack.row_lower,
                cu=stack.row_upper,
            )
            for name, setting in (options | dict(self.options)).items():
                problem.add_option(name, setting)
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
        return Run(status, *stack.unpack(z, info["mult_g"]))


@contextmanager
def _without_callback_log() -> Iterator[None]:
    """cyipopt logs a line at INFO for every callback."""
    logger = logging.getLogger("cyipopt")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = was_disabled

"""Solve a Pyomo model: choose the search, and hand its outcome back in Pyomo's terms."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import TextIO

import casadi as ca
from pyomo.core import Block, Objective, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.gdp import Disjunct
from pyomo.opt import SolverResults

from formulations.errors import UnsupportedModelError
from formulations.solver.casewise.loading import deliver, point_of
from formulations.solver.casewise.options import Options
from formulations.solver.casewise.verdict import TOO_COMBINATORIAL, results_of
from formulations.solver.compile.combinations import Combination
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.compile.deadline import Deadline, OutOfTimeError
from formulations.solver.interrupts import one_at_a_time
from formulations.solver.search.branch_and_bound import BranchAndBound
from formulations.solver.search.incumbent import Incumbent
from formulations.solver.search.nodes import Minimand
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.tolerances import FEASIBILITY, OPTIMALITY_GAP

SEARCH_SECONDS = 300
"""The time limit of a search when the user sets none."""

_FEW_ENOUGH_TO_BRANCH = 2000
_STEPS_TO_A_START = 20_000


def solve_model(
    model: BlockData, given: Mapping[str, object], log: Sequence[TextIO], load: bool
) -> SolverResults:
    began, options, objective = time.monotonic(), Options.read(given), objective_of(model)
    sense = 1 if objective is None or objective.is_minimizing() else -1
    with one_at_a_time():
        compiled = CompiledModel(model)
        count = compiled.disjunctions.count(compiled.disjunctions.root)
        is_large = count > options.max_stack
        if is_large and not options.search:
            shown = f"{count:,}" if count < 1e15 else f"about 1e{math.log10(count):.0f}"
            raise UnsupportedModelError(
                f"the model has {shown} combinations of cases, more than max_stack "
                f"({options.max_stack}), and the option search is off. {TOO_COMBINATORIAL}"
            )
        seconds = (
            SEARCH_SECONDS if is_large and options.time_limit == math.inf else options.time_limit
        )
        ipopt = Ipopt(options.ipopt, log, Deadline(began + seconds))
        compiled.watch(ipopt.deadline)
        incumbent = Incumbent("branch and bound" if is_large else "one stack")
        minimand = minimand_of(compiled, objective)
        try:
            _search(compiled, minimand, ipopt, incumbent, options, is_large)
        except OutOfTimeError:
            incumbent.finished = False
        compiled.watch(Deadline())
        point = point_of(incumbent, compiled, objective)
        results = results_of(incumbent, compiled, ipopt, sense, point, options)
        deliver(model, results, point, incumbent, compiled, sense, load)
    results.problem.name = model.name
    results.solver.time = results.solver.wallclock_time = time.monotonic() - began
    return results


def objective_of(model: BlockData) -> ObjectiveData | None:
    if not isinstance(model, BlockData):
        kind = (
            "a pyomo.kernel block" if "kernel" in type(model).__module__ else type(model).__name__
        )
        raise UnsupportedModelError(
            f"casewise takes a ConcreteModel or one of its Blocks, not {kind}"
        )
    if not model.parent_component().is_constructed():
        raise UnsupportedModelError("the model is abstract: call create_instance() first")
    objectives = list(model.component_data_objects(Objective, active=True, descend_into=Block))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise UnsupportedModelError(f"the model has several active objectives: {names}")
    return objectives[0] if objectives else None


def minimand_of(compiled: CompiledModel, objective: ObjectiveData | None) -> Minimand:
    if objective is None:
        return Minimand(ca.SX(0), [])
    try:
        term = int(objective.sense) * compiled.translate(objective)
    except UnsupportedModelError as error:
        raise UnsupportedModelError(error.faults, objective.name) from None
    return Minimand(term, compiled.translate.conditions_of([objective]))


def _search(
    compiled: CompiledModel,
    minimand: Minimand,
    ipopt: Ipopt,
    incumbent: Incumbent,
    options: Options,
    is_large: bool,
) -> None:
    disjunctions = compiled.disjunctions
    refuse_wrongly_fixed(disjunctions.model)
    search = BranchAndBound(compiled, minimand, ipopt, incumbent, options.gap, options.budget)
    if is_large:
        from formulations.solver.search.separation import Separation

        search.try_leaves(islice(_leaves_at_start(compiled), 1))
        if not incumbent.parts and options.time_limit < math.inf:
            # A decomposition may spend all of a short limit on preparing, so get some point first.
            search.try_leaves(islice(disjunctions.combinations(disjunctions.root), 1))
            search.dive(Deadline(time.monotonic() + ipopt.deadline.seconds_left / 3))
        if (separation := Separation(compiled, minimand)).is_useful:
            incumbent.method = "decomposition"
            if separation.solve(ipopt, incumbent, options.gap, options.budget):
                is_open = incumbent.is_beaten_by(incumbent.bound, max(options.gap, OPTIMALITY_GAP))
                is_few = disjunctions.count(disjunctions.root) <= _FEW_ENOUGH_TO_BRANCH
                if ipopt.must_stop or not (is_open and is_few):
                    return
            incumbent.method = "branch and bound"
    search.solve(int(min(options.max_stack, 1e9)))


def refuse_wrongly_fixed(model: BlockData) -> None:
    for variable in model.component_data_objects(Var, descend_into=(Block, Disjunct)):
        if (
            variable.fixed
            and variable.value is not None
            and not _is_within(variable.value, *variable.bounds)
        ):
            raise UnsupportedModelError(
                f"{variable.name} is fixed at {variable.value}, "
                f"outside its bounds {variable.bounds}"
            )


def _leaves_at_start(compiled: CompiledModel) -> Iterator[Combination]:
    """The combinations whose constraints hold at the values that the user gave."""
    disjunctions, known, steps = (
        compiled.disjunctions,
        dict[int, bool](),
        iter(range(_STEPS_TO_A_START)),
    )

    def holds(combination: Combination) -> bool:
        if next(steps, None) is None:
            return False
        for constraint in combination.constraints:
            if id(constraint) not in known:
                known[id(constraint)] = _holds(constraint)
        return all(known[id(constraint)] for constraint in combination.constraints)

    root = disjunctions.root
    return disjunctions.leaves(root, holds) if root.undecided and holds(root) else iter(())


def _holds(constraint: ConstraintData) -> bool:
    """One with a variable that has no value yet does not count against the start."""
    with suppress(ArithmeticError, ValueError, TypeError):
        body = value(constraint.body, exception=False)
        return body is None or _is_within(body, constraint.lb, constraint.ub)
    return False


def _is_within(number: float, lower: float | None, upper: float | None) -> bool:
    slack = 10 * FEASIBILITY * max(abs(number), 1)
    return (lower is None or number >= lower - slack) and (upper is None or number <= upper + slack)

"""Solve a Pyomo model, load the winner, and report in Pyomo's terms."""

import time
from collections.abc import Mapping
from numbers import Real
from typing import Any

import casadi as ca
import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.core import Block, Objective, Suffix, SymbolMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Termination

from formulations.errors import InputError, UnsupportedModelError
from formulations.modeling.marks import SearchLimits
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.search.branch_and_bound import BranchAndBound
from formulations.solver.search.incumbent import Incumbent
from formulations.solver.stacking.ipopt import ITERATION_LIMIT, Ipopt

OWN_OPTIONS: dict[str, Any] = {"time_limit": None, "max_stack": 64, "search": True, "gap": 1e-8}
SEARCH_SECONDS = 300
"""The time limit of a search when the user sets none."""


def solve_model(
    model: BlockData, options: Mapping[str, Any], tee: bool, load: bool
) -> SolverResults:
    began = time.monotonic()
    own = OWN_OPTIONS | {k: x for k, x in options.items() if k in OWN_OPTIONS and x is not None}
    if wrong := [
        k for k, x in own.items() if x is not None and not (isinstance(x, Real) and float(x) >= 0)
    ]:
        raise InputError(f"the option {wrong[0]} must be a number, and at least 0")
    ipopt = Ipopt({name: x for name, x in options.items() if name not in own}, tee)
    if not model.parent_component().is_constructed():
        raise UnsupportedModelError("the model is abstract: call create_instance() first")
    objectives = list(model.component_data_objects(Objective, active=True, descend_into=Block))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives)
        raise UnsupportedModelError(f"the model has several active objectives: {names}")
    sense = -1 if objectives and not objectives[0].is_minimizing() else 1
    compiled = CompiledModel(model)
    objective = sense * compiled.translate(objectives[0].expr) if objectives else ca.SX(0)

    count = compiled.disjunctions.count(compiled.disjunctions.root)
    is_large = count > own["max_stack"]
    if is_large and not own["search"]:
        raise UnsupportedModelError(
            f"the model has {count:,} combinations of cases, more than max_stack "
            f"({own['max_stack']}), and the option search is off"
        )
    seconds = SEARCH_SECONDS if own["time_limit"] is None and is_large else own["time_limit"]
    ipopt.deadline = None if seconds is None else began + float(seconds)
    incumbent = None
    if is_large:
        from formulations.solver.search.separation import Separation

        if (separation := Separation(compiled, objective)).is_useful:
            incumbent = separation.solve(ipopt, own["gap"])
    incumbent = (
        incumbent
        or BranchAndBound(compiled, objective, ipopt, own["max_stack"], own["gap"]).solve()
    )

    values = [] if incumbent.unbounded else incumbent.values(compiled)
    suffix = model.component("dual")
    wants_duals = values and isinstance(suffix, Suffix) and suffix.import_enabled()
    duals = incumbent.duals(compiled, sense) if wants_duals else []
    results = _results(incumbent, ipopt, sense, _on_search_limits(compiled, incumbent, values))
    if not values and any(isinstance(n, SearchLimits) and n.upper for n in compiled.marks.values()):
        results.solver.message += " Only points within the blocks' search limits were tried."
    results.problem.name = model.name
    results.solver.time = results.solver.wallclock_time = time.monotonic() - began
    if load:
        for variable, number in values:
            variable.set_value(number, skip_validation=True)
        if wants_duals:
            suffix.clear_all_values()
            suffix.update_values(duals)
    elif values:
        _attach_solution(results, values, duals)
    return results


def _on_search_limits(
    compiled: CompiledModel, incumbent: Incumbent, values: list[tuple[VarData, float]]
) -> list[str]:
    found = ComponentMap(values)
    return [
        constraint.body.name
        for part in incumbent.parts
        for constraint in part.case.combination.constraints
        if isinstance(note := compiled.marks.get(constraint), SearchLimits)
        and constraint.body in found
        for limit in (note.lower, note.upper)
        if limit is not None and abs(found[constraint.body] - limit) <= 1e-5 * limit
    ]


def _verdict(incumbent: Incumbent, ipopt: Ipopt, limited: list[str]) -> tuple[Termination, str]:
    found = (
        "The best feasible point so far is returned." if incumbent.parts else "No point was found."
    )
    if incumbent.unbounded:
        return Termination.unbounded, "The objective improves without limit in one of the cases."
    if ipopt.stopped_by == ITERATION_LIMIT and (incumbent.unsolved or not incumbent.finished):
        return Termination.maxIterations, f"IPOPT reached max_iter. {found}"
    if not incumbent.finished or (ipopt.stopped_by is not None and incumbent.unsolved):
        return Termination.maxTimeLimit, f"The search did not finish in the time allowed. {found}"
    if incumbent.unsolved:
        condition = Termination.feasible if incumbent.parts else Termination.solverFailure
        return condition, f"IPOPT did not converge in {'; '.join(incumbent.unsolved[:5])}. {found}"
    if incumbent.undefined and not incumbent.parts:
        return Termination.solverFailure, "The model's functions are undefined at every start."
    if not incumbent.parts:
        return Termination.infeasible, "IPOPT found no feasible point in any case."
    if limited:
        return Termination.feasible, f"Not an optimum: {', '.join(limited)} lies on a search limit."
    return Termination.optimal, "The best of the local optima found from sampled starts."


def _results(incumbent: Incumbent, ipopt: Ipopt, sense: int, limited: list[str]) -> SolverResults:
    condition, message = _verdict(incumbent, ipopt, limited)
    if incumbent.undefined:
        message += f" Left out as undefined at every start: {'; '.join(incumbent.undefined[:5])}."
    results = SolverResults()
    solver, problem = results.solver, results.problem
    solver.name, solver.termination_condition = "casewise", condition
    solver.status = {
        Termination.optimal: SolverStatus.ok,
        Termination.solverFailure: SolverStatus.error,
    }.get(condition, SolverStatus.warning)
    solver.message = solver.termination_message = message
    solver.method, solver.cases, solver.finished = (
        incumbent.method,
        incumbent.cases,
        incumbent.finished,
    )
    solver.runs, solver.iterations = ipopt.runs, ipopt.iterations
    problem.sense, problem.number_of_objectives = "minimize" if sense > 0 else "maximize", 1
    # Local solves prove no bound. A search reports the one that it worked with.
    bound = -np.inf if incumbent.method == "one stack" or incumbent.unbounded else incumbent.bound
    problem.lower_bound, problem.upper_bound = sorted(
        (sense * min(bound, incumbent.objective), sense * incumbent.objective)
    )
    return results


def _attach_solution(
    results: SolverResults,
    values: list[tuple[VarData, float]],
    duals: list[tuple[ConstraintData, float]],
) -> None:
    """For `model.solutions.load_from(results)`."""
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.feasible
    for table, key, pairs in (
        (solution.variable, "Value", values),
        (solution.constraint, "Dual", duals),
    ):
        for component, number in pairs:
            symbols.addSymbol(component, component.name)
            table[component.name] = {key: number}
    results.solution.insert(solution)
    results._smap = symbols

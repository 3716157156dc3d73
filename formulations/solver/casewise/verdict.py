"""Say in Pyomo's terms how a search ended, and claim no more than it showed."""

import numpy as np
from pyomo.opt import SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Termination

from formulations.modeling.marks import SearchLimits
from formulations.solver.casewise.loading import Point, set_to
from formulations.solver.casewise.options import Options
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.proof.box_search import MOST_VARIABLES
from formulations.solver.search.incumbent import Incumbent
from formulations.solver.stacking.ipopt.run import ITERATION_LIMIT, Ipopt
from formulations.solver.tolerances import ACTIVE, OPTIMALITY_GAP

TOO_COMBINATORIAL = (
    "For so many combinations, transform the model with gdp.bigm and use a MINLP solver, "
    "such as SCIP."
)


def results_of(
    incumbent: Incumbent,
    compiled: CompiledModel,
    ipopt: Ipopt,
    sense: int,
    point: Point,
    options: Options,
) -> SolverResults:
    is_proved = bool(options.budget) and not (
        incumbent.unbounded or incumbent.is_beaten_by(incumbent.proved_bound, OPTIMALITY_GAP)
    )
    condition, message = _verdict(
        incumbent, ipopt, options.gap, _on_search_limits(compiled, incumbent, point)
    )
    is_final = condition in (Termination.optimal, Termination.infeasible)
    if is_final and is_proved:
        message = "Proved by interval branch and bound."
    elif is_final and options.budget:
        message += (
            " Not proved: the bound stays open. A proof needs enough time, and in each case at "
            f"most {MOST_VARIABLES} variables, with bounds."
        )
    if not point and any(isinstance(n, SearchLimits) and n.upper for n in compiled.marks.values()):
        message += " Only points within the blocks' search limits were tried."

    results = SolverResults()
    solver, problem = results.solver, results.problem
    solver.name, solver.termination_condition = "casewise", condition
    solver.status = {
        Termination.optimal: SolverStatus.ok,
        Termination.solverFailure: SolverStatus.error,
    }.get(condition, SolverStatus.warning)
    solver.message = solver.termination_message = message
    solver.method, solver.cases = incumbent.method, incumbent.cases
    solver.finished, solver.proved = incumbent.finished, is_final and is_proved
    solver.runs, solver.iterations = ipopt.runs, ipopt.iterations
    problem.sense, problem.number_of_objectives = "minimize" if sense > 0 else "maximize", 1
    # Local solves prove no bound. A search without a proof reports the one that it worked with.
    bound = -np.inf if incumbent.method == "one stack" else incumbent.bound
    bound = -np.inf if incumbent.unbounded else incumbent.proved_bound if options.budget else bound
    problem.lower_bound, problem.upper_bound = sorted(
        (float(sense * min(bound, incumbent.objective)), float(sense * incumbent.objective))
    )
    return results


def _verdict(
    incumbent: Incumbent, ipopt: Ipopt, gap: float, limited: list[str]
) -> tuple[Termination, str]:
    found = (
        "The best feasible point so far is returned." if incumbent.parts else "No point was found."
    )
    is_open = bool(incumbent.unsolved) or not incumbent.is_converged
    if incumbent.unbounded:
        return Termination.unbounded, "The objective improves without limit in one of the cases."
    if ipopt.stopped_by == ITERATION_LIMIT and (is_open or not incumbent.finished):
        return Termination.maxIterations, f"IPOPT reached max_iter. {found}"
    if not incumbent.finished or (ipopt.must_stop and is_open):
        advice = "" if incumbent.method == "one stack" else f" {TOO_COMBINATORIAL}"
        return (
            Termination.maxTimeLimit,
            f"The search did not finish in the time allowed. {found}{advice}",
        )
    if is_open:
        condition = Termination.feasible if incumbent.parts else Termination.solverFailure
        cases = "; ".join(incumbent.unsolved[:5]) or "the best case"
        return (
            condition,
            f"IPOPT did not converge, or found no point with a value, in {cases}. {found}",
        )
    if not incumbent.parts:
        return Termination.infeasible, "IPOPT found no feasible point in any case."
    if limited:
        return Termination.feasible, f"Not an optimum: {', '.join(limited)} lies on a search limit."
    if incumbent.is_beaten_by(
        max(incumbent.bound, incumbent.proved_bound), max(gap, OPTIMALITY_GAP)
    ):
        left = (incumbent.objective - incumbent.bound) / (incumbent.size or 1)
        return (
            Termination.feasible,
            f"The search ended with a gap of {left:.1e} that it cannot close. {found}",
        )
    return Termination.optimal, "The best of the local optima found from sampled starts."


def _on_search_limits(compiled: CompiledModel, incumbent: Incumbent, point: Point) -> list[str]:
    limited = [
        (constraint, note)
        for part in incumbent.parts
        for constraint in part.case.combination.constraints
        if isinstance(note := compiled.marks.get(constraint), SearchLimits)
    ]
    with set_to(point):
        return [
            (constraint.body if constraint.body.is_variable_type() else constraint).name
            for constraint, note in limited * bool(point)
            for limit in (note.lower, note.upper)
            if limit is not None and abs(constraint.body() - limit) <= ACTIVE * limit
        ]

"""The time to prove each bundled example, beside MAiNGO and SCIP. All stop at a gap of 1e-6.

MAiNGO gets our compiled cases one by one, and may stop a case once its bound reaches the optimum.
SCIP gets the example's block in big-M form.
"""

from common import timed  # isort: skip

import multiprocessing
import operator
import sys
import tempfile

import casadi as ca
import maingopy
import numpy as np
import pyomo.environ as pyo
import pyscipopt

import formulations
from formulations.core.result import Result, loss_of
from formulations.core.solving.jobs import jobs_of
from formulations.core.solving.objective_grid import family_of
from formulations.models import NAMES
from formulations.solver.stacking.jobs import Job
from formulations.solver.tolerances import OPTIMALITY_GAP

PEER_SECONDS = 10
OPERATIONS = {
    ca.OP_ADD: operator.add,
    ca.OP_SUB: operator.sub,
    ca.OP_MUL: operator.mul,
    ca.OP_DIV: operator.truediv,
    ca.OP_NEG: operator.neg,
    ca.OP_TWICE: lambda x: 2 * x,
    ca.OP_INV: maingopy.inv,
    ca.OP_SQ: maingopy.sqr,
    ca.OP_EXP: maingopy.exp,
    ca.OP_LOG: lambda x: maingopy.log(maingopy.pos(x)),
    ca.OP_SQRT: lambda x: maingopy.sqrt(maingopy.max(x, 0)),
    ca.OP_FABS: maingopy.fabs,
    ca.OP_POW: lambda x, y: maingopy.pow(maingopy.max(x, 1e-100), y),
    ca.OP_CONSTPOW: lambda x, y: maingopy.pow(maingopy.max(x, 1e-100), y),
}


class MaingoCase(maingopy.MAiNGOmodel):
    def __init__(self, job: Job) -> None:
        super().__init__()
        self.job, (terms, x, constants) = job, job.case.in_constants()
        numbers = ca.SX(job.case.constants(job.data)[0])
        self.function = ca.Function("case", [x], [ca.substitute(terms, constants, numbers)])
        box = job.case.box(job.data)
        self.lower, self.upper = job.case.ordered_bounds(box.lower, box.upper)
        for lattice in job.lattices:
            lattice.shrink(self.lower, self.upper, np.arange(1))
        self.is_possible = box.possible[0] and (self.lower <= self.upper).all()

    def get_variables(self) -> list:
        ranges = [
            (low, high, maingopy.VT_CONTINUOUS)
            for low, high in zip(*self.lower, *self.upper, strict=True)
        ]
        for lattice in self.job.lattices:
            counts = np.round(lattice.count_of(np.array(ranges[0][:2]), np.zeros(2, int)))
            ranges[0] = (min(counts), max(counts), maingopy.VT_INTEGER)
        return [maingopy.OptimizationVariable(maingopy.Bounds(a, b), kind) for a, b, kind in ranges]

    def evaluate(self, variables: list) -> maingopy.EvaluationContainer:
        x, function, work, terms = list(variables), self.function, {}, []
        for lattice in self.job.lattices:
            unit = float(lattice.unit[0])
            x[0] = unit / x[0] if lattice.inverse else x[0] / unit
        for k in range(function.n_instructions()):
            code, source = function.instruction_id(k), function.instruction_input(k)
            if code == ca.OP_OUTPUT:
                terms.append(work[source[0]] + 0 * x[0])
            elif code == ca.OP_CONST:
                work[function.instruction_output(k)[0]] = function.instruction_constant(k)
            else:
                found = (
                    x[source[1]]
                    if code == ca.OP_INPUT
                    else OPERATIONS[code](*map(work.get, source))
                )
                work[function.instruction_output(k)[0]] = found
        result, rows = (
            maingopy.EvaluationContainer(),
            list(zip(terms[1:], self.job.case.is_equality, strict=True)),
        )
        result.objective = terms[0]
        result.eq = [row for row, is_equality in rows if is_equality]
        result.ineq = [row for row, is_equality in rows if not is_equality]
        return result


def maingo(result: Result) -> str:
    best, spent = loss_of(result, result), 0.0
    for case in filter(lambda case: case.is_possible, map(MaingoCase, jobs_of(family_of(result)))):
        solver = maingopy.MAiNGO(case)
        options = {
            "epsilonR": OPTIMALITY_GAP,
            "epsilonA": 1e-9,
            "targetLowerBound": best - OPTIMALITY_GAP * abs(best),
        }
        options |= {"loggingDestination": 0, "writeResultFile": 0, "maxTime": PEER_SECONDS - spent}
        for name, setting in options.items():
            solver.set_option(name, setting)
        try:
            spent += timed(solver.solve)[0]
        except maingopy.MAiNGOException:
            return f"error after {spent:.2f} s"
        if spent >= PEER_SECONDS - 0.5:
            return f"open after {spent:.0f} s"
    return f"{spent:.2f} s"


def scip(model: str, parameters: dict) -> str:
    m = pyo.ConcreteModel()
    m.item = formulations.build(model, **parameters)
    m.cost = pyo.Objective(expr=m.item.to_minimize)
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    scip = pyscipopt.Model()
    scip.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        m.write(f"{folder}/model.nl")
        scip.readProblem(f"{folder}/model.nl")
    scip.setParams({"limits/gap": OPTIMALITY_GAP, "limits/time": PEER_SECONDS})
    seconds, _ = timed(scip.optimize)
    is_closed = scip.getStatus() in ("optimal", "gaplimit")
    return f"{seconds:.2f} s" if is_closed else f"{scip.getStatus()} after {seconds:.0f} s"


def within_time(peer, *arguments) -> str:
    """Both peers overrun their own limits, SCIP by many GB as well, so each gets a process."""
    context = multiprocessing.get_context("fork")
    answers = context.SimpleQueue()
    process = context.Process(target=lambda: answers.put(peer(*arguments)))
    process.start()
    process.join(PEER_SECONDS + 3)
    process.kill()
    return f"open after {PEER_SECONDS} s" if answers.empty() else answers.get()


def main(*names: str) -> None:
    problems = {name: formulations.load(name) for name in (*NAMES, "dairy", "medicine", "part")}
    problems["pricing"] = problems["medicine"].changed(
        {"optimize_price": True, "price_sensitivity": 30}
    )
    for name in names or problems:
        model, parameters = problems[name].model, problems[name].parameters
        formulations.solve(model, **parameters)
        seconds, result = timed(
            lambda m=model, p=parameters: formulations.solve(m, **p, prove=True)
        )
        ours = f"{seconds:.2f} s" if result.proved else "open"
        print(
            f"{name}: ours {ours}, MAiNGO {within_time(maingo, result)}, "
            f"SCIP {within_time(scip, model, parameters)}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])

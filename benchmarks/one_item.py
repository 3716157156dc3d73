"""One item: from a cold start, repeated, with many cases, and through other solvers."""

from common import timed  # isort: skip

import statistics
import subprocess
import sys

import pyomo.environ as pyo
from pyomo.gdp import Disjunct
from pyomo.opt import SolverResults

import formulations
from formulations.models import NAMES

MANY_CASES = formulations.load("part").parameters | {
    "min_order_for_credit": 0,
    "second_credit_period": "90 days",
    "late_interest_charged": "18%",
    "decay_scale": 0.2,
    "fresh_period": "30 days",
    "backlog_cost": 4,
}
HEAVY = MANY_CASES | {
    "fresh_period": 0,
    "backlog_cost": None,
    "decay_shape": 1.5,
    "stock_sensitivity": 0.1,
    "production_rate": 20_000,
    "optimize_price": True,
    "price_sensitivity": 500,
    "terms": "net 60",
}


def example_block() -> pyo.ConcreteModel:
    """Example 1 of Pal and Pal, without the start at its optimum that `build` provides."""
    m = pyo.ConcreteModel()
    m.item = formulations.build(
        "progressive-credit", **formulations.load("progressive-credit").parameters
    )
    m.cost = pyo.Objective(expr=m.item.cost)
    for variable in m.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct)):
        variable.set_value(None)
    return m


def gdpopt(m: pyo.ConcreteModel) -> SolverResults:
    return pyo.SolverFactory("gdpopt.enumerate").solve(
        m, nlp_solver="casewise", mip_solver="scip_direct"
    )


def main() -> None:
    command = [sys.executable, "-m", "formulations", "solve", "progressive-credit"]
    cold = [
        timed(lambda: subprocess.run(command, check=True, capture_output=True))[0] for _ in range(7)
    ]
    print(f"cold start: {statistics.median(cold):.2f} s")
    seconds, _ = timed(
        lambda: subprocess.run([*command[:3], "reproduce"], check=True, capture_output=True)
    )
    print(f"reproduce: {seconds:.1f} s")
    for problem in map(formulations.load, NAMES):
        times = [
            timed(lambda p=problem: formulations.solve(p.model, **p.parameters))[0]
            for _ in range(31)
        ]
        print(f"repeated solve, {problem.model}: {1e3 * statistics.median(times):.0f} ms")
    for mix in (MANY_CASES, HEAVY):
        result = formulations.solve("general", **mix)
        print(
            f"general with {len(result.cases)} cases, first solve: {result.status}, {result.solver}"
        )

    solvers = {"casewise": pyo.SolverFactory("casewise").solve, "GDPopt": gdpopt}
    for name, solve in solvers.items():
        m = example_block()
        seconds, results = timed(lambda solve=solve, m=m: solve(m))
        ending = results.solver.termination_condition
        print(f"{name}: {seconds:.2f} s, {ending}, cost {m.item.cost.value:,.3f}")


if __name__ == "__main__":
    main()

"""Solve a hand-written Pyomo model until a finer quadrature rule agrees with the answer."""

from collections.abc import Callable
from typing import Any

from pyomo.core import Block, Constraint, Objective, Var, value
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct
from pyomo.opt import SolverResults, check_optimal_termination

from formulations.errors import InputError
from formulations.modeling.quadrature import Quadrature
from formulations.solver.casewise.plugin import CasewiseSolver


def solve_refined(
    build: Callable[[Quadrature], BlockData],
    *,
    nodes: int = 16,
    tolerance: float = 1e-8,
    max_nodes: int = 128,
    **arguments: Any,
) -> tuple[BlockData, SolverResults]:
    """Solve a Pyomo model with `casewise`, doubling its quadrature nodes while that moves it.

    Args:
        build: Makes the Pyomo model from a `Quadrature`.
        nodes: The size of the first rule.
        tolerance: The relative change, in the objective or a constraint, that counts as none.
        max_nodes: The largest rule to solve with.
        **arguments: Passed to the solver's `solve`.

    Returns:
        The solved model and its results. `results.solver.nodes` is the rule that sufficed.

    Raises:
        InputError: The integrals still move at `max_nodes`.

    >>> import pyomo.environ as pyo
    >>> def build(rule):
    ...     m = pyo.ConcreteModel()
    ...     m.T = pyo.Var(bounds=(0.1, 9))
    ...     m.cost = pyo.Objective(expr=(2 + rule.integral(lambda t: t, 0, m.T)) / m.T)
    ...     return m
    >>> m, results = solve_refined(build)
    >>> round(m.T.value, 6)
    2.0
    """
    rule = Quadrature(nodes)
    model, runs = build(rule), 0
    while True:
        results = CasewiseSolver().solve(model, **arguments)
        runs += results.solver.runs
        results.solver.runs, results.solver.nodes = runs, rule.nodes
        if not check_optimal_termination(results):
            return model, results
        rule = rule.finer()
        finer = build(rule)
        if (error := _difference(model, finer)) <= tolerance:
            return model, results
        if rule.nodes > max_nodes:
            raise InputError(
                f"the integrals still move by {error:.1e} at {rule.nodes} nodes: split them at "
                "their kinks, or give the rule the power of their singularity"
            )
        model = finer


def _difference(solved: BlockData, finer: BlockData) -> float:
    """The largest change in the objective or in a constraint in force, relative to its size."""
    for variable in solved.component_data_objects(Var, descend_into=(Block, Disjunct)):
        finer.find_component(variable).set_value(variable.value, skip_validation=True)
    disjuncts = solved.component_data_objects(Disjunct, active=True, descend_into=(Block, Disjunct))
    worst = 0.0
    for block in [solved, *(d for d in disjuncts if d.indicator_var.value)]:
        for part in block.component_data_objects(
            (Objective, Constraint), active=True, descend_into=Block
        ):
            twin = finer.find_component(part)
            before, after = (
                [value(side) for side in (p.expr.args if p.ctype is Constraint else [p.expr])]
                for p in (part, twin)
            )
            size = max(map(abs, after)) if all(after) else max(*map(abs, after), 1.0)
            worst = max(worst, *(abs(a - b) / size for a, b in zip(before, after, strict=True)))
    return worst

"""Put the incumbent into the user's model, or into the results for loading later."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TypeAlias

import numpy as np
from pyomo.core import Suffix, SymbolMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData
from pyomo.opt import Solution, SolutionStatus, SolverResults, TerminationCondition

from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.search.incumbent import Incumbent
from formulations.solver.tolerances import SIZE_OF_ZERO

Point: TypeAlias = list[tuple[VarData, float]]

_NUDGES = (1e-14, 1e-12, 1e-10, 1e-9)
"""The moves off a singularity, from the last digits up to the border margin."""


def point_of(
    incumbent: Incumbent, compiled: CompiledModel, objective: ObjectiveData | None
) -> Point:
    """A value for every variable in use, at which the model as written can be evaluated.

    It is empty if there is no such point.
    """
    if incumbent.unbounded or not incumbent.parts:
        return []
    point, translate = incumbent.values(compiled), compiled.translate
    solved = {id(variable) for variable, _ in point}
    unused = [
        v for i in sorted(translate.mentioned) if id(v := translate.variables[i]) not in solved
    ]
    point += [(v, _clipped(v, v.value or 0)) for v in unused]
    constraints = [c for part in incumbent.parts for c in part.case.combination.constraints]
    terms = [side for c in constraints for side in c.expr.args if side is not None]
    terms += [] if objective is None else [objective]
    # Rounding, or a division that CasADi cancelled, can leave a point just on a singularity.
    rng = np.random.default_rng(0)
    for nudge in (0, *np.repeat(_NUDGES, 8).tolist()):
        moved = [
            (
                v,
                _clipped(v, x + nudge * rng.uniform(-1, 1) * max(abs(x), SIZE_OF_ZERO))
                if nudge and v.is_continuous()
                else x,
            )
            for v, x in point
        ]
        with set_to(moved), suppress(ArithmeticError, ValueError, TypeError):
            if not any(math.isnan(term() if callable(term) else term) for term in terms):
                return moved
    incumbent.parts, incumbent.objective = [], math.inf
    incumbent.unsolved.append("the best case, whose formulas are undefined at its best point")
    return []


def _clipped(variable: VarData, number: float) -> float:
    lower, upper = variable.bounds
    return min(
        max(number, -math.inf if lower is None else lower), math.inf if upper is None else upper
    )


@contextmanager
def set_to(point: Point) -> Iterator[None]:
    before = [(variable, variable.value) for variable, _ in point]
    _load(point)
    try:
        yield
    finally:
        _load(before)


def _load(point: Point) -> None:
    for variable, number in point:
        variable.set_value(number, skip_validation=True)


def deliver(
    model: BlockData,
    results: SolverResults,
    point: Point,
    incumbent: Incumbent,
    compiled: CompiledModel,
    sense: int,
    load: bool,
) -> None:
    if not incumbent.parts or incumbent.unbounded:
        return
    suffix = model.component("dual")
    wants_duals = isinstance(suffix, Suffix) and suffix.import_enabled()
    duals = incumbent.duals(compiled, sense) if wants_duals and incumbent.is_converged else []
    solution, symbols = Solution(), SymbolMap()
    is_optimal = results.solver.termination_condition == TerminationCondition.optimal
    solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    for table, key, pairs in (
        (solution.variable, "Value", point),
        (solution.constraint, "Dual", duals),
    ):
        for component, number in pairs:
            symbols.addSymbol(component, component.name)
            table[component.name] = {key: number}
    if not load:
        results.solution.insert(solution)
        results._smap = symbols
        return
    _load(point)
    for boolean, disjunct in compiled.disjunctions.aliases:
        boolean.set_value(disjunct.indicator_var.value)
    if wants_duals:
        suffix.clear_all_values()
        suffix.update_values(duals)
    if hasattr(model, "solutions"):
        # For `model.solutions.store_to(results)`.
        model.solutions.clear(clear_symbol_maps=False)
        model.solutions.add_symbol_map(symbols)
        model.solutions.add_solution(solution, id(symbols))

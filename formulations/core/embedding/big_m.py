"""Finite bounds and big-M constants, so that a block is ordinary GDP for other solvers."""

import casadi as ca
import numpy as np
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import Constraint, Suffix
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from formulations.arrays import Floats
from formulations.core.definition.model import Outcome
from formulations.core.result import Result, gross_cost
from formulations.modeling.marks import Derived, mark
from formulations.modeling.regions import Region
from formulations.solver.compile.translate import Translator, column
from formulations.solver.compile.vectorised import Vectorised
from formulations.solver.tolerances import SIZE_OF_ZERO

_SAMPLES = 1024


def bound_ports(block: BlockData, regions: list[Region[Outcome]], optimum: Result | None) -> None:
    """Bounds come from sampling the formulas, with a wide margin. `casewise` does not use them."""
    _bound_decisions(block, regions)
    translate = Translator()
    definitions = [pair for region in regions for pair in region.definitions]
    terms = column([translate(term) for _, term in definitions])
    points = _sample(translate.variables, regions)
    if points is None:
        return
    ranges: dict[str, tuple[float, float]] = {}
    for (port, _), low, high in zip(definitions, *_extremes(terms, points, translate), strict=True):
        known = ranges.get(port.local_name, (np.inf, -np.inf))
        ranges[port.local_name] = (float(np.fmin(known[0], low)), float(np.fmax(known[1], high)))
    for name, (low, high) in ranges.items():
        margin = max(abs(low), abs(high), SIZE_OF_ZERO)
        lower, upper = (
            (low - margin if name in ("cost", "profit") or low < 0 else 0.0),
            high + margin,
        )
        if optimum and optimum.has_policy and name == optimum.objective:
            best, size = getattr(optimum, name), gross_cost(optimum)
            lower, upper = (
                (best - 0.1 * size, upper) if name == "cost" else (lower, best + 0.1 * size)
            )
        port = block.component(name)
        port.bounds = (lower, upper)
        mark(block, port, Derived(lower, upper))
    _suggest_big_m(block, regions, points, translate)


def _bound_decisions(block: BlockData, regions: list[Region[Outcome]]) -> None:
    """A decision's limits are constraints of each case. Repeat their widest range as bounds."""
    for region in regions:
        for variable, lower, upper, _, is_integer in region.decisions:
            low, high = compute_bounds_on_expr(lower + 0)[0], compute_bounds_on_expr(upper + 0)[1]
            if variable.bounds != (None, None):
                low = None if low is None or variable.lb is None else min(low, variable.lb)
                high = None if high is None or variable.ub is None else max(high, variable.ub)
            variable.bounds = (low, high)
            if not is_integer:
                mark(block, variable, Derived(low, high))


def _sample(variables: list[VarData], regions: list[Region[Outcome]]) -> Floats | None:
    if any(None in variable.bounds for variable in variables):
        return None
    lower, upper = np.array([variable.bounds for variable in variables], dtype=float).T
    unit = np.clip(np.random.default_rng(0).uniform(-0.2, 1.2, (_SAMPLES, len(variables))), 0, 1)
    with np.errstate(all="ignore"):
        points = np.where(
            lower > 0, lower * (upper / lower) ** unit, lower + (upper - lower) * unit
        )
    place = {id(variable): i for i, variable in enumerate(variables)}
    for variable, _, ceiling, *_ in (d for region in regions for d in region.decisions):
        if (i := place.get(id(variable))) is not None and (j := place.get(id(ceiling))) is not None:
            points[:, i] = unit[:, i] * points[:, j]
    return points


def _extremes(terms: ca.SX, points: Floats, translate: Translator) -> tuple[Floats, Floats]:
    """The least and the greatest finite value of each term over `points`."""
    (table,) = Vectorised([translate.vector(range(len(translate.variables)))], [terms])(points)
    table[~np.isfinite(table)] = np.nan
    return np.fmin.reduce(table), np.fmax.reduce(table)


def _suggest_big_m(
    block: BlockData, regions: list[Region[Outcome]], points: Floats, translate: Translator
) -> None:
    """Interval arithmetic on a quadrature sum overestimates by many orders of magnitude."""
    constraints = [
        constraint
        for region in regions
        for constraint in block.case[region.name].component_data_objects(Constraint)
    ]
    sampled = len(translate.variables)
    bodies = column([translate(constraint.body) for constraint in constraints])
    others = translate.variables[sampled:]
    if any(None in variable.bounds for variable in others):
        return
    ends = np.array([variable.bounds for variable in others], dtype=float).reshape(-1, 2).T
    points = np.vstack([np.hstack([points, np.tile(end, (len(points), 1))]) for end in ends])
    block.BigM = Suffix(direction=Suffix.LOCAL)
    for constraint, low, high in zip(
        constraints, *_extremes(bodies, points, translate), strict=True
    ):
        largest = max(abs(low), abs(high)) + max(abs(constraint.lb or 0), abs(constraint.ub or 0))
        block.BigM[constraint] = 2 * float(largest)

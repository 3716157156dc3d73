"""The outcome of a search over a Pyomo model, and the values and duals that it implies."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import casadi as ca
import numpy as np
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData

from formulations.arrays import Floats
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.compile.rows import Row
from formulations.solver.compile.vectorised import Vectorised
from formulations.solver.stacking.copies import Copies


@dataclass(frozen=True, eq=False)
class Part:
    """A solved case. It covers the whole model, or one of its independent parts."""

    case: CompiledCase
    data: Floats
    x: Floats
    multipliers: Floats

    def values(self) -> dict[int, float]:
        """By the variable's position in the compiled model."""
        _, defined = self.case.report(self.x[None], self.data[None])
        positions = [*self.case.free, *self.case.defining]
        return dict(zip(positions, [*self.x.tolist(), *defined[0].tolist()], strict=True))

    def row_multipliers(self, compiled: CompiledModel) -> list[tuple[Row, float]]:
        """IPOPT's own, and those of the rows that became bounds or were substituted away."""
        found = [
            *zip(self.case.general, self.multipliers.tolist(), strict=True),
            *self._of_bounds(),
        ]
        if not self.case.defining:
            return found
        translate, values = compiled.translate, self.values()
        values |= {compiled.indicator(d): 0.0 for d in self.case.combination.rejected}
        values |= {compiled.indicator(d): 1.0 for d in self.case.combination.taken}
        lagrangian = self.case.objective_before_substitution
        for row, multiplier in found:
            if row.before_substitution is not None:
                lagrangian += multiplier * row.before_substitution
        removed = translate.vector(list(self.case.defining))
        slopes = [
            ca.gradient(row.term, translate.symbols[i]) for i, row in self.case.defining.items()
        ]
        balance = Vectorised(
            [translate.vector(list(values)), self.case.data],
            [-ca.gradient(lagrangian, removed) / ca.vcat(slopes)],
        )
        (multipliers,) = balance(np.array([list(values.values())]), self.data[None])
        return found + list(zip(self.case.defining.values(), multipliers[0].tolist(), strict=True))

    def _of_bounds(self) -> Iterator[tuple[Row, float]]:
        case, data, x = self.case, self.data[None], self.x[None]
        point = Copies(case, np.arange(1), case.constants(data), x, x, x, 0 * x, np.zeros(1, bool))
        unbalanced = point.lagrangian_gradient(self.multipliers[None])[0]
        for bound, limit in zip(case.bounds, case.limits(data)[0][0], strict=True):
            multiplier = -unbalanced[bound.variable] / bound.slope
            is_active = abs(self.x[bound.variable] - limit) <= 1e-6 * max(abs(limit), 1e-2)
            if is_active and (multiplier > 0 or bound.row.is_equality):
                unbalanced[bound.variable] = 0
                yield bound.row, float(multiplier)


@dataclass
class Incumbent:
    """The best point found, if any. `objective` and `bound` are in the sense of minimising."""

    method: str
    parts: list[Part] = field(default_factory=list)
    links: list[tuple[Row, float]] = field(default_factory=list)
    objective: float = np.inf
    bound: float = -np.inf
    finished: bool = True
    unbounded: bool = False
    unsolved: list[str] = field(default_factory=list)
    undefined: list[str] = field(default_factory=list)
    cases: int = 0

    def values(self, compiled: CompiledModel) -> list[tuple[VarData, float]]:
        """Every variable's value, the disjuncts' indicators included."""
        found: dict[int, float] = {}
        for part in self.parts:
            found |= part.values()
            found |= {compiled.indicator(d): 0 for d in part.case.combination.rejected}
            found |= {compiled.indicator(d): 1 for d in part.case.combination.taken}
        variables = [(compiled.translate.variables[i], x) for i, x in found.items()]
        return [(v, x if v.is_continuous() else round(x)) for v, x in variables if not v.fixed]

    def duals(self, compiled: CompiledModel, sense: int) -> list[tuple[ConstraintData, float]]:
        """For each constraint in force, the objective's change for a unit rise of its bound."""
        duals = {id(c): [c, 0.0] for part in self.parts for c in part.case.combination.constraints}
        rows = [pair for part in self.parts for pair in part.row_multipliers(compiled)]
        for row, multiplier in rows + self.links:
            if row.constraint is not None:
                entry = duals.setdefault(id(row.constraint), [row.constraint, 0.0])
                entry[1] -= sense * row.sign * multiplier
        return [(constraint, dual) for constraint, dual in duals.values()]

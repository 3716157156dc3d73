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
from formulations.solver.stacking.copies import Copies, least_scale_within
from formulations.solver.tolerances import ACTIVE, NEGLIGIBLE_GAIN, SIZE_OF_ZERO


@dataclass(frozen=True, eq=False)
class Part:
    """A solved case. It covers the whole model, or one of its independent parts."""

    case: CompiledCase
    data: Floats
    x: Floats
    multipliers: Floats

    @property
    def point(self) -> Copies:
        case, x, data = self.case, self.x[None], self.data[None]
        box = case.box(data)
        scale = least_scale_within(box.lower, box.upper)
        return Copies(case, np.arange(1), case.constants(data), x, x, x, scale, np.zeros(1, bool))

    @property
    def scale(self) -> float:
        return float(self.point.objective_scale[0]) if self.case.size else 0.0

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
        values |= compiled.indicator_values(self.case.combination)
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
        case, data = self.case, self.data[None]
        unbalanced = self.point.lagrangian_gradient(self.multipliers[None])[0]
        for bound, limit in zip(case.bounds, case.limits(data)[0][0], strict=True):
            multiplier = -unbalanced[bound.variable] / bound.slope
            is_active = abs(self.x[bound.variable] - limit) <= ACTIVE * max(
                abs(limit), SIZE_OF_ZERO
            )
            if is_active and (multiplier > 0 or bound.row.is_equality):
                unbalanced[bound.variable] = 0
                yield bound.row, float(multiplier)


@dataclass
class Incumbent:
    """The best point found, if any. `objective` and `bound` are in the sense of minimising.

    `bound` holds if each local solve was global, and `proved_bound` in any case. `unsolved` names
    the cases that might be better and could not be settled.
    """

    method: str
    parts: list[Part] = field(default_factory=list)
    links: list[tuple[Row, float]] = field(default_factory=list)
    objective: float = np.inf
    bound: float = -np.inf
    finished: bool = True
    unbounded: bool = False
    unsolved: list[str] = field(default_factory=list)
    cases: int = 0
    is_converged: bool = True
    proved_bound: float = -np.inf
    scale: float = 0.0

    @property
    def size(self) -> float:
        """What gaps are a share of."""
        return max(abs(self.objective), self.least_size) if self.parts else 0.0

    @property
    def least_size(self) -> float:
        """An objective near zero counts as this large, which is less if it varies by less than
        1."""
        return SIZE_OF_ZERO * min(self.scale, 1)

    def is_beaten_by(self, bound: float, gap: float) -> bool:
        """Whether something that is no lower than `bound` might be better by more than `gap`."""
        return bound < self.objective - gap * self.size

    def offer(self, parts: list[Part], objective: float, is_converged: bool) -> bool:
        """Take a feasible point if it is better. A point of IPOPT's wins a tie."""
        preference = NEGLIGIBLE_GAIN * self.size * (int(is_converged) - int(self.is_converged))
        if is_taken := objective < self.objective + preference:
            self.parts, self.links, self.objective = parts, [], objective
            self.is_converged, self.scale = is_converged, sum(part.scale for part in parts)
        return is_taken

    def values(self, compiled: CompiledModel) -> list[tuple[VarData, float]]:
        """Every variable's value, the disjuncts' indicators included."""
        found: dict[int, float] = {}
        for part in self.parts:
            found |= part.values()
            found |= compiled.indicator_values(part.case.combination)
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

"""The first- and second-order conditions at a result's policy, in the model's own decisions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import lsq_linear

from formulations.arrays import Floats
from formulations.core.definition.leading_decision import LOG_LOT
from formulations.core.result import Result, winning_case
from formulations.core.solving.jobs import job_of
from formulations.core.solving.objective_grid import family_of, winning_index
from formulations.errors import InputError
from formulations.modeling.ordering import Order
from formulations.modeling.wording import read_conditions
from formulations.solver.compile.rows import Row
from formulations.solver.stacking.copies import Copies, least_scale_within
from formulations.solver.tolerances import ACTIVE


class Limit(NamedTuple):
    """An inequality that holds with equality, with its slope and curvature as a row."""

    condition: str
    slope: Floats
    curvature: Floats


@dataclass(frozen=True)
class Conditions:
    """For the objective as it is minimised. Whole numbers are held, and are not in `names`.

    What equalities imply follows the decisions, so the derivatives are total ones. `residual` is
    the gradient of the Lagrangian, and `along` its curvatures in the directions that keep every
    binding limit, both for changes in proportion to `sizes`.
    """

    names: list[str]
    values: Floats
    sizes: Floats
    gradient: Floats
    hessian: Floats
    multipliers: dict[str, float]
    residual: Floats
    along: Floats


@np.errstate(all="ignore")
def conditions_at(result: Result) -> Conditions:
    if "order_quantity" in result.item.held:
        raise InputError("for the evidence, hold the cycle in place of the lot")
    point = _Point(result)
    limits = list(point.limits())
    gradient, hessian = point.reduced(point.slopes[0], point.curvatures[0])
    parts = [point.reduced(limit.slope, limit.curvature) for limit in limits]
    sizes = point.sizes
    normals = np.array([slope * sizes for slope, _ in parts]).reshape(len(parts), len(sizes))
    lengths = np.linalg.norm(normals, axis=1)
    normals /= np.where(lengths > 0, lengths, 1)[:, None]
    pulls = np.zeros(len(limits))
    if normals.size:
        pulls = lsq_linear(normals.T, -gradient * sizes, (0, np.inf), method="bvls").x
    multipliers = pulls / np.where(lengths > 0, lengths, 1)
    lagrangian = hessian + sum(m * bend for m, (_, bend) in zip(multipliers, parts, strict=True))
    free = null_space(normals[pulls > 0]) if pulls.any() else np.eye(len(sizes))
    return Conditions(
        point.names,
        point.values,
        sizes,
        gradient,
        hessian,
        {limit.condition: float(m) for limit, m in zip(limits, multipliers, strict=True)},
        gradient * sizes + pulls @ normals,
        np.linalg.eigvalsh(free.T @ (lagrangian * np.outer(sizes, sizes)) @ free),
    )


class _Point:
    """The winning case's objective and rows to the second order, in all its variables."""

    def __init__(self, result: Result) -> None:
        self.family, index = family_of(result), winning_index(result)
        formulation = self.family.formulation
        self.region, named = formulation.regions[index], formulation.case(index)
        self.case = case = named.compiled
        x = np.array([[winning_case(result).point[name] for name in named.variables]])
        box = case.box(self.family.data)
        least_scale = least_scale_within(
            box.lower, np.minimum(box.upper, np.maximum(2 * x, box.lower))
        )
        constants, one = case.constants(self.family.data), np.zeros(1, dtype=int)
        self.at = at = Copies(case, one, constants, x, box.lower, box.upper, least_scale, one > 0)
        self.slopes = np.zeros((1 + len(case.general), case.size))
        self.curvatures = np.zeros((*self.slopes.shape, case.size))
        at.scatter(self.slopes[None], self.curvatures[None])

        job = job_of(self.family, index)
        held = {lattice.variable for lattice in job.lattices}
        held |= set(np.flatnonzero(job.box.lower == job.box.upper) if job.box else ())
        self.moving = moving = [i for i in range(case.size) if i not in held]
        self.equalities = 1 + np.flatnonzero(case.is_equality)
        # The last that the equalities hold are implied, but a lot or a count of packs implies the
        # cycle.
        is_lot = LOG_LOT in named.variables
        order = sorted(moving, key=lambda i: named.variables[i] != LOG_LOT)
        order = [i for i in order if i or not is_lot] + [0] * (is_lot and 0 in moving)
        self.implied: list[int] = []
        for i in reversed(order):
            ties = (self.slopes[self.equalities] * at.x_scale)[:, [i, *self.implied]]
            if ties.size and np.linalg.matrix_rank(ties) > len(self.implied):
                self.implied.insert(0, i)
        self.free = [i for i in order if i not in self.implied]
        self.names = [named.variables[i].replace(LOG_LOT, "order_quantity") for i in self.free]
        self.is_log = np.array([named.variables[i] == LOG_LOT for i in self.free], dtype=bool)
        self.values = np.where(self.is_log, np.exp(x[0, self.free]), x[0, self.free])
        self.sizes = np.where(self.is_log, self.values, at.x_scale[0, self.free])

    def reduced(self, slope: Floats, curvature: Floats) -> tuple[Floats, Floats]:
        """A term's derivatives by the free decisions alone."""
        ties = self.slopes[self.equalities]
        inverse = np.linalg.pinv(ties[:, self.implied])
        follows = np.eye(self.case.size)[:, self.free]
        follows[self.implied] = -inverse @ ties[:, self.free]
        bends = np.einsum(
            "r,rij->ij", slope[self.implied] @ inverse, self.curvatures[self.equalities]
        )
        gradient, hessian = slope @ follows, follows.T @ (curvature - bends) @ follows
        per_unit = np.where(self.is_log, 1 / self.values, 1)
        hessian -= np.diag(gradient * self.is_log)
        return gradient * per_unit, hessian * np.outer(per_unit, per_unit)

    def limits(self) -> Iterator[Limit]:
        case, at = self.case, self.at
        for bound, limit in zip(case.bounds, case.limits(self.family.data)[0][0], strict=True):
            i = bound.variable
            is_near = abs(at.x[0, i] - limit) <= ACTIVE * at.x_scale[0, i]
            if is_near and i in self.moving and not bound.row.is_equality:
                slope = bound.slope * np.eye(case.size)[i]
                yield Limit(self._condition(bound.row), slope, 0 * self.curvatures[0])
        for k in np.flatnonzero((at.violation[0] > -ACTIVE) & ~case.is_equality):
            yield Limit(
                self._condition(case.general[k]), self.slopes[1 + k], self.curvatures[1 + k]
            )

    def _condition(self, row: Row) -> str:
        assert row.constraint is not None
        if row.constraint is self.family.formulation.block.searched:
            return f"T {'≤ the longest' if row.sign > 0 else '≥ the shortest'} cycle searched"
        low, high = row.constraint.expr.args
        meaning = next((own.meaning for own in self.region.search_limits if own.term is low), None)
        text = read_conditions([Order(low, high, row.is_open)], self.region._names)[0]
        return f"the search limit where {meaning}" if meaning else text

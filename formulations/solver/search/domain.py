"""Keep a user's case where its formulas, as written, have a value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import casadi as ca
import numpy as np

from formulations.arrays import Floats
from formulations.modeling.marks import Border
from formulations.solver.compile.combinations import Combination
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.compiled_model import CompiledModel
from formulations.solver.compile.rows import Row
from formulations.solver.compile.translate import Condition, column
from formulations.solver.compile.vectorised import Vectorised
from formulations.solver.proof.enclosure import Enclosure
from formulations.solver.search.incumbent import Part
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.minimize import minimize
from formulations.solver.tolerances import ACTIVE, OPTIMALITY_GAP, SIZE_OF_ZERO, beats

# A quadrature sum has a condition for each node, and so many rows would only slow IPOPT down.
_MOST_ROWS = 40
_DEEPEST_NESTING = 4
_MOST_POLES = 8
_DIVERGED = 1e20
"""IPOPT's own limit on its iterates."""

_AT_POLE = 1e-9
"""The scaled distance at which a path towards a pole ends, well before rounding takes over."""

_SMALLEST_GAIN = 1e-13
"""A share of the objective that a step must gain to be more than rounding."""


@dataclass(frozen=True, eq=False)
class Domain:
    """`conditions` are those that the case's bounds do not ensure, in the case's variables."""

    case: CompiledCase
    conditions: list[Condition]

    @classmethod
    def compile(
        cls,
        compiled: CompiledModel,
        combination: Combination,
        conditions: Sequence[Condition],
        **terms: Any,
    ) -> "Domain":
        """`conditions` are those of the objective and the shared terms."""
        conditions = [*conditions, *compiled.conditions(combination)]
        conditions = list(
            {
                (c.term.element_hash(), c.is_open, c.is_divisor): c
                for c in conditions
                if not c.term.is_constant()
            }.values()
        )
        case = compiled.compile(combination, outputs=[c.term for c in conditions], **terms)
        box = case.box(np.ones((1, case.data.numel())))
        if not (conditions and box.possible[0]):
            return cls(case, [])
        enclose = Enclosure(case.outputs, case.x, column([]), plain=True)
        ranges, _ = enclose(*case.ordered_bounds(box.lower, box.upper), np.empty((1, 0)))
        doubtful = [
            replace(condition, term=case.outputs[i])
            for i, (condition, low, high) in enumerate(
                zip(conditions, ranges.low[:, 0], ranges.high[:, 0], strict=True)
            )
            if not (
                low > 0
                or (low == 0 and not condition.is_open)
                or (condition.is_divisor and high < 0)
            )
        ]
        rows = _rows(doubtful)
        if 0 < len(rows) <= _MOST_ROWS:
            case = replace(case, rows=case.rows + rows)
        return cls(case, doubtful)

    def enter(self, job: Job, minima: Minima, ipopt: Ipopt) -> None:
        """For a case that was undefined at every sample: find its feasible region, and start there.

        Each round meets the rows and conditions that have a value so far, which gives more a value.
        """
        rows = [row for row in self.case.rows if not row.is_domain] + _rows(self.conditions)
        values = Vectorised([self.case.x, self.case.data], [column([row.term for row in rows])])
        x, met = job.copies().x, -1
        for _ in range(_DEEPEST_NESTING):
            has_value = np.isfinite(values(x, job.data)[0][0])
            if has_value.sum() <= met or ipopt.must_stop:
                break
            met = has_value.sum()
            kept = [row for row, is_kept in zip(rows, has_value, strict=True) if is_kept]
            region = replace(self.case, objective=ca.SX(0), rows=kept)
            (found,) = minimize([replace(job, case=region, initial=x)], ipopt)
            if found.status[0] == Verdict.EMPTY:
                return minima.raise_status(np.arange(1), Verdict.EMPTY)
            if found.status[0] != Verdict.SOLVED:
                return None
            x = found.x
            minima.absorb(minimize([replace(job, initial=x)], ipopt)[0])
            if minima.status[0] >= Verdict.SOLVED:
                break
        return None

    @np.errstate(all="ignore")
    def falls_without_bound(self, part: Part) -> bool:
        """Whether the point has run away, or each step towards a pole gains as much again."""
        case, point, data = self.case, part.point, part.data[None]
        if self.is_beyond(part, _DIVERGED):
            nearer = point.at(np.clip(point.x, -_DIVERGED / 1e3, _DIVERGED / 1e3))
            return bool(beats(point.objective[0], nearer.objective[0], OPTIMALITY_GAP))
        poles = column([condition.term for condition in self.conditions if condition.is_open])
        if not (poles.numel() and case.size):
            return False
        distances = Vectorised([case.x, case.data], [poles, ca.jacobian(poles, case.x).T])
        inequalities = [row.term for row in case.rows if not (row.is_domain or row.is_equality)]
        rows = Vectorised([case.x, case.data], [column(inequalities)])
        weights = part.multipliers * [not row.is_domain for row in case.general]
        scale = np.maximum(point.x_scale[0], SIZE_OF_ZERO)

        def newton_steps(x: Floats) -> Floats:
            """To each pole, in the variables' scales."""
            distance, slopes = (array[0] for array in distances(x[None], data))
            slopes = slopes.reshape(-1, case.size) * scale
            return -slopes * (distance / (slopes * slopes).sum(axis=1))[:, None]

        distance = np.abs(newton_steps(part.x)).max(axis=1)
        for k in np.argsort(distance)[:_MOST_POLES]:
            path = [part.x]
            for taken in range(60):
                step = newton_steps(path[-1])[k]
                if taken >= 3 and not np.abs(step).max() > _AT_POLE:
                    break
                path.append(path[-1] + 0.8 * scale * step)
            x = np.array(path)
            f, g = case.values(x, point.constants.repeat(len(x), axis=0))
            # So near the pole the steps may break a row, so the Lagrangian is what must fall.
            gains = -np.diff(
                f[:, 0] + (g[:, : len(weights)] @ weights if distance[k] < ACTIVE else 0)
            )
            (held,) = rows(x, data.repeat(len(x), axis=0))
            is_allowed = (held[-1] <= np.maximum(held[0], 0)).all() and (
                distance[k] < ACTIVE
                or not case.is_equality.any()
                or point.at(x[-1:]).is_feasible()[0]
            )
            keeps_gaining = gains[-1] > max(0.9 * gains[-2], _SMALLEST_GAIN * abs(f[0, 0]))
            is_falling = keeps_gaining or np.isposinf(gains).any()
            if is_allowed and is_falling and self._is_unbounded_near(x[-2], x[-1], point.constants):
                return True
        return False

    def _is_unbounded_near(self, before: Floats, last: Floats, constants: Floats) -> bool:
        """Intervals around the pole tell a true fall from one of cos(1/x), which only seems so."""
        lower, upper = np.sort([before, 3 * last - 2 * before], axis=0)
        ranges, _ = Enclosure(*self.case.in_constants(), plain=True)(
            lower[None], upper[None], constants
        )
        return not np.isfinite(ranges.ends).all()

    def is_beyond(self, part: Part, size: float) -> bool:
        """Whether a variable is this large, on a side where it has no bound."""
        box = self.case.box(part.data[None])
        is_free = np.isinf(np.where(part.x > 0, box.upper, box.lower))
        return bool((is_free & (np.abs(part.x) > size)).any())


def _rows(conditions: Sequence[Condition]) -> list[Row]:
    return [
        Row(-condition.term, border=Border(condition.is_open), is_domain=True)
        for condition in conditions
        if not condition.is_divisor
    ]

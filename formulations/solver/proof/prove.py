"""Prove that IPOPT's best points are global, and start it again wherever they are not."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.errors import InputError
from formulations.solver.proof.box_search import MOST_VARIABLES, BoxSearch, enclosure_of
from formulations.solver.proof.enclosure import centre_and_radius
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt.run import Ipopt
from formulations.solver.stacking.jobs import Job
from formulations.solver.stacking.local_solver import LocalSolver
from formulations.solver.stacking.minima import Minima
from formulations.solver.stacking.starts.scan import project
from formulations.solver.tolerances import OPTIMALITY_GAP, ROUNDING

SECONDS = 5.0

# A pass over fewer boxes takes about as long, and one over more delays the look at the clock.
_FEWEST_BOXES, _MOST_BOXES = 32, 1500
_ROUNDS_BETWEEN_TRIES = 12
_FARTHEST = 1e9
"""An unbounded variable is not tried beyond this, where tolerances swallow its constraints."""


@dataclass(frozen=True)
class Budget:
    """What may be spent on each item. A limit on boxes gives the same outcome on any machine."""

    seconds: float = SECONDS
    boxes: float = np.inf

    @classmethod
    def asked(cls, prove: object) -> "Budget | None":
        """A user's `prove` is true or false, or the seconds to allow."""
        if prove is None or isinstance(prove, bool | np.bool_):
            return cls() if prove else None
        if not (isinstance(prove, Real) and float(prove) >= 0):
            raise InputError(f"prove must be true, false or a number of seconds, not {prove!r}")
        # Other solvers' flags are written as 0 and 1.
        return cls.asked(bool(prove)) if repr(prove) in ("0", "1") else cls(float(prove))


@dataclass
class Proof:
    """The jobs are cases of the same items, and `minima` gains each better point that is found.

    Where a case and item is one of `rivals`, it is searched only until it cannot beat the best.
    Nothing above `ceiling` is of interest, nor any gain within `tolerance` times the objective's
    size, which counts as at least `least_size`.
    """

    jobs: Sequence[Job]
    minima: Sequence[Minima]
    ipopt: Ipopt
    budget: Budget
    rivals: Mask | bool = True
    ceiling: Floats | float = np.inf
    tolerance: Floats | float = OPTIMALITY_GAP
    least_size: float = 0.0

    @np.errstate(all="ignore")
    def bounds(self, wanted: Mask | bool = True) -> Floats:
        """For each case and item that is `wanted`, a value that no feasible point undercuts."""
        count = len(self.jobs[0].data)
        wanted = np.broadcast_to(wanted, (len(self.jobs), count))
        searches = {
            c: BoxSearch(job, wanted[c]) for c, job in enumerate(self.jobs) if any(wanted[c])
        }
        for search in searches.values():
            search.close(np.full(len(search.open), search.case.size > MOST_VARIABLES))
        self.seconds, self.boxes = np.zeros(count), np.zeros(count)
        rounds = 0
        while any(len(search.open) for search in searches.values()):
            rounds += 1
            for c, search in searches.items():
                self._advance(c, search, is_stalled=rounds % _ROUNDS_BETWEEN_TRIES == 0)
        bounds = np.full(wanted.shape, -np.inf)
        for c, search in searches.items():
            bounds[c, wanted[c]] = np.minimum(search.bound, self.minima[c].best_known)[wanted[c]]
        return bounds

    def _ceiling_and_margin(self, c: int) -> tuple[Floats, Floats]:
        """The value to beat, and the margin within which a gain does not count."""
        known = np.array([minima.best_known for minima in self.minima])
        ceiling = np.minimum(np.where(self.rivals, known.min(axis=0), known)[c], self.ceiling)
        size = np.maximum(np.abs(np.nan_to_num(ceiling, posinf=0, neginf=0)), self.least_size)
        return ceiling, self.tolerance * size

    def _advance(self, c: int, search: BoxSearch, is_stalled: bool) -> None:
        if not len(search.open):
            return
        began, own, (ceiling, margin) = (
            time.monotonic(),
            self.minima[c],
            self._ceiling_and_margin(c),
        )
        is_spent = (self.seconds > self.budget.seconds) | (self.boxes > self.budget.boxes)
        is_spent |= self.ipopt.must_stop
        cutoff, item = ceiling - margin / 2, search.open.item
        search.close(is_spent[item] | (search.open.bound >= cutoff[item]))
        self._settle_points(search, own)
        if not len(search.open):
            return
        item = search.open.item
        each = max(_MOST_BOXES // len(np.unique(item)), _FEWEST_BOXES)
        boxes = search.split(_rank_within(item, search.open.bound) < each // 2, _FEWEST_BOXES)
        examined = np.bincount(boxes.item, minlength=len(ceiling))
        boxes, points = search.examine(boxes, ceiling, cutoff)
        if len(boxes):
            centres, _ = centre_and_radius(boxes.lower, boxes.upper)
            tried = _copies_at(search, np.tile(boxes.item, 2), np.vstack([points, centres]))
            self._restart(own, _better(project(tried, 5), ceiling - margin / 4))
            if is_stalled and search.case.general:
                lowest = _rank_within(boxes.item, boxes.bound) == 0
                self._restart(own, _copies_at(search, boxes.item[lowest], points[lowest]))
        self.boxes += examined
        self.seconds += (time.monotonic() - began) * examined / max(examined.sum(), 1)

    def _settle_points(self, search: BoxSearch, own: Minima) -> None:
        """Boxes that cannot be split keep their bound, but a point with no choice is priced."""
        is_stuck = search.open.is_stuck
        if not is_stuck.any():
            return
        boxes = search.open
        is_point = (boxes.lower == boxes.upper).all(axis=1)
        points = _copies_at(search, boxes.item, boxes.lower)
        is_point &= np.all((points.lower == boxes.lower) & (points.upper == boxes.upper), axis=1)
        if is_point.any():
            points = points.take(is_point)
            is_feasible = points.is_feasible()
            own.record_fixed(
                points.take(is_feasible & (points.objective < own.objective[points.item]))
            )
            value = points.objective - ROUNDING * np.abs(points.objective)
            boxes.bound[is_point] = np.where(is_feasible, value, np.inf)
        search.close(is_stuck)

    def _restart(self, own: Minima, starts: Copies) -> None:
        if len(starts):
            LocalSolver(self.ipopt).improve(own, starts)


def _rank_within(item: Indices, value: Floats) -> Indices:
    """Each entry's place among those of its item, the lowest value first."""
    order = np.lexsort((value, item))
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - np.searchsorted(item[order], item[order])
    return rank


def _copies_at(search: BoxSearch, item: Indices, x: Floats) -> Copies:
    """Copies that may move over the whole case, but for the variables that are tied to whole
    numbers."""
    job = search.job
    lower, upper = search.local_bounds.lower[item], search.local_bounds.upper[item]
    for lattice in job.lattices:
        allowed = [side[item] for side in (search.root.lower, search.root.upper)]
        lattice.shrink(allowed[0], allowed[1], item)
        nearest = np.clip(
            lattice.nearest(x, item), *(side[:, lattice.variable] for side in allowed)
        )
        lower[:, lattice.variable] = upper[:, lattice.variable] = nearest
    x = np.clip(
        x, np.where(np.isinf(lower), -_FARTHEST, lower), np.where(np.isinf(upper), _FARTHEST, upper)
    )
    return Copies.within(job.case, item, search.constants[item], x, lower, upper)


def _better(tried: Copies, target: Floats) -> Copies:
    """Each item's lowest feasible point, if it is below the target."""
    case = tried.case
    f, g = case.values(tried.x, tried.constants)
    is_inside = np.all(case.is_equality | (g[:, : len(case.general)] <= 0), axis=1)
    tried = tried.take(
        is_inside & (f[:, 0] < target[tried.item]) & (tried.lower <= tried.upper).all(axis=1)
    )
    if len(tried):
        tried = tried.take(tried.is_feasible())
    if len(tried):
        # A value that is low only through rounding error does not count.
        highest = enclosure_of(case)(tried.x, tried.x, tried.constants)[0].high[0]
        return tried.take((_rank_within(tried.item, highest) == 0) & (highest < target[tried.item]))
    return tried

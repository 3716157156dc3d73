"""Run IPOPT from starts until each has a verdict: a local minimum, an empty case, or a failure."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from formulations.arrays import Mask
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt.convergence import Ending
from formulations.solver.stacking.ipopt.run import (
    ACCEPTABLE,
    CONVERGED,
    DIVERGED,
    INFEASIBLE,
    Ipopt,
)
from formulations.solver.stacking.jobs import THOROUGH, Sampling
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.warm_start.sqp import WarmStart, can_warm_start, warm_start
from formulations.solver.tolerances import ACTIVE, BORDER_MARGIN, FEASIBILITY, ROUNDING, beats

_WARM_STACK, _COLD_STACK, _SMALL_STACK = 3000, 2000, 150
"""The copies in one run. The slowest copy sets the iterations of all, so many items from cold
starts over several variables do better in small stacks."""

_COLD_PUSH, _RESTART_PUSH, _WARM_PUSH = 1e-3, 1e-7, 1e-11
"""How far a start is moved off its bounds. The nearer it is to its minimum, the less it may be."""

_RESTART_BARRIER = 1e-6
"""The first barrier parameter of a run from a point that has nearly converged."""

_MOST_RESCALINGS = 4

_STATIONARY_MOVE = 1e-2
"""At a flat minimum such as x⁴ the KKT error never looks small on the point's own scale. There it
is enough that a restart, converged, moves the point by less than this share."""

_OFF_KINK = 1e-4
"""The scaled step away from a point where a derivative is undefined."""


class Starts(NamedTuple):
    """Copies of a case, and the record that their results go to."""

    minima: Minima
    copies: Copies


@dataclass
class _Unsettled:
    """What a run left without a verdict, by what is tried next."""

    nearly_converged: list[Starts] = field(default_factory=list)
    with_barrier_error: list[Starts] = field(default_factory=list)
    maybe_infeasible: list[Starts] = field(default_factory=list)
    failed: list[Starts] = field(default_factory=list)


@dataclass
class LocalSolver:
    ipopt: Ipopt
    sampling: Sampling = THOROUGH

    def solve(self, starts: Sequence[Starts], rivals: Sequence[Minima] = ()) -> None:
        """If only the best of the `rivals` is wanted, a warm start may prune the others."""
        if not (self.ipopt.warm_start and can_warm_start(own.case for own, _ in starts)):
            self._solve_cold(starts)
        elif rivals:
            self._solve_winners(starts, rivals)
        else:
            self._confirm(starts, warm_start([copies for _, copies in starts], self.sampling.reach))

    def improve(self, minima: Minima, starts: Copies) -> None:
        """Start again. A feasible start stands against the minima even if IPOPT fails on it."""
        found = Minima.blank(minima.case, len(minima.status))
        found.record_unconverged(starts)
        if starts.is_fixed.any():
            found.record_fixed(starts.take(starts.is_fixed))
        if len(starts := starts.take(~starts.is_fixed)):
            starts.elastic[:] = ~starts.is_feasible() | starts.may_lack_interior
            self.solve([Starts(found, starts)])
        minima.absorb(found)

    def explore(self, starts: Sequence[Starts]) -> None:
        """Try many starts of one item. Only an end that beats what is known is followed up.

        Each runs alone: in a stack, the inertia correction for one non-convex copy stalls them all.
        """
        for ((minima, start),) in _in_stacks(starts, 1):
            start = start.inside_bounds(_COLD_PUSH)
            if self.ipopt.must_stop or not start.is_finite[0]:
                continue
            end = self.ipopt.run([start], barrier=self.sampling.barrier).endings[0].end
            is_lower = end.objective[0] < minima.best_known[0] - end.negligible_gain[0]
            if is_lower and end.violation.max(initial=0) < ACTIVE:
                self.improve(minima, end)

    def _solve_winners(self, starts: Sequence[Starts], rivals: Sequence[Minima]) -> None:
        """A start is pruned only if the SQP took it to a local minimum that is clearly beaten."""
        ends = warm_start([copies for _, copies in starts], self.sampling.reach)
        best = np.min([own.objective for own in rivals], axis=0)
        for (own, copies), end in zip(starts, ends, strict=True):
            np.minimum.at(best, copies.item, end.at_most)
            own.raise_status(copies.item, Verdict.PRUNED)
        waiting = [np.ones(len(copies), dtype=bool) for _, copies in starts]
        # The second pass has work only where IPOPT did not confirm the expected winner.
        for _ in range(2):
            chosen, their_ends = [], []
            for (own, copies), end, is_waiting in zip(starts, ends, waiting, strict=True):
                may_win = is_waiting & ~(end.at_least > best[copies.item])
                is_waiting &= ~may_win
                item = copies.item[may_win]
                own.status[item[own.status[item] == Verdict.PRUNED]] = Verdict.UNDEFINED
                chosen.append(Starts(own, copies.take(may_win)))
                their_ends.append(end.take(may_win))
            self._confirm(chosen, their_ends)
            best = np.min([own.objective for own in rivals], axis=0)

    def _confirm(self, starts: Sequence[Starts], ends: Sequence[WarmStart]) -> None:
        """IPOPT begins where the SQP converged, and elsewhere at the start itself."""
        warm, cold = [], []
        for (own, copies), end in zip(starts, ends, strict=True):
            own.raise_status(copies.item[end.is_infeasible], Verdict.EMPTY)
            warm.append(Starts(own, end.distinct_minima().inside_bounds(_WARM_PUSH)))
            cold.append(Starts(own, copies.take(~(end.has_converged | end.is_infeasible))))
        for stack in _in_stacks(warm, _WARM_STACK):
            self._run(stack, is_warm=True)
        self._run_cold(cold)
        self._return_to_better_starts(starts)

    def _solve_cold(self, starts: Sequence[Starts]) -> None:
        self._run_cold(starts)
        self._return_to_better_starts(starts)

    def _run_cold(self, starts: Sequence[Starts]) -> None:
        is_slow = any(len(own.status) > 1 and own.case.size > 1 for own, _ in starts)
        for stack in _in_stacks(starts, _SMALL_STACK if is_slow else _COLD_STACK):
            moved = [(own, _off_kinks(own, each.inside_bounds(_COLD_PUSH))) for own, each in stack]
            self._run([Starts(own, each.take(each.is_finite)) for own, each in moved])

    def _return_to_better_starts(self, starts: Sequence[Starts]) -> None:
        """A run may have left its start for a valley that is worse than the start itself."""
        better = [Starts(own, _below_minimum(own, copies)) for own, copies in starts if len(copies)]
        for (alone,) in _in_stacks(better, 1):
            self._run_alone(*alone)

    def _run(self, starts: Sequence[Starts], rescalings: int = 0, is_warm: bool = False) -> None:
        """One run on the stack, and further ones for the copies that it leaves unsettled."""
        if not (starts := [each for each in starts if len(each.copies)]):
            return
        run = self.ipopt.run(
            [copies for _, copies in starts],
            barrier=_RESTART_BARRIER if rescalings else self.sampling.barrier,
            is_tight=rescalings > 0,
            is_warm=is_warm,
        )
        # What a tight run finds acceptable is closer than an ordinary run's goal.
        has_converged = run.status == CONVERGED or (run.status == ACCEPTABLE and rescalings > 0)
        left = _Unsettled()
        for (minima, _), ending in zip(starts, run.endings, strict=True):
            self._judge(minima, ending, has_converged, rescalings, left)
        if self.ipopt.stopped_by is not None:
            for each in left.nearly_converged + left.maybe_infeasible + left.failed:
                _give_up(*each)
            return

        # Where another start has settled the case, a poorer one is not worth a further run.
        again = [_lower(*each, by=BORDER_MARGIN) for each in left.nearly_converged]
        again += [_lower(*each, by=-ROUNDING) for each in left.with_barrier_error]
        restarts = [Starts(own, copies.inside_bounds(_RESTART_PUSH)) for own, copies in again]
        self._run(restarts, rescalings + 1)
        self._seek_feasibility([_unsolved(*each) for each in left.maybe_infeasible])
        self._isolate(left.failed, upset_the_run=not has_converged)

    def _judge(
        self, minima: Minima, ending: Ending, has_converged: bool, rescalings: int, left: _Unsettled
    ) -> None:
        """Record the copies that are solved or empty, and add the others to `left`."""
        start, end, tolerance = ending.start, ending.end, self.ipopt.tolerance
        may_rescale = rescalings < _MOST_RESCALINGS
        is_unresolved = ending.has_unresolved_row & may_rescale
        is_close = ending.is_feasible & (ending.is_stationary_as_run(tolerance) | has_converged)
        stays = ending.has_moved_at_most(_STATIONARY_MOVE * end.x_scale) & (rescalings > 0)
        is_solved = (ending.is_feasible & ending.is_stationary(tolerance)) | (is_close & stays)
        is_solved &= ~is_unresolved
        _record(minima, ending, is_solved)

        stayed_outside = ~ending.is_feasible & ~start.is_feasible() & start.elastic
        stayed_outside &= ~is_unresolved & has_converged
        is_empty = stayed_outside & ending.is_locally_infeasible(self.sampling.reach)
        minima.raise_status(end.item[is_empty], Verdict.EMPTY)

        goes_on = (is_close | is_unresolved) & ~is_solved & may_rescale
        is_inexact = is_solved & ending.has_barrier_error & (rescalings == 0)
        left.nearly_converged.append(Starts(minima, ending.rescaled().take(goes_on)))
        left.with_barrier_error.append(Starts(minima, end.take(is_inexact)))
        left.maybe_infeasible.append(Starts(minima, start.take(stayed_outside & ~is_empty)))
        left.failed.append(Starts(minima, start.take(~(is_solved | stayed_outside | goes_on))))

    def _seek_feasibility(self, starts: Sequence[Starts]) -> None:
        """The penalty may have been too small for these, so minimise their infeasibility alone."""
        if not (starts := [each for each in starts if len(each.copies)]):
            return
        run = self.ipopt.run([copies for _, copies in starts], seek_feasibility=True)
        for (minima, start), ending in zip(starts, run.endings, strict=True):
            end = ending.end
            allowed = np.where(end.case.is_border, end.case.tolerance, 10 * FEASIBILITY)
            is_outside = ~ending.is_feasible & np.any(end.excess / start.row_scale > allowed, 1)
            is_empty = is_outside & (run.status == CONVERGED)
            minima.raise_status(end.item[is_empty], Verdict.EMPTY)
            for i in np.flatnonzero(~is_empty):
                self._run_alone(minima, (start if is_outside[i] else end).take(np.array([i])))

    def _isolate(self, starts: Sequence[Starts], upset_the_run: bool) -> None:
        """Halve the stack until the copy that upset it stands alone."""
        count = sum(len(copies) for _, copies in starts)
        if upset_the_run and count > 1:
            for half in _in_stacks(starts, (count + 1) // 2):
                self._run(half)
            return
        for (alone,) in _in_stacks(starts, 1):
            self._run_alone(*alone)

    def _run_alone(self, minima: Minima, start: Copies) -> None:
        """The last resort: no elastic rows, from close by and then with IPOPT's own start."""
        start = replace(start.inside_bounds(_RESTART_PUSH), elastic=np.zeros(1, dtype=bool))
        known = start.objective[0] if start.is_feasible()[0] else np.inf
        for barrier in (_RESTART_PUSH, None):
            if self.ipopt.stopped_by is not None or not start.is_finite[0]:
                break
            run, tolerance = self.ipopt.run([start], barrier=barrier), self.ipopt.tolerance
            (ending,) = run.endings
            if ending.is_feasible[0] and run.status == DIVERGED:
                return minima.raise_status(start.item, Verdict.UNBOUNDED)
            # On a tail such as 1/x the gradient fades while the point keeps running.
            is_near = ending.has_moved_at_most(10 * start.x_scale)
            is_solved = ending.is_feasible & (
                ending.is_stationary(tolerance) | (ending.is_stationary_as_run(tolerance) & is_near)
            )
            if is_solved[0] and ending.end.objective[0] <= known + start.negligible_gain[0]:
                return _record(minima, ending, is_solved)
            if run.status == INFEASIBLE and known == np.inf and barrier is None:
                return minima.raise_status(start.item, Verdict.EMPTY)
            _give_up(minima, ending.end.take(ending.is_feasible))
        return _give_up(minima, start)


def _record(minima: Minima, ending: Ending, is_solved: Mask) -> None:
    x, objective = ending.on_active_bounds()
    solved = ending.end.at(x).take(is_solved)
    minima.record(solved, objective[is_solved], ending.multipliers[is_solved])


def _give_up(minima: Minima, copies: Copies) -> None:
    minima.raise_status(copies.item, Verdict.FAILED)
    minima.record_unconverged(copies)


def _off_kinks(minima: Minima, starts: Copies) -> Copies:
    """IPOPT cannot start where a derivative is undefined, though the point itself may be good."""
    on_kink = ~starts.is_finite & np.isfinite(starts.objective)
    if not on_kink.any():
        return starts
    minima.record_unconverged(starts.take(on_kink))
    aside = _OFF_KINK * starts.x_scale * np.cos(1 + np.arange(starts.case.size))
    return starts.at(starts.x + aside * on_kink[:, None]).inside_bounds(_RESTART_PUSH)


def _lower(minima: Minima, copies: Copies, by: float) -> Starts:
    return Starts(minima, copies.take(beats(copies.objective, minima.objective[copies.item], by)))


def _unsolved(minima: Minima, copies: Copies) -> Starts:
    return Starts(minima, copies.take(minima.status[copies.item] != Verdict.SOLVED))


def _below_minimum(minima: Minima, starts: Copies) -> Copies:
    """The feasible starts that lie below their case's minimum, and have not failed before."""
    values = starts.case.values(starts.x, starts.constants)[0][:, 0]
    is_solved = minima.status[starts.item] == Verdict.SOLVED
    starts = starts.take(is_solved & (values < minima.objective[starts.item]))
    if not len(starts):
        return starts
    is_lower = starts.objective < minima.objective[starts.item] - starts.negligible_gain
    is_untried = minima.unconverged[starts.item] >= starts.objective - starts.negligible_gain
    return starts.take(is_lower & is_untried & starts.is_feasible())


def _in_stacks(starts: Sequence[Starts], size: int) -> Iterator[list[Starts]]:
    stack: list[Starts] = []
    room = size
    for minima, copies in starts:
        first = 0
        while first < len(copies):
            last = min(first + room, len(copies))
            stack.append(Starts(minima, copies.take(np.arange(first, last))))
            room, first = room - (last - first), last
            if not room:
                yield stack
                stack, room = [], size
    if stack:
        yield stack

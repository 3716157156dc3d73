"""Judge each copy on its own after a run, and run again those that were left unsettled."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from formulations.arrays import Floats, Mask
from formulations.solver.stacking.copies import Copies
from formulations.solver.stacking.ipopt import ACCEPTABLE, CONVERGED, DIVERGED, INFEASIBLE, Ipopt
from formulations.solver.stacking.minima import Minima, Verdict
from formulations.solver.stacking.multistart import Sampling
from formulations.solver.stacking.polish import Polished, can_polish, polish

_RESCALINGS = 4
_POLISHED_STACK = 3000


Entry = tuple[Minima, Copies]


def interior(copies: Copies, distance: float) -> Copies:
    """IPOPT must start strictly inside the bounds."""
    margin = np.minimum(distance * copies.x_scale, 0.25 * (copies.upper - copies.lower))
    return replace(copies, x=np.clip(copies.x, copies.lower + margin, copies.upper - margin))


def snapped(ends: Copies, multipliers: Floats, start: Copies) -> tuple[Floats, Floats]:
    """Points and values with the barrier's last small distance to an active bound closed."""
    gradient = ends.lagrangian_gradient(multipliers)
    bound = np.where(gradient > 0, ends.lower, ends.upper)
    distance = np.abs(bound - ends.x) / ends.x_scale
    push = np.abs(gradient) * ends.x_scale / ends.objective_scale[:, None]
    # The slope along one variable may dwarf the objective itself, and so hide that of another.
    gain = distance * np.abs(gradient) * ends.x_scale
    is_pushed = (distance < push) | (gain > 1e-9 * np.abs(ends.objective)[:, None])
    active = is_pushed & (distance < 1e-4) & (distance > 0)
    x, objective = ends.x.copy(), ends.objective.copy()
    if (moved := np.flatnonzero(active.any(axis=1))).size:
        trial = ends.at(np.where(active, bound, ends.x)).take(moved).priced()
        noise = 1e-9 * ends.objective_scale[moved]
        good = trial.holds(start.take(moved)) & (trial.objective <= objective[moved] + noise)
        x[moved[good]], objective[moved[good]] = trial.x[good], trial.objective[good]
    return x, objective


@dataclass
class Convergence:
    ipopt: Ipopt
    sampling: Sampling

    def solve(self, entries: Sequence[Entry], stack_size: int) -> None:
        """`stack_size` is for the starts that are not close to a minimum."""
        entries = _subset(entries)
        if self.ipopt.warm_start and can_polish(own.case for own, _ in entries):
            polished = polish([copies for _, copies in entries], self.sampling.horizon)
            self.solve_polished(entries, polished, stack_size)
        else:
            self._settle_rough(entries, stack_size)
            self._follow_samples(entries)

    def solve_polished(
        self, entries: Sequence[Entry], polished: Sequence[Polished], stack_size: int
    ) -> None:
        close, rough = [], []
        for (own, copies), ends in zip(entries, polished, strict=True):
            own.raise_status(copies.item[ends.is_shut_out], Verdict.EMPTY)
            close += _subset([(own, interior(ends.distinct(), 1e-11))])
            rough += _subset([(own, copies)], [~(ends.is_close | ends.is_shut_out)])
        # A rough start slows its whole stack, but the few copies of one item can bear that.
        if rough and len(rough[0][0].status) == 1:
            close, rough = [], close + rough
        for stack in _in_stacks(close, _POLISHED_STACK):
            self._settle(stack, is_polished=True)
        self._settle_rough(rough, stack_size)
        self._follow_samples(_subset(entries))

    def _follow_samples(self, entries: Sequence[Entry]) -> None:
        """A start may have left its sample for a valley that is worse than the sample itself."""
        for entry in _in_stacks(_subset([(s, _undercutting(s, c)) for s, c in entries]), 1):
            self._solve_alone(*entry[0])

    def _settle_rough(self, entries: Sequence[Entry], stack_size: int) -> None:
        for samples in _in_stacks(entries, stack_size):
            stack = [
                (minima, _off_kinks(minima, interior(copies, 1e-3))) for minima, copies in samples
            ]
            self._settle(_subset(stack, [copies.is_finite for _, copies in stack]))

    def explore(self, entries: Sequence[Entry]) -> None:
        """Try many starts of one item. Only an end that beats what is known is followed up.

        Each start runs alone: in a stack, the damping of one non-convex copy stalls them all.
        """
        for ((minima, start),) in _in_stacks(entries, 1):
            start = interior(start, 1e-3)
            if self.ipopt.must_stop or not start.is_finite[0]:
                continue
            (end,) = self.ipopt.run([start], barrier=self.sampling.barrier).ends
            is_lower = end.objective[0] < minima.best_known[0] - end.noise[0]
            if is_lower and end.violation.max(initial=0) < 1e-6:
                self.improve(minima, end)

    def improve(self, minima: Minima, starts: Copies) -> None:
        """Start again. A feasible start stands against the minima even if IPOPT fails on it."""
        found = Minima.blank(minima.case, len(minima.status))
        found.record_unconverged(starts)
        is_fixed = np.all(starts.lower == starts.upper, axis=1)
        if is_fixed.any():
            found.record_fixed(starts.take(is_fixed))
        if not is_fixed.all():
            starts = starts.take(~is_fixed)
            starts.elastic[:] = ~starts.holds() | starts.needs_slack
            self.solve([(found, starts)], len(starts))
        minima.absorb(found)

    def _settle(self, entries: list[Entry], rescalings: int = 0, is_polished: bool = False) -> None:
        if not entries:
            return
        run = self.ipopt.run(
            [copies for _, copies in entries],
            barrier=1e-6 if rescalings else self.sampling.barrier,
            sharp=rescalings > 0,
            is_polished=is_polished,
        )
        # What a sharp run finds acceptable is closer than an ordinary run's goal.
        finished = run.status == CONVERGED or (run.status == ACCEPTABLE and rescalings > 0)
        loose, held_off, doubtful, troubled = [], [], [], []
        for (minima, start), end, multipliers in zip(
            entries, run.ends, run.multipliers, strict=True
        ):
            holds = end.holds(start)
            tight, settled = self._convergence(start, end, multipliers, finished)
            # At a flat minimum such as x^4 the error never looks small, but the point stays put.
            still = (np.abs(end.x - start.x) <= 1e-2 * end.x_scale).all(axis=1) & (rescalings > 0)
            unresolved = end.is_unresolved(start) & (rescalings < _RESCALINGS)
            solved = holds & (tight | (settled & still)) & ~unresolved
            self._record(minima, start, end, multipliers, solved)
            blunt = solved & end.is_held_off(multipliers) & (rescalings == 0)

            broken = ~holds & ~unresolved & ~start.holds() & start.elastic & finished
            empty = broken & end.is_shut_out(multipliers, self.sampling.horizon)
            minima.raise_status(end.item[empty], Verdict.EMPTY)
            close = ((holds & settled) | unresolved) & ~solved & (rescalings < _RESCALINGS)
            loose.append((minima, (end.magnified() if unresolved.any() else end).take(close)))
            held_off.append((minima, end.take(blunt)))
            doubtful.append((minima, start.take(broken & ~empty)))
            troubled.append((minima, start.take(~(solved | broken | close))))

        if self.ipopt.stopped_by is not None:
            for minima, copies in loose + doubtful + troubled:
                _give_up(minima, copies)
            return
        # Where another start has settled the case, a poor one is not worth a further run.
        again = _better(_subset(loose), by=1e-9) + _better(_subset(held_off), by=-1e-12)
        self._settle([(s, interior(b, 1e-7)) for s, b in again], rescalings + 1)
        unsettled = [s.status[copies.item] != Verdict.SOLVED for s, copies in doubtful]
        self._decide_emptiness(_subset(doubtful, unsettled))
        self._isolate(_subset(troubled), together=not finished)

    def _convergence(
        self, start: Copies, end: Copies, multipliers: Floats, finished: bool
    ) -> tuple[Mask, Mask]:
        """Whether each copy is optimal by the scale at its end, and by that of the run."""
        error = end.optimality_error(multipliers)
        by_start = error * end.objective_scale / start.objective_scale
        return error <= self.ipopt.tolerance, (by_start <= self.ipopt.tolerance) | finished

    def _record(
        self, minima: Minima, start: Copies, end: Copies, multipliers: Floats, solved: Mask
    ) -> None:
        x, objective = snapped(end, multipliers, start)
        minima.record(end.at(x).take(solved), objective[solved], multipliers[solved])

    def _decide_emptiness(self, entries: list[Entry]) -> None:
        """The penalty may have been too cheap for these, so look for feasibility alone."""
        if not entries:
            return
        run = self.ipopt.run([copies for _, copies in entries], seek_feasibility=True)
        for (minima, start), end in zip(entries, run.ends, strict=True):
            holds = end.holds(start)
            remaining = np.where(end.case.is_equality, np.abs(end.rows), end.rows) / start.row_scale
            allowed = np.where(end.case.is_border, end.case.tolerance, 1e-7)
            is_clear = np.any(remaining > allowed, axis=1)
            empty = ~holds & is_clear & (run.status == CONVERGED)
            minima.raise_status(end.item[empty], Verdict.EMPTY)
            for i in np.flatnonzero(~empty):
                self._solve_alone(
                    minima, (end if holds[i] or not is_clear[i] else start).take(np.array([i]))
                )

    def _isolate(self, entries: list[Entry], together: bool) -> None:
        """Halve the stack until the copy that upset it stands alone."""
        count = sum(len(copies) for _, copies in entries)
        if together and count > 1:
            for half in _in_stacks(entries, (count + 1) // 2):
                self._settle(half)
            return
        for alone in _in_stacks(entries, 1):
            self._solve_alone(*alone[0])

    def _solve_alone(self, minima: Minima, start: Copies) -> None:
        """The last resort: plain constraints, from close by and then with IPOPT's own start."""
        start = replace(interior(start, 1e-7), elastic=np.zeros(1, dtype=bool))
        known = start.objective[0] if start.holds()[0] else np.inf
        for barrier in (1e-7, None):
            if self.ipopt.stopped_by is not None or not start.is_finite[0]:
                break
            run = self.ipopt.run([start], barrier=barrier)
            (end,), (multipliers,) = run.ends, run.multipliers
            holds = end.holds(start)
            tight, settled = self._convergence(start, end, multipliers, False)
            if holds[0] and run.status == DIVERGED:
                return minima.raise_status(start.item, Verdict.UNBOUNDED)
            # On a tail such as 1/x the gradient fades while the point keeps running.
            nearby = (np.abs(end.x - start.x) <= 10 * start.x_scale).all(axis=1)
            solved = holds & (tight | (settled & nearby))
            if solved[0] and end.objective[0] <= known + start.noise[0]:
                return self._record(minima, start, end, multipliers, solved)
            if run.status == INFEASIBLE and known == np.inf and barrier is None:
                return minima.raise_status(start.item, Verdict.EMPTY)
            _give_up(minima, end.take(holds))
        return _give_up(minima, start)


def _off_kinks(minima: Minima, starts: Copies) -> Copies:
    """IPOPT cannot start where a derivative is undefined, though the point itself may be good."""
    on_kink = ~starts.is_finite & np.isfinite(starts.objective)
    if not on_kink.any():
        return starts
    minima.record_unconverged(starts.take(on_kink))
    aside = 1e-4 * starts.x_scale * np.cos(1 + np.arange(starts.case.size))
    return interior(starts.at(starts.x + aside * on_kink[:, None]), 1e-7)


def _better(entries: list[Entry], by: float) -> list[Entry]:
    """The copies whose value is below the best recorded for their case, by a share of it."""
    masks = [b.objective + by * np.abs(b.objective) < s.objective[b.item] for s, b in entries]
    return _subset(entries, masks)


def _undercutting(minima: Minima, samples: Copies) -> Copies:
    """The feasible samples that lie below their case's minimum."""
    values = samples.case.values(samples.x, samples.constants)[0][:, 0]
    is_solved = minima.status[samples.item] == Verdict.SOLVED
    samples = samples.take(is_solved & (values < minima.objective[samples.item]))
    if not len(samples):
        return samples
    is_lower = samples.objective < minima.objective[samples.item] - samples.noise
    is_untried = minima.unconverged[samples.item] >= samples.objective - samples.noise
    return samples.take(is_lower & is_untried & samples.holds())


def _give_up(minima: Minima, copies: Copies) -> None:
    minima.raise_status(copies.item, Verdict.FAILED)
    minima.record_unconverged(copies)


def _subset(entries: Sequence[Entry], masks: Sequence[Mask] | None = None) -> list[Entry]:
    if masks is not None:
        entries = [
            (minima, copies if mask.all() else copies.take(mask))
            for (minima, copies), mask in zip(entries, masks, strict=True)
        ]
    return [(minima, copies) for minima, copies in entries if len(copies)]


def _in_stacks(entries: Sequence[Entry], size: int) -> Iterator[list[Entry]]:
    stack: list[Entry] = []
    room = size
    for minima, copies in entries:
        first = 0
        while first < len(copies):
            last = min(first + room, len(copies))
            whole = last - first == len(copies)
            stack.append((minima, copies if whole else copies.take(np.arange(first, last))))
            room, first = room - (last - first), last
            if not room:
                yield stack
                stack, room = [], size
    if stack:
        yield stack

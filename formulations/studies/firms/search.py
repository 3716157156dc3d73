"""Find the leader's best choice: scan, let IPOPT improve the best answers, and look around."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from formulations.solver.tolerances import OPTIMALITY_GAP, beats
from formulations.studies.firms.followers import Answer, Followers
from formulations.studies.firms.leaders_problem import best_choice, standing
from formulations.studies.firms.scan import Axis, around, grid

_MOST_STARTS, _MOST_RIVALS = 8, 4
_FEWEST_ROUNDS, _MOST_ROUNDS, _SHRINKING = 3, 12, 0.25
_STEPS_BACK = np.array([0, 1e-8, 1e-7, 1e-6, 1e-5, 0.5, 0.75, 0.9, 0.97, 0.99])[:, None]
"""Towards the start. Right on a border the followers may take its other side, and on the way there
they may change their answer several times."""


@dataclass
class Search:
    """`tried` are all the answers, and `converged` those at a local optimum of the leader."""

    followers: Followers
    axes: list[Axis]
    tried: list[Answer] = field(default_factory=list)
    converged: list[Answer] = field(default_factory=list)
    _reached: dict[Hashable, float] = field(default_factory=dict)
    _kinds: dict[Answer, Hashable] = field(default_factory=dict)

    def run(self) -> tuple[Answer, bool]:
        """The best answer, and whether it is a local optimum that no other beats."""
        self.tried += self.followers.answers(grid(self.axes))
        for rounds in range(_MOST_ROUNDS):
            for start in self._starts():
                self._improve(start)
            best = max(self.tried, key=_earned)
            if not best.is_trade:
                return best, False
            near = self.followers.answers(around(self.axes, best.choice, _SHRINKING**rounds))
            self.tried += near
            settled = max(self.converged, key=_earned, default=None)
            if settled and rounds >= _FEWEST_ROUNDS - 1 and not self._is_beaten(settled.earned):
                return settled, True
        return max(self.tried, key=_earned), False

    def _is_beaten(self, earned: float) -> bool:
        return _is_more(max(map(_earned, self.tried)), earned)

    def _starts(self) -> list[Answer]:
        """The best answer of each of the best kinds, unless IPOPT has got as far in that kind."""
        best: dict[Hashable, Answer] = {}
        for answer in sorted(self.tried, key=_earned, reverse=True):
            if answer.is_trade and len(best) < _MOST_STARTS:
                best.setdefault(self._kind(answer), answer)
        return [a for k, a in best.items() if _is_more(a.earned, self._reached.get(k, -np.inf))]

    def _kind(self, answer: Answer) -> Hashable:
        """Answers of one kind solve the same equations."""
        if answer not in self._kinds:
            self._kinds[answer] = _regime(answer), *standing(self.followers, answer).binding
        return self._kinds[answer]

    def _improve(self, start: Answer) -> None:
        """Each answer that the followers prefer at IPOPT's choice becomes a rival."""
        is_whole, rivals = [axis.is_whole for axis in self.axes], list[Answer]()
        self._reached[self._kind(start)] = start.earned
        if all(is_whole):
            self.converged.append(start)
            return
        for _ in range(_MOST_RIVALS):
            if (found := best_choice(self.followers, start, rivals, is_whole)) is None:
                return
            choice, promised = found
            answers = self.followers.answers(choice + _STEPS_BACK * (start.choice - choice))
            self.tried += answers
            if kept := [a for a in answers if not _is_more(promised, a.earned)]:
                self.converged.append(kept[0])
                self._reached[self._kind(start)] = max(promised, start.earned)
                return
            known = set(map(_regime, (start, *rivals)))
            new = [a for a in answers if a.result.has_policy and _regime(a) not in known]
            # Without a new regime, they have moved to another valley of the same one.
            rivals.append(new[-1] if new else answers[0])
            if not rivals[-1].result.has_policy:
                return


def _earned(answer: Answer) -> float:
    return answer.earned


def _is_more(earned: float, other: float) -> bool:
    return bool(beats(-earned, -other, OPTIMALITY_GAP))


def _regime(answer: Answer) -> Hashable:
    """Its case and its whole numbers."""
    result = answer.result
    counts = [x for x in result.outputs.values() if isinstance(x, int)]
    return result.case, result.item.lattice and result.cycle, *counts

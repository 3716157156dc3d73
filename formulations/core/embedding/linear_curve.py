"""An item's best cost as a piecewise-linear function of one number, with its error checked."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from formulations.arrays import Floats
from formulations.errors import InputError
from formulations.solver.tolerances import ACTIVE, TINY

_FIRST_POINTS, _MOST_POINTS = 129, 40_000
_CHECKS = 10
"""A piece counts as checked when no tenth of it is without a solved point."""

_MARGIN = 0.85
"""The share of the tolerance that solved points may use. The rest is for what lies between."""

_JUMP_WIDTH = 1e-8
"""A jump is placed to this share of the range, ten times the solver's margin from a border."""

_SMALL = 0.01
"""Errors are relative to the value there, but to no less than this share of the largest."""

_UNEVEN = np.array([0.2113, 0.5377, 0.8261])
"""Where in each piece the last check falls: on no point that placed the pieces."""

Solver = Callable[[Floats], Floats]
"""For each x a row of measures, the cost first. A row of NaN where there is no policy."""


class Piece(NamedTuple):
    """The measures are `first` and `last` at the `solved` ends. `start` and `end` may lie a jump's
    width beyond those."""

    start: float
    end: float
    first: Floats
    last: Floats
    solved: tuple[float, float]


@dataclass
class LinearCurve:
    """`tolerances` and `errors` are relative, one for each measure."""

    solve: Solver
    lower: float
    upper: float
    tolerances: Floats

    def fit(self) -> tuple[list[Piece], Floats]:
        """The pieces, and the largest errors that were seen between their break points."""
        origin = 0.0 if self.lower < 0 < self.upper else self.lower
        small = origin + _SMALL * (self.upper - origin)
        self.x = np.union1d(np.linspace(self.lower, self.upper, _FIRST_POINTS), [origin, small])
        self.y = self.solve(self.x)
        if np.isnan(self.y).all():
            return [], self.tolerances * 0
        self.least = np.fmax(_SMALL * np.nanmax(np.abs(self.y), axis=0), TINY)
        if self.y[self.x.searchsorted(origin), 0] == 0:
            # A cost that starts from nothing rises like a square root, which no line follows.
            self.least = np.fmax(self.least, np.abs(self.y[self.x.searchsorted(small)]))
        while True:
            spans = list(self._spans())
            if (unchecked := self._unchecked(spans)).size:
                self._add(unchecked)
                continue
            ends = self.x[np.array(spans)]
            wide = ends[ends[:, 1] - ends[:, 0] > self._narrowest]
            self._add((wide[:, :1] + _UNEVEN * np.diff(wide)).ravel())
            spans = [(a, b) for a, b in self.x.searchsorted(ends).tolist()]
            errors = np.max([self._error(a, b) for a, b in spans], axis=0)
            if (errors <= self.tolerances).all():
                return list(self._pieces(spans)), errors

    def _pieces(self, spans: list[tuple[int, int]]) -> Iterator[Piece]:
        """Jumps fall on round values, which a host will hit, so both sides reach across one.

        A piece of its own would be as narrow as a solver's tolerances, and mislead its presolve.
        """
        wide = [(a, b) for a, b in spans if self.x[b] - self.x[a] > self._narrowest]
        lone = {i for span in spans for i in span} - {i for span in wide for i in span}
        x, is_jump = self.x.tolist(), [*(np.diff(self.x) <= self._narrowest).tolist(), False]
        for a, b in sorted([*wide, *((i, i) for i in lone)]):
            start, end = (x[a - is_jump[a - 1]], x[b + is_jump[b]]) if a < b else (x[a], x[b])
            yield Piece(start, end, self.y[a], self.y[b], (x[a], x[b]))

    @property
    def _narrowest(self) -> float:
        return _JUMP_WIDTH * max(abs(self.lower), abs(self.upper))

    def _add(self, points: Floats) -> None:
        if len(self.x) + len(points) > _MOST_POINTS:
            raise InputError(
                f"{_MOST_POINTS:,} solves do not reach this tolerance: raise tolerance or "
                "quantity_tolerance, or narrow the bounds"
            )
        if points.size:
            self.x, order = np.unique(np.append(self.x, points), return_index=True)
            self.y = np.vstack([self.y, self.solve(points)])[order]

    def _error(self, a: int, b: int) -> Floats:
        """NaN if a point between the two has no policy."""
        x, y = self.x[a : b + 1], self.y[a : b + 1]
        line = y[0] + (y[-1] - y[0]) * ((x - x[0]) / (x[-1] - x[0] or 1))[:, None]
        return np.max(np.abs(line - y) / np.maximum(np.abs(y), self.least), axis=0)

    def _spans(self) -> Iterator[tuple[int, int]]:
        """Each piece is as long as the solved points allow. A lone point is a piece too."""
        is_solved, a, covered = ~np.isnan(self.y[:, 0]), 0, -1
        while a < len(self.x):
            b = a
            while (
                b + 1 < len(self.x) and (self._error(a, b + 1) <= _MARGIN * self.tolerances).all()
            ):
                b += 1
            if is_solved[a] and b > covered:
                yield a, b
            a, covered = max(b, a + 1), b

    def _unchecked(self, spans: Sequence[tuple[int, int]]) -> Floats:
        """Points for the gaps inside pieces, and for where the item begins to have a policy."""
        widths = np.diff(self.x)
        allowed = np.where(np.diff(np.isnan(self.y[:, 0])), widths / _CHECKS, np.inf)
        for a, b in spans:
            allowed[a:b] = (self.x[b] - self.x[a]) / _CHECKS
        parts = np.where(widths > self._narrowest, np.ceil(widths / allowed - ACTIVE), 1)
        return np.concatenate(
            [
                [],
                *(
                    np.linspace(self.x[i], self.x[i + 1], int(parts[i]) + 1)[1:-1]
                    for i in np.flatnonzero(parts > 1)
                ),
            ]
        )

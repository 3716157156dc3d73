"""Boxes in the space of one case's variables, and how they are split."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.tolerances import TINY

_NARROWEST = 1e-13
"""A box this narrow, as a share of its place, is as wide as the rounding of its enclosure."""

_STEEPEST_CUT = 1e-30
"""The smallest share of a range at zero that one cut leaves. Ten such cuts reach underflow."""


@dataclass(frozen=True)
class Boxes:
    """`bound` holds for the feasible points of a box. `blame` ranks its variables for splitting."""

    item: Indices
    lower: Floats
    upper: Floats
    bound: Floats
    blame: Floats

    def __len__(self) -> int:
        return len(self.item)

    def take(self, which: Indices | Mask) -> Boxes:
        return Boxes(*(getattr(self, field.name)[which] for field in fields(self)))

    @staticmethod
    def join(parts: Sequence[Boxes]) -> Boxes:
        return Boxes(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Boxes)))

    @property
    def can_split(self) -> Mask:
        """For each variable: whether it has room beyond rounding."""
        size = np.minimum(np.minimum(np.abs(self.lower), np.abs(self.upper)), np.finfo(float).max)
        return self.upper - self.lower > _NARROWEST * size + TINY

    @property
    def is_stuck(self) -> Mask:
        return ~np.any(self.can_split, axis=1)

    def halved(self, widths: Floats) -> Boxes:
        """Each box cut across its most blamed variable. `widths` are those of the first boxes."""
        whole, boxes = self.take(self.is_stuck), self.take(~self.is_stuck)
        if not len(boxes):
            return whole
        variable = np.where(boxes.can_split, boxes.blame, -1).argmax(axis=1)
        at = (np.arange(len(boxes)), variable)
        cut = _cut(boxes.lower[at], boxes.upper[at], widths[boxes.item, variable])
        lower, upper, blame = boxes.lower.copy(), boxes.upper.copy(), boxes.blame.copy()
        lower[at] = upper[at] = cut
        blame[at] /= 4
        halves = (
            replace(boxes, upper=upper, blame=blame),
            replace(boxes, lower=lower, blame=blame),
        )
        return Boxes.join([whole, *halves])


def _cut(lower: Floats, upper: Floats, first_width: Floats) -> Floats:
    """The middle, by ratios where a range spans decades."""
    sign = np.where(upper <= 0, -1.0, 1.0)
    near, far = np.where(sign > 0, lower, -upper), np.where(sign > 0, upper, -lower)
    cut = np.where((near > 0) & (far > 3 * near), np.sqrt(near) * np.sqrt(far), near / 2 + far / 2)
    # A singularity at zero takes a hundred decades to isolate, so close in ever faster.
    share = np.clip(32 * far / np.minimum(first_width, 1e6), _STEEPEST_CUT, 0.5)
    cut = np.where(near == 0, far * share, cut)
    cut = np.where(np.isinf(far), np.minimum(10 + near * near + near, np.finfo(float).max), cut)
    return sign * np.where((near < 0) & np.isinf(far - near), 0, cut)

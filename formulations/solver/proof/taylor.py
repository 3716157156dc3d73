"""Taylor models of the second order, for many terms over many boxes at once.

A box is mapped onto u in [-1, 1]^n. Wherever in the box a term is defined, it lies within `error`
of a quadratic in u, and between `low` and `high`. The error shrinks with the cube of the box, so
large amounts that cancel, such as purchases over the cycle, need few boxes. The plain interval
serves for wide boxes and singular points.

Rounding: each model is widened by the share `slack` of its size. That covers its own operation, and
the sum or product that it goes into next.
"""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from formulations.arrays import Floats, Indices
from formulations.solver.tolerances import TINY

_LARGEST = np.finfo(float).max


@dataclass(frozen=True)
class TaylorModels:
    """Arrays of (term, box), with a middle axis where a term has several numbers.

    `coefficients` are the constant, the n slopes, and the upper triangle of the quadratic part.
    `ends` are the least and the greatest value. `sizes` bound the linear and the quadratic part.
    `blame` shares the error among the variables; it only guides splitting.
    """

    coefficients: Floats
    error: Floats
    ends: Floats
    sizes: Floats
    blame: Floats

    @classmethod
    def empty(cls, terms: int, size: int, boxes: int) -> TaylorModels:
        width = (size + 1) * (size + 2) // 2
        shapes = ((width,), (), (2,), (2,), (size,))
        return cls(*(np.empty((terms, *middle, boxes)) for middle in shapes))

    def _arrays(self) -> list[Floats]:
        return [getattr(self, field.name) for field in fields(self)]

    def __getitem__(self, terms: Indices | slice) -> TaylorModels:
        return TaylorModels(*(array[terms] for array in self._arrays()))

    def of_boxes(self, boxes: Indices) -> TaylorModels:
        return TaylorModels(*(array[..., boxes] for array in self._arrays()))

    @property
    def size(self) -> int:
        return int(self.blame.shape[1])

    @property
    def constant(self) -> Floats:
        return self.coefficients[:, 0]

    @property
    def slopes(self) -> Floats:
        return self.coefficients[:, 1 : 1 + self.size]

    @property
    def curvatures(self) -> Floats:
        return self.coefficients[:, 1 + self.size :]

    @property
    def low(self) -> Floats:
        return self.ends[:, 0]

    @property
    def high(self) -> Floats:
        return self.ends[:, 1]

    def tighten(self, slack: float) -> None:
        """Finish an operation: allow for rounding, and let each form improve the other."""
        constant, error, low, high = self.constant, self.error, self.low, self.high
        absolute = np.abs(self.coefficients)
        absolute[:, 1 : 1 + self.size].sum(axis=1, out=self.sizes[:, 0])
        absolute[:, 1 + self.size :].sum(axis=1, out=self.sizes[:, 1])
        spread = self.sizes[:, 0] + self.sizes[:, 1]
        error += slack * (absolute[:, 0] + spread + error) + TINY
        spread += error
        # A NaN says nothing, and fmax and fmin pass over it.
        np.fmax(low, constant - spread, out=low)
        np.fmin(high, constant + spread, out=high)
        low *= 1 - np.copysign(slack, low)
        high *= 1 + np.copysign(slack, high)
        is_useful = error < high - low
        if not is_useful.all():
            self._keep_interval(np.nonzero(~is_useful), slack)

    def _keep_interval(self, where: tuple[Indices, ...], slack: float) -> None:
        term, box = where
        low = np.fmin(np.fmax(self.low[where], -np.inf), _LARGEST)
        high = np.fmax(np.fmin(self.high[where], np.inf), -_LARGEST)
        middle = np.nan_to_num(low / 2 + high / 2, posinf=0, neginf=0)
        error = np.maximum(high - middle, middle - low) * (1 + slack) + slack * np.abs(middle)
        self.coefficients[term, :, box], self.sizes[term, :, box] = 0, 0
        self.constant[where], self.error[where] = middle, error
        self.low[where], self.high[where] = low, high
        blame = np.nan_to_num(self.blame[term, :, box], nan=0, posinf=1e100) + TINY
        share = blame / blame.sum(axis=1, keepdims=True)
        self.blame[term, :, box] = share * np.minimum(error, 1e100)[:, None]


def scale(x: TaylorModels, factor: Floats, out: TaylorModels) -> None:
    size = np.abs(factor)
    np.multiply(x.coefficients, factor[:, None], out=out.coefficients)
    np.multiply(x.error, size, out=out.error)
    np.multiply(x.blame, size[:, None], out=out.blame)
    first, second = x.low * factor, x.high * factor
    np.minimum(first, second, out=out.low)
    np.maximum(first, second, out=out.high)


def multiply(x: TaylorModels, y: TaylorModels, out: TaylorModels) -> None:
    np.multiply(x.coefficients, y.constant[:, None], out=out.coefficients)
    out.coefficients[:, 1:] += y.coefficients[:, 1:] * x.constant[:, None]
    _add_outer_product(x.slopes, y.slopes, out.curvatures)
    (x_linear, x_curved), (y_linear, y_curved) = x.sizes.swapaxes(0, 1), y.sizes.swapaxes(0, 1)
    x_size = np.abs(x.constant) + x_linear + x_curved
    y_size = np.abs(y.constant) + y_linear + y_curved + y.error
    dropped = x_linear * y_curved + x_curved * (y_linear + y_curved)
    np.add(dropped, x.error * y_size + y.error * x_size, out=out.error)
    if x.size > 1:
        out.blame[:] = (
            x.blame * y_size[:, None]
            + y.blame * x_size[:, None]
            + np.abs(x.slopes) * y_curved[:, None]
            + np.abs(y.slopes) * x_curved[:, None]
        )
    # Zero times an unbounded end is NaN, and the other corners then hold the range.
    by_low, by_high = x.ends * y.ends[:, :1], x.ends * y.ends[:, 1:]
    np.fmin.reduce(np.fmin(by_low, by_high), axis=1, out=out.low)
    np.fmax.reduce(np.fmax(by_low, by_high), axis=1, out=out.high)


@dataclass(frozen=True)
class Expansion:
    """f(c + d) is within `error` of value + slope d + curvature d², and between the ends.

    c is the constant of the argument's model, and c + d any value that the argument takes.
    """

    value: Floats
    slope: Floats
    curvature: Floats
    error: Floats
    low: Floats
    high: Floats


def compose(x: TaylorModels, f: Expansion, out: TaylorModels) -> None:
    np.multiply(x.coefficients, f.slope[:, None], out=out.coefficients)
    out.constant[:] = f.value
    _add_outer_product(x.slopes, x.slopes * f.curvature[:, None], out.curvatures)
    rest = x.sizes[:, 1] + x.error
    added = f.error + np.abs(f.curvature) * (2 * x.sizes[:, 0] + rest) * rest
    np.add(added, np.abs(f.slope) * x.error, out=out.error)
    if x.size > 1:
        share = np.abs(x.slopes) + x.blame + TINY
        share *= np.fmin(added, 1e100)[:, None] / share.sum(axis=1, keepdims=True)
        np.add(share, x.blame * np.fmin(np.abs(f.slope), 1e100)[:, None], out=out.blame)
    out.low[:], out.high[:] = f.low, f.high


def _add_outer_product(first: Floats, second: Floats, triangle: Floats) -> None:
    size, start = first.shape[1], 0
    for i in range(size):
        row = triangle[:, start : start + size - i]
        row += first[:, i : i + 1] * second[:, i:]
        if i + 1 < size:
            row[:, 1:] += second[:, i : i + 1] * first[:, i + 1 :]
        start += size - i

"""Each elementary function, expanded over the range of its argument.

Only the part of a range within a function's domain counts, as no point outside it has a value.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeAlias

import casadi as ca
import numpy as np

from formulations.arrays import Floats, Mask
from formulations.solver.proof.taylor import Expansion, TaylorModels

_FUNCTION_ERROR = 16 * np.finfo(float).eps
"""NumPy's functions are good to a few units in the last place."""

_UNDERFLOW = 1e-150
"""Its square is about the smallest number, and stands for derivatives that underflow."""

Derivatives: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""The first and the second derivative, from the argument and the function's value there."""


@dataclass(frozen=True)
class Smooth:
    """A monotone function whose third derivative keeps its sign, or is at most `third` in size."""

    function: Callable[[Floats], Floats]
    derivatives: Derivatives
    domain: tuple[float, float] = (-np.inf, np.inf)
    third: float | None = None

    def is_outside(self, x: TaylorModels) -> Mask:
        return (x.high < self.domain[0]) | (x.low > self.domain[1])

    def __call__(self, x: TaylorModels) -> Expansion:
        centre, ends = x.constant, np.clip(x.ends, *self.domain)
        value, at_ends = self.function(centre), self.function(ends)
        slope, second = self.derivatives(centre, value)
        steps = ends - centre[:, None]
        linear, curved = slope[:, None] * steps, second[:, None] / 2 * steps * steps
        noise = (np.abs(at_ends) + np.abs(linear) + np.abs(curved)).max(axis=1) + np.abs(value)
        if self.third is None:
            # The remainder is then monotone, so its ends hold it.
            rest = at_ends - value[:, None] - linear - curved
            value, error = value + rest.sum(axis=1) / 2, np.abs(rest[:, 1] - rest[:, 0]) / 2
        else:
            error = self.third / 6 * np.abs(steps).max(axis=1) ** 3
        error += _FUNCTION_ERROR * noise + (_UNDERFLOW * (1 + np.abs(steps).max(axis=1))) ** 2
        return Expansion(value, slope, second / 2, error, at_ends.min(axis=1), at_ends.max(axis=1))


def _only_between(
    f: Expansion, where: Mask, low: Floats | float, high: Floats | float
) -> Expansion:
    return replace(
        f,
        error=np.where(where, np.inf, f.error),
        low=np.where(where, low, f.low),
        high=np.where(where, high, f.high),
    )


def unknown(x: TaylorModels) -> Expansion:
    """An operation that cannot be bounded may have any value."""
    zero = np.zeros_like(x.error)
    return Expansion(zero, zero, zero, zero + np.inf, zero - np.inf, zero + np.inf)


def reciprocal(x: TaylorModels) -> Expansion:
    f = Smooth(np.reciprocal, lambda _, y: (-y * y, 2 * y * y * y))(x)
    one_side = (np.minimum(x.low, x.constant) > 0) | (np.maximum(x.high, x.constant) < 0)
    if one_side.all():
        return f
    is_positive, is_negative = (x.low >= 0) & (x.high > 0), (x.high <= 0) & (x.low < 0)
    low = np.where(is_positive | (x.high < 0), 1 / x.high, -np.inf)
    high = np.where(is_negative | (x.low > 0), 1 / x.low, np.inf)
    return _only_between(f, ~one_side, low, high)


def square(x: TaylorModels) -> Expansion:
    centre, (least, most) = x.constant, _distances_from_zero(x)
    error = _FUNCTION_ERROR * centre * centre
    return Expansion(centre * centre, 2 * centre, np.ones_like(centre), error, least**2, most**2)


def absolute(x: TaylorModels) -> Expansion:
    """Across the kink |x| lies between the secant and its parallel through zero."""
    crosses = (x.low < 0) & (x.high > 0)
    slope = np.where(crosses, (x.high + x.low) / (x.high - x.low), np.where(x.low < 0, -1.0, 1.0))
    least, most = _distances_from_zero(x)
    half = np.where(crosses, np.maximum(x.high * (1 - slope), -x.low * (1 + slope)) / 2, 0)
    error = half + _FUNCTION_ERROR * (most + np.abs(x.constant))
    return Expansion(slope * x.constant + half, slope, np.zeros_like(slope), error, least, most)


def _distances_from_zero(x: TaylorModels) -> tuple[Floats, Floats]:
    return np.maximum(np.maximum(x.low, -x.high), 0), np.maximum(-x.low, x.high)


def power(x: TaylorModels, exponent: Floats) -> Expansion:
    """A negative base has a value only for a whole exponent."""

    def raised(base: Floats) -> Floats:
        return np.maximum(base, 0) ** (exponent if base.ndim == 2 else exponent[:, None])

    def derivatives(base: Floats, value: Floats) -> tuple[Floats, Floats]:
        slope = np.where(base > 0, exponent * value / base, np.nan)
        return slope, (exponent - 1) * slope / base

    f = Smooth(raised, derivatives, (0, np.inf))(x)
    mirrored = (x.low < 0) & (exponent == np.round(exponent))
    if not mirrored.any():
        return f
    at_ends = x.ends ** exponent[:, None]
    low, high, crosses = at_ends.min(axis=1), at_ends.max(axis=1), x.high >= 0
    has_pole = crosses & (exponent < 0)
    low = np.where(has_pole, -np.inf, np.where(crosses, np.minimum(low, 0), low))
    return _only_between(f, mirrored, low, np.where(has_pole, np.inf, high))


def _wave(
    function: Callable[[Floats], Floats], slope: Callable[[Floats], Floats], crest: float
) -> Callable[[TaylorModels], Expansion]:
    smooth = Smooth(function, lambda x, y: (slope(x), -y), third=1)

    def expand(x: TaylorModels) -> Expansion:
        f = smooth(x)
        margin = _FUNCTION_ERROR * (1 + np.abs(x.ends).max(axis=1))

        def passes(angle: float) -> Mask:
            first, last = (x.low - angle) / (2 * np.pi), (x.high - angle) / (2 * np.pi)
            return np.floor(last + margin) >= np.ceil(first - margin)

        low = np.where(passes(crest + np.pi), -1, f.low)
        return replace(f, low=low, high=np.where(passes(crest), 1, f.high))

    return expand


FUNCTIONS: dict[int, Callable[[TaylorModels], Expansion]] = {
    ca.OP_INV: reciprocal,
    ca.OP_SQ: square,
    ca.OP_FABS: absolute,
    ca.OP_EXP: Smooth(np.exp, lambda _, y: (y, y)),
    ca.OP_LOG: Smooth(np.log, lambda x, _: (1 / x, -1 / x**2), (0, np.inf)),
    ca.OP_SQRT: Smooth(np.sqrt, lambda x, y: (0.5 / y, -0.25 / (x * y)), (0, np.inf)),
    ca.OP_SIN: _wave(np.sin, np.cos, np.pi / 2),
    ca.OP_COS: _wave(np.cos, lambda x: -np.sin(x), 0),
    ca.OP_SINH: Smooth(np.sinh, lambda x, y: (np.cosh(x), y)),
    ca.OP_TANH: Smooth(np.tanh, lambda x, y: (np.cosh(x) ** -2, -2 * y / np.cosh(x) ** 2), third=2),
    ca.OP_ATAN: Smooth(
        np.arctan, lambda x, _: (1 / (1 + x * x), -2 * x / (1 + x * x) ** 2), third=2
    ),
    ca.OP_ASINH: Smooth(
        np.arcsinh, lambda x, _: ((1 + x * x) ** -0.5, -x * (1 + x * x) ** -1.5), third=1
    ),
    ca.OP_ASIN: Smooth(np.arcsin, lambda x, _: (_rim(x) ** -0.5, x * _rim(x) ** -1.5), (-1, 1)),
    ca.OP_ACOS: Smooth(np.arccos, lambda x, _: (-(_rim(x) ** -0.5), -x * _rim(x) ** -1.5), (-1, 1)),
    ca.OP_ATANH: Smooth(np.arctanh, lambda x, _: (1 / _rim(x), 2 * x / _rim(x) ** 2), (-1, 1)),
    ca.OP_ACOSH: Smooth(
        np.arccosh, lambda x, _: ((-_rim(x)) ** -0.5, -x * (-_rim(x)) ** -1.5), (1, np.inf)
    ),
}
"""By CasADi's code. The schedule writes tan, cosh, min, max and x^y in terms of these."""


def _rim(x: Floats) -> Floats:
    """1 - x², without losing its digits near 1."""
    return (1 - x) * (1 + x)

"""Gauss quadrature that yields Pyomo expressions, for integrals whose limits are decisions."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal

import numpy as np
from numpy.polynomial import legendre
from pyomo.core.expr import ceil, exp

from formulations.errors import InputError
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_data, is_number, weighted_sum

# Under t = u^g a term t^p becomes u^(g(p+1)-1), on which n Gauss nodes err by about n^(-2g(p+1)).
# Keeping g(p+1) at this value or above gives nine digits from 16 nodes.
_SMOOTHNESS = 4.5
_STEEPEST_GRADING = 45
_TINY = 1e-100


def power(base: Expr, exponent: Expr) -> Expr:
    """A power whose base may be zero, as on an interval of no length.

    Args:
        base: A number or Pyomo term that is not negative.
        exponent: Any number or term.

    Returns:
        `base ** exponent`, with the base raised by 1e-100 so that it stays defined at zero.

    >>> power(4, 0.5), 0 * power(0, -0.5)
    (2.0, 0.0)
    """
    return (base + _TINY) ** exponent


@cache
def gauss_rule(count: int) -> tuple[list[float], list[float]]:
    """Nodes and weights on [0, 1]."""
    nodes, weights = legendre.leggauss(count)
    return ((nodes + 1) / 2).tolist(), (weights / 2).tolist()


@cache
def _running_weights(count: int) -> tuple[list[list[float]], list[list[float]], list[float]]:
    """Weights that integrate from each lower node to the middle, for the even and for the odd
    part of a function, and from the middle to the end. Mirrored nodes share the first two sums,
    which halves the work."""
    nodes, _ = legendre.leggauss(count)
    to_coefficients = np.linalg.inv(legendre.legvander(nodes, count - 1))
    antiderivatives = legendre.legint(to_coefficients, lbnd=0) / 2
    half = (count + 1) // 2
    matrix = -legendre.legvander(nodes[:half], count) @ antiderivatives
    own, mirrored = matrix[:, :half], matrix[:, ::-1][:, :half]
    even = (own + mirrored) / 2
    even[:, count // 2 :] /= 2  # A node in the very middle is its own mirror image.
    return even.tolist(), ((own - mirrored) / 2).tolist(), antiderivatives.sum(axis=0).tolist()


def _grading(exponent: Expr) -> Expr:
    """The whole number g of the substitution t = u^g that tames t^exponent."""
    if not is_data(exponent):
        from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

        lowest, _ = compute_bounds_on_expr(exponent)
        return math.ceil(_SMOOTHNESS / (1 + max(-0.5 if lowest is None else lowest, -0.9)))
    if not is_number(exponent):
        return ceil(_SMOOTHNESS / (1 + exponent))
    if exponent <= -1:
        raise InputError(f"t^{exponent:g} has no integral at 0: the power must be above -1")
    enough = min(math.ceil(_SMOOTHNESS / (1 + exponent)), _STEEPEST_GRADING)
    return next((g for g in range(1, enough) if float(g * exponent).is_integer()), enough)


@dataclass(frozen=True, eq=False)
class Panel:
    """The nodes of one interval, from `Quadrature.panel`, for nested integrals.

    Its methods take the list of an integrand's values at `nodes`. `from_start` and `to_end` return
    such a list again, so a double integral takes n evaluations, not n².

    >>> panel = Quadrature().panel(0, 2)
    >>> inner = panel.to_end([3 * t**2 for t in panel.nodes])  # 8 - t³
    >>> round(panel.integral(inner), 9)
    12.0
    """

    nodes: list[Expr]
    _length: Expr
    _stretch: list[Expr]

    def integral(self, values: Sequence[Expr]) -> Expr:
        """The integral over the whole interval."""
        _, weights = gauss_rule(len(self.nodes))
        scaled = (weight * stretch for weight, stretch in zip(weights, self._stretch, strict=True))
        return self._length * weighted_sum(scaled, values)

    def from_start(self, values: Sequence[Expr]) -> list[Expr]:
        """The integral from the start of the interval to each node."""
        return self._tails(values[::-1], self._stretch[::-1])[::-1]

    def to_end(self, values: Sequence[Expr]) -> list[Expr]:
        """The integral from each node to the end of the interval."""
        return self._tails(values, self._stretch)

    def _settle(
        self, sweep: Callable[[Sequence[Expr]], Sequence[Expr]], first: Expr
    ) -> Sequence[Expr]:
        """The values that `sweep` leaves as they are, by repeating it from `first` at each node."""
        values: Sequence[Expr] = [first] * len(self.nodes)
        for _ in range(len(self.nodes) // 2 - 1):
            values = sweep(values)
        return values

    def _tails(self, values: Sequence[Expr], stretch: Sequence[Expr]) -> list[Expr]:
        count = len(self.nodes)
        terms = [s * value for s, value in zip(stretch, values, strict=True)]
        even_rows, odd_rows, upper_weights = _running_weights(count)
        even = [terms[i] + terms[-1 - i] for i in range(len(even_rows))]
        odd = [terms[i] - terms[-1 - i] for i in range(len(odd_rows))]
        # Pyomo merges sums that are added, which would repeat the shared ones. Products stay whole.
        upper_half = self._length * weighted_sum(upper_weights, terms)
        tails = [0.0] * count
        for i, (even_row, odd_row) in enumerate(zip(even_rows, odd_rows, strict=True)):
            across = self._length * weighted_sum(even_row, even)
            level = self._length * weighted_sum(odd_row, odd) + upper_half
            tails[i], tails[-1 - i] = level + across, level - across
        return tails


@dataclass(frozen=True, eq=False)
class Quadrature:
    """A Gauss-Legendre rule whose integrals are Pyomo expressions, so limits may be decisions.

    Args:
        nodes: The number of points, at least 2.
        power: The lowest fractional power of the distance from an end that the integrand holds,
            such as -0.5 for 1/sqrt(t). The nodes crowd towards that end. It may be a mutable Param.

    Raises:
        InputError: There are too few nodes, or the power is -1 or less.

    >>> round(Quadrature(power=-0.5).integral(lambda t: t**-0.5, 0, 4), 12)
    4.0
    """

    nodes: int = 16
    power: Expr = 0

    def __post_init__(self) -> None:
        if self.nodes < 2:
            raise InputError(f"a quadrature rule needs at least 2 nodes, not {self.nodes}")

    def graded(self, power: Expr) -> Quadrature:
        """The same number of nodes, crowded to suit t^power."""
        return replace(self, power=power)

    def finer(self) -> Quadrature:
        """The rule with twice the nodes."""
        return replace(self, nodes=2 * self.nodes)

    def _halved(self) -> Quadrature:
        """Half the nodes and no grading, for integrands as smooth as a discount factor."""
        return replace(self, nodes=self.nodes // 2, power=0)

    @cached_property
    def _substitution(self) -> tuple[list[Expr], list[Expr]]:
        grading = _grading(self.power)
        nodes, _ = gauss_rule(self.nodes)
        return [u**grading for u in nodes], [grading * u ** (grading - 1) for u in nodes]

    def panel(self, start: Expr, end: Expr) -> Panel:
        """The nodes between two limits, crowded towards `start`. Use it for nested integrals."""
        shares, stretch = self._substitution
        # A convex combination, so that interval arithmetic also sees the nodes inside the limits.
        return Panel([(1 - x) * start + x * end for x in shares], end - start, stretch)

    def integral(
        self,
        integrand: Callable[[Expr], Expr],
        start: Expr,
        end: Expr,
        *,
        crowd: Literal["start", "end", "both"] = "start",
    ) -> Expr:
        """The integral of a function between two limits. `crowd` names the difficult end."""
        if crowd == "both":
            middle = (start + end) / 2
            return self.integral(integrand, start, middle) - self.integral(integrand, end, middle)
        if crowd == "end":
            return -self.integral(integrand, end, start)
        if crowd != "start":
            raise InputError(f'crowd must be "start", "end" or "both", not {crowd!r}')
        panel = self.panel(start, end)
        return panel.integral([integrand(t) for t in panel.nodes])

    def expectation(
        self, function: Callable[[Expr], Expr], distribution: Distribution, case: Case | None = None
    ) -> Expr:
        """The mean of `function(Y)` for Y drawn from `distribution`.

        With `case`, the function may have kinks, as in `piecewise_integral`.
        """
        if case is not None:
            return distribution._mean_across_kinks(function, self, case)
        outcomes, chances = distribution.points(self)
        return weighted_sum(chances, map(function, outcomes))


class Distribution(ABC):
    """A random quantity that a rule can take expectations over."""

    @abstractmethod
    def points(self, rule: Quadrature) -> tuple[Sequence[Expr], Sequence[Expr]]:
        """Outcomes and their weights, which add up to 1."""

    def _exact_mean(self, function: Callable[[Expr], Expr], rule: Quadrature) -> Expr:
        """As a paper would write it. A distribution with a density makes it an integral."""
        return Quadrature.expectation(rule, function, self)

    def _mean_across_kinks(
        self, function: Callable[[Expr], Expr], rule: Quadrature, case: Case
    ) -> Expr:
        """Without a density, each outcome is simply asked about."""
        return rule.expectation(function, self)

    def mean_growth(self, rate: Expr, rule: Quadrature) -> Expr:
        """E[exp(rate * Y)], the moment generating function."""
        return rule.expectation(lambda y: exp(rate * y), self)

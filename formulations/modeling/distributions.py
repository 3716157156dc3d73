"""Distributions that a quadrature rule can take expectations over."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pyomo.core import value
from pyomo.core.expr import exp

from formulations.errors import InputError
from formulations.modeling.expressions import Expr, is_data, is_number
from formulations.modeling.quadrature import Distribution, Quadrature, gauss_rule


@dataclass(frozen=True, eq=False)
class Gamma(Distribution):
    """A gamma distribution, with density proportional to y^(shape - 1) exp(-rate y).

    Args:
        shape: Above 0. `Quadrature.expectation` needs a plain number here.
        rate: Above 0, in the inverse of the unit of y. The mean is shape / rate.

    >>> round(Quadrature().expectation(lambda y: y, Gamma(3, 2)), 9)
    1.5
    """

    shape: Expr
    rate: Expr

    def __post_init__(self) -> None:
        if any(is_data(term) and value(term) <= 0 for term in (self.shape, self.rate)):
            raise InputError("the shape and the rate of a gamma distribution must be above 0")

    def points(self, rule: Quadrature) -> tuple[Sequence[Expr], Sequence[Expr]]:
        from scipy.special import roots_genlaguerre

        if not is_number(self.shape):
            raise InputError("the nodes of a gamma expectation need a number for the shape")
        nodes, weights = roots_genlaguerre(rule.nodes, self.shape - 1)
        return [y / self.rate for y in nodes.tolist()], (weights / weights.sum()).tolist()

    def _exact_mean(self, function: Callable[[Expr], Expr], rule: Quadrature) -> Expr:
        def density(y: Expr) -> Expr:
            return self.rate**self.shape * y ** (self.shape - 1) * exp(-self.rate * y)

        return rule.integral(lambda y: function(y) * density(y), 0, math.inf) / math.gamma(
            self.shape
        )

    def mean_growth(self, rate: Expr, rule: Quadrature) -> Expr:
        if is_data(self.rate - rate) and value(self.rate - rate) <= 0:
            raise InputError("the mean growth is infinite: its rate must be below the gamma's")
        # The closed form stays exact as the mean nears divergence, where no rule does.
        return (self.rate / (self.rate - rate)) ** self.shape


class Exponential(Gamma):
    """An exponential distribution, with density rate * exp(-rate y).

    Args:
        rate: Above 0, in the inverse of the unit of y. The mean is 1 / rate.

    >>> round(Quadrature().expectation(lambda y: y, Exponential(4)), 9)
    0.25
    """

    def __init__(self, rate: Expr) -> None:
        super().__init__(1, rate)


@dataclass(frozen=True, eq=False)
class Uniform(Distribution):
    """Any value in a range, with equal density.

    Args:
        low, high: The ends of the range, as numbers or Pyomo terms.

    >>> round(Quadrature().expectation(lambda y: y, Uniform(1, 4)), 9)
    2.5
    """

    low: Expr
    high: Expr

    def points(self, rule: Quadrature) -> tuple[Sequence[Expr], Sequence[Expr]]:
        shares, weights = gauss_rule(rule.nodes)
        return [(1 - x) * self.low + x * self.high for x in shares], weights

    def _exact_mean(self, function: Callable[[Expr], Expr], rule: Quadrature) -> Expr:
        return rule.integral(function, self.low, self.high) / (self.high - self.low)


@dataclass(frozen=True, eq=False)
class Observed(Distribution):
    """Past observations, each with equal chance.

    Args:
        values: Numbers or Pyomo terms.

    >>> round(Quadrature().expectation(lambda y: y, Observed([1, 2, 6])), 9)
    3.0
    """

    values: Sequence[Expr]

    def points(self, rule: Quadrature) -> tuple[Sequence[Expr], Sequence[Expr]]:
        if not len(self.values):
            raise InputError("Observed needs at least one value")
        return self.values, [1 / len(self.values)] * len(self.values)

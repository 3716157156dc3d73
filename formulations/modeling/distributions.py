"""Distributions that a quadrature rule can take expectations over."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from numpy.polynomial.hermite_e import hermegauss
from pyomo.core import value
from pyomo.core.expr import exp

from formulations.errors import InputError
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_data, is_number
from formulations.modeling.pieces import pieces
from formulations.modeling.quadrature import Distribution, Quadrature, gauss_rule, power

_NEGLIGIBLE_TAIL = 1e-12
_OFF_THE_END = 1e-16
"""A node that rounds onto an end must not meet a pole there."""

_NORMAL_REACH = 7.0
"""Deviations from the mean, beyond which the tail is negligible."""


class _WithDensity(Distribution):
    @abstractmethod
    def _density(self, y: Expr) -> Expr: ...

    @abstractmethod
    def _range(self) -> tuple[Expr, Expr]:
        """Finite, and without a negligible tail."""

    def _powers(self) -> tuple[float, ...]:
        """Those of the distance from an end that the density holds."""
        return ()

    def _exact_mean(self, function: Callable[[Expr], Expr], rule: Quadrature) -> Expr:
        return rule.integral(lambda y: function(y) * self._density(y), *self._range())

    def _mean_across_kinks(
        self, function: Callable[[Expr], Expr], rule: Quadrature, case: Case
    ) -> Expr:
        def weighted(y: Expr) -> Expr:
            return function(y) * self._density(y)

        rule = rule.graded(min((x for x in self._powers() if x % 1), default=0))
        return sum(
            rule.integral(piece.of(weighted), piece.start, piece.end, crowd="both")
            for piece in pieces(case, function, *self._range())
        )


@dataclass(frozen=True, eq=False)
class Normal(_WithDensity):
    """A normal distribution. Across a kink, it is cut off seven deviations from its mean.

    Args:
        mean, deviation: Numbers or Pyomo terms. The deviation is above 0.

    >>> round(Quadrature().expectation(lambda y: y**2, Normal(3, 2)), 9)
    13.0
    """

    mean: Expr
    deviation: Expr

    def __post_init__(self) -> None:
        if is_data(self.deviation) and value(self.deviation) <= 0:
            raise InputError("the deviation of a normal distribution must be above 0")

    def points(self, rule: Quadrature) -> tuple[Sequence[Expr], Sequence[Expr]]:
        nodes, weights = hermegauss(rule.nodes)
        outcomes = [self.mean + z * self.deviation for z in nodes.tolist()]
        return outcomes, (weights / weights.sum()).tolist()

    def _density(self, y: Expr) -> Expr:
        z = (y - self.mean) / self.deviation
        return exp(-(z**2) / 2) / (math.sqrt(2 * math.pi) * self.deviation)

    def _range(self) -> tuple[Expr, Expr]:
        return (
            self.mean - _NORMAL_REACH * self.deviation,
            self.mean + _NORMAL_REACH * self.deviation,
        )


@dataclass(frozen=True, eq=False)
class Beta(_WithDensity):
    """A beta distribution on a range, such as a random share of defects.

    Args:
        alpha, beta: Plain numbers above 0. The mean lies alpha / (alpha + beta) of the way up.
        low, high: The ends of the range, as numbers or Pyomo terms.

    >>> round(Quadrature().expectation(lambda y: y, Beta(1, 3)), 9)
    0.25
    """

    alpha: float
    beta: float
    low: Expr = 0
    high: Expr = 1

    def __post_init__(self) -> None:
        if not all(is_number(shape) and shape > 0 for shape in (self.alpha, self.beta)):
            raise InputError("the shapes of a beta distribution must be plain numbers above 0")

    def points(self, rule: Quadrature) -> tuple[Sequence[Expr], Sequence[Expr]]:
        from scipy.special import roots_jacobi

        nodes, weights = roots_jacobi(rule.nodes, self.beta - 1, self.alpha - 1)
        outcomes = [((1 - x) * self.low + (1 + x) * self.high) / 2 for x in nodes.tolist()]
        return outcomes, (weights / weights.sum()).tolist()

    def _density(self, y: Expr) -> Expr:
        a, b, width = self.alpha, self.beta, self.high - self.low
        scale = math.exp(math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)) / width
        above, below = abs(y - self.low) / width, abs(self.high - y) / width
        return scale * (above + _OFF_THE_END) ** (a - 1) * (below + _OFF_THE_END) ** (b - 1)

    def _range(self) -> tuple[Expr, Expr]:
        return self.low, self.high

    def _powers(self) -> tuple[float, ...]:
        return self.alpha - 1, self.beta - 1


@dataclass(frozen=True, eq=False)
class Gamma(_WithDensity):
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

        nodes, weights = roots_genlaguerre(rule.nodes, *self._powers())
        return [y / self.rate for y in nodes.tolist()], (weights / weights.sum()).tolist()

    def _density(self, y: Expr) -> Expr:
        x = self.rate * y
        return self.rate * power(x, self.shape - 1) * exp(-x - math.lgamma(self.shape))

    def _range(self) -> tuple[Expr, Expr]:
        from scipy.special import gammainccinv

        return 0, float(gammainccinv(self.shape, _NEGLIGIBLE_TAIL)) / self.rate

    def _powers(self) -> tuple[float, ...]:
        if not is_number(self.shape):
            raise InputError("the nodes of a gamma expectation need a number for the shape")
        return (self.shape - 1,)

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
class Uniform(_WithDensity):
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

    def _density(self, y: Expr) -> Expr:
        return 1 / (self.high - self.low)

    def _range(self) -> tuple[Expr, Expr]:
        return self.low, self.high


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


def expected_shortage(case: Case, rule: Quadrature, demand: Distribution, level: Expr) -> Expr:
    """The mean of the demand beyond a level, E(X - level)⁺.

    Args:
        case: The case being written. It splits on whether the level lies in the demand's range.
        rule: Takes the integrals.
        demand: Any of the distributions.
        level: A number or Pyomo term, such as a reorder point.

    >>> round(expected_shortage(Case(), Quadrature(), Uniform(0, 100), 80), 9)
    2.0
    """
    return rule.expectation(lambda x: 0 if case.at_most(x, level) else x - level, demand, case)


def expected_excess(case: Case, rule: Quadrature, demand: Distribution, level: Expr) -> Expr:
    """The mean of what is left of a level, E(level - X)⁺.

    Args:
        case, rule, demand, level: As for `expected_shortage`.

    >>> round(expected_excess(Case(), Quadrature(), Uniform(0, 100), 80), 9)
    32.0
    """
    return rule.expectation(lambda x: level - x if case.at_most(x, level) else 0, demand, case)

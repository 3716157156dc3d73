"""Distributions that a quadrature rule can take expectations over."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from pyomo.core.expr import exp

from formulations.errors import InputError
from formulations.modeling.expressions import Expr, is_number
from formulations.modeling.quadrature import Quadrature, gauss_rule


class Distribution(ABC):
    @abstractmethod
    def points(self, rule: Quadrature) -> tuple[Sequence[Expr], Sequence[Expr]]:
        """Outcomes and their weights, which add up to 1."""

    def mean_growth(self, rate: Expr, rule: Quadrature) -> Expr:
        """E[exp(rate * Y)], the moment generating function."""
        return rule.expectation(lambda y: exp(rate * y), self)


@dataclass(frozen=True, eq=False)
class Gamma(Distribution):
    """Density proportional to y^(shape - 1) exp(-rate y)."""

    shape: Expr
    rate: Expr

    def points(self, rule: Quadrature) -> tuple[Sequence[Expr], Sequence[Expr]]:
        from scipy.special import roots_genlaguerre

        if not is_number(self.shape):
            raise InputError("the nodes of a gamma expectation need a number for the shape")
        nodes, weights = roots_genlaguerre(rule.nodes, self.shape - 1)
        return [y / self.rate for y in nodes.tolist()], (weights / weights.sum()).tolist()

    def mean_growth(self, rate: Expr, rule: Quadrature) -> Expr:
        # The closed form stays exact as the mean nears divergence, where no rule does.
        return (self.rate / (self.rate - rate)) ** self.shape


class Exponential(Gamma):
    """Density rate * exp(-rate y)."""

    def __init__(self, rate: Expr) -> None:
        super().__init__(1, rate)


@dataclass(frozen=True, eq=False)
class Uniform(Distribution):
    """Any value between `low` and `high`, with equal density."""

    low: Expr
    high: Expr

    def points(self, rule: Quadrature) -> tuple[Sequence[Expr], Sequence[Expr]]:
        shares, weights = gauss_rule(rule.nodes)
        return [(1 - x) * self.low + x * self.high for x in shares], weights


@dataclass(frozen=True, eq=False)
class Observed(Distribution):
    """Each of `values`, with equal chance."""

    values: Sequence[Expr]

    def points(self, rule: Quadrature) -> tuple[Sequence[Expr], Sequence[Expr]]:
        return self.values, [1 / len(self.values)] * len(self.values)

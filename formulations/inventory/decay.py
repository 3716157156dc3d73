"""Decay as a cumulative hazard: the share exp(-hazard(t)) of a lot survives to time t."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo.core.expr import exp, log

from formulations.inventory.intervals import Curve
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_number, is_zero
from formulations.modeling.quadrature import Quadrature, power


@dataclass(frozen=True, eq=False)
class Decay:
    """How stock is lost: the share exp(-hazard(t)) of a lot survives until time t.

    Make one with `weibull`, `expiring` or `at_rate`, and add causes with `plus`, and slow
    it with `preserved`.

    Args:
        hazard: The integral of the rate of decay, as a function of the years since delivery. It
            holds from `onset` on, and is zero there.
        onset: The years for which nothing decays.

    >>> import math
    >>> decay = Decay.weibull(0.2, onset=0.5)  # 20% a year, after half a year
    >>> round(math.exp(-decay.hazard(1.5)), 4)
    0.8187
    """

    hazard: Curve
    onset: Expr = 0

    @classmethod
    def weibull(cls, scale: Expr, shape: Expr = 1, onset: Expr = 0) -> Decay:
        """hazard = scale * (t - onset)^shape. Shape 1 is a constant rate."""
        if is_number(shape) and shape in (1, 2):
            return cls(lambda t: scale * (t - onset) ** int(shape), onset)
        # abs() keeps the formula defined before the onset, where big-M also evaluates it.
        return cls(lambda t: scale * power(t if is_zero(onset) else abs(t - onset), shape), onset)

    @classmethod
    def expiring(cls, shelf_life: Expr, onset: Expr = 0) -> Decay:
        """The rate 1 / (1 + shelf_life - t), which reaches 1 on the expiry date."""
        return cls(lambda t: log(1 + shelf_life - onset) - log(1 + shelf_life - t), onset)

    @classmethod
    def at_rate(cls, rate: Curve, rule: Quadrature, onset: Expr = 0) -> Decay:
        """Any rate of decay, given as a function of time."""
        return cls(lambda t: rule.integral(rate, onset, t), onset)

    def mean_rate(self, case: Case, age: Expr) -> Expr:
        """The yearly rate of decay, averaged up to this age."""
        if not is_zero(self.onset) and case.at_most(age, self.onset):
            return 0
        return self.hazard(age) / (age + 1e-12)

    def preserved(self, spending: Expr, effect: Expr) -> Decay:
        """The hazard times exp(-effect * spending), for money spent on preservation."""
        share = exp(-effect * spending)
        return Decay(lambda t: share * self.hazard(t), self.onset)

    def plus(self, other: Decay) -> Decay:
        """Two causes of loss with the same onset."""
        return Decay(lambda t: self.hazard(t) + other.hazard(t), self.onset)

"""Decay as a cumulative hazard: the share exp(-hazard(t)) of a lot survives to time t."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from pyomo.core.expr import exp, log

from formulations.errors import InputError
from formulations.inventory.intervals import Curve
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_number, is_zero
from formulations.modeling.ordering import identity
from formulations.modeling.pieces import piecewise_integral
from formulations.modeling.quadrature import Quadrature, power


@dataclass(frozen=True, eq=False)
class Decay:
    """How stock is lost: the share exp(-hazard(t)) of a lot survives until time t.

    Make one with `weibull`, `expiring` or `at_rate`, and add causes with `plus`, and slow
    it with `preserved`.

    Args:
        hazard: The integral of the rate of decay, as a function of the years since delivery. It
            holds from `onset` on. What it has there is lost at once.
        onset: The years for which nothing decays.

    >>> import math
    >>> decay = Decay.weibull(0.2, onset=0.5)  # 20% a year, after half a year
    >>> round(math.exp(-decay.hazard(1.5)), 4)
    0.8187
    """

    hazard: Curve
    onset: Expr = 0
    _kinks: tuple[Expr, ...] = field(default=(), kw_only=True, repr=False)

    @classmethod
    def weibull(cls, scale: Expr, shape: Expr = 1, onset: Expr = 0) -> Decay:
        """hazard = scale * (t - onset)^shape. Shape 1 is a constant rate."""
        if is_number(shape) and shape <= 0:
            raise InputError(f"the shape of Weibull decay must be above 0, not {shape}")
        if is_number(shape) and shape in (1, 2):
            return cls(lambda t: scale * (t - onset) ** int(shape), onset)
        # abs() keeps the formula defined before the onset, where big-M also evaluates it.
        return cls(lambda t: scale * power(t if is_zero(onset) else abs(t - onset), shape), onset)

    @classmethod
    def expiring(cls, shelf_life: Expr, onset: Expr = 0) -> Decay:
        """The rate 1 / (1 + shelf_life - t), which reaches 1 on the expiry date."""
        return cls(lambda t: log(1 + shelf_life - onset) - log(1 + shelf_life - t), onset)

    @classmethod
    def at_rate(
        cls, rate: Curve, rule: Quadrature, onset: Expr = 0, *, case: Case | None = None
    ) -> Decay:
        """Any rate of decay, as a function of time. With the `case`, it may have steps or kinks."""
        if case is None:
            return cls(lambda t: rule.integral(rate, onset, t), onset)
        return cls(lambda t: piecewise_integral(case, rule, rate, onset, t), onset)

    def mean_rate(self, case: Case, age: Expr) -> Expr:
        """The yearly rate of decay, averaged up to this age."""
        if not is_zero(self.onset) and case.at_most(age, self.onset):
            return 0
        return self.hazard(age) / (age + 1e-12)

    def preserved(self, spending: Expr, effect: Expr) -> Decay:
        """The hazard times exp(-effect * spending), for money spent on preservation."""
        share = exp(-effect * spending)
        return replace(self, hazard=lambda t: share * self.hazard(t))

    def plus(self, other: Decay) -> Decay:
        """Two causes of loss, each from its own onset."""
        kinks = (*self._kinks, *other._kinks)
        if identity(self.onset) == identity(other.onset):
            return Decay(lambda t: self.hazard(t) + other.hazard(t), self.onset, _kinks=kinks)
        kinks += tuple(cause.onset for cause in (self, other) if not is_zero(cause.onset))
        return Decay(lambda t: self._at_any_age(t) + other._at_any_age(t), _kinks=kinks)

    def _at_any_age(self, age: Expr) -> Expr:
        late = age - self.onset
        return self.hazard(age if is_zero(self.onset) else self.onset + (late + abs(late)) / 2)

    def _from(self, delivery: Expr) -> Decay:
        """The same law by the times of a longer plan, for a lot that arrives at this one."""
        if is_zero(delivery):
            return self
        kinks = tuple(delivery + kink for kink in self._kinks)
        onset = 0 if is_zero(self.onset) else delivery + self.onset
        return Decay(lambda t: self.hazard(t - delivery), onset, _kinks=kinks)

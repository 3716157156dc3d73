"""Smooth stand-ins for the demand over a span of time, with its mean, variance and skew."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pyomo.core.expr import asinh, exp, log, sinh, sqrt, tanh

from formulations.modeling import Case
from formulations.modeling.expressions import Expr

_LEAST_SKEW = 0.3
"""As the skew vanishes, the lognormal's formulas become small differences of large terms."""

_ROUNDED = 0.01
"""Below this share of its scale the logarithm is bent, so that it has a value for any level."""

_NEARLY_POISSON = 1e-4


def normal_cdf(z: Expr) -> Expr:
    """Pyomo has no erf. This fit is within 4e-5, and within 3% of the tail up to z = 4."""
    return (1 + tanh(z * (0.404745 + z**2 * (0.0746084 + 0.00484787 * z**2)) ** 0.25)) / 2


class Beyond(NamedTuple):
    """For the demand X and a level y: P(X > y), E(X - y)⁺, and half of E((X - y)⁺)²."""

    chance: Expr
    shortage: Expr
    second_order: Expr


class NearlyNormal:
    """A normal with the first term of the Gram-Charlier series. `third` is the third cumulant.

    The symbols are for the typeset formulas.
    """

    def __init__(self, case: Case, mean: Expr, variance: Expr, third: Expr) -> None:
        self._name, self._mean = case.symbol, case.symbol("x", mean)
        self._deviation = case.symbol("sigma", sqrt(variance))
        self._skew = case.symbol("gamma", third / self._deviation**3)

    def beyond(self, level: Expr) -> Beyond:
        name, sigma, tilt = self._name, self._deviation, self._skew / 6
        z = name("z", (self._mean - level) / sigma)
        P, f = name("Phi", normal_cdf(z)), name("phi", exp(-(z**2) / 2) / math.sqrt(2 * math.pi))
        return Beyond(
            P + tilt * (z**2 - 1) * f,
            name("N", sigma * (f + z * P - tilt * z * f)),
            name("H", sigma**2 * (((z**2 + 1) * P + z * f) / 2 + tilt * f)),
        )


class Skewed(NearlyNormal):
    """A shifted lognormal, for demand that is slow or comes in lumps."""

    def beyond(self, level: Expr) -> Beyond:
        variation = 2 * sinh(asinh(sqrt(self._skew**2 + _LEAST_SKEW**2) / 2) / 3)
        return _lognormal(self._name, level - self._mean, self._deviation, variation, asinh)


def stand_in(case: Case, mean: Expr, dispersion: Expr) -> type[NearlyNormal]:
    """The series serves up to a skew of one."""
    return NearlyNormal if case.when((2 * dispersion - 1) ** 2 <= dispersion * mean) else Skewed


def _lognormal(
    name: Callable[[str, Expr], Expr],
    above_mean: Expr,
    sigma: Expr,
    variation: Expr,
    arsinh: Callable[[Expr], Expr],
) -> Beyond:
    variation = name("eta", variation)
    scale, width = sigma / variation, name("omega", sqrt(log(1 + variation**2)))
    share = name("y", 1 + above_mean / scale)
    z = -(math.log(_ROUNDED / 2) + arsinh(share / _ROUNDED)) / width
    P0, P1, P2 = (name("Phi", normal_cdf(name("z", z + k * width))) for k in (-0.5, 0.5, 1.5))
    square = scale**2 * (P2 - 2 * share * P1 + share**2 * P0) + sigma**2 * P2
    return Beyond(P0, name("N", scale * (P1 - share * P0)), name("H", square / 2))


def _plain_asinh(x: Expr) -> Expr:
    """Not every solver that reads an exported model has asinh. Proofs are tighter with it."""
    return log(x + sqrt(x**2 + 1))


def beyond_lot(case: Case, mean: Expr, dispersion: Expr, lot: Expr) -> Beyond:
    """Whether a lot is used up depends on small demands, where the others may even be negative.

    So the chance of none is the negative binomial's, and what follows the first unit is lognormal.
    """
    excess = dispersion - 1 + _NEARLY_POISSON
    some = case.symbol("q", 1 - exp(-mean * log(1 + excess) / excess))
    given_some = mean / some
    further = case.symbol("x", abs(given_some - 1))
    variance = case.symbol("V", abs(given_some * (mean + 1 + excess - given_some)))
    variation = sqrt(variance / further**2 + (_LEAST_SKEW / 3) ** 2)
    rest = _lognormal(case.symbol, lot - 1 - further, sqrt(variance), variation, _plain_asinh)
    return Beyond(*(some * x for x in rest))

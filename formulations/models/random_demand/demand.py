"""Smooth stand-ins for the demand over a span of time, with its mean, variance and skew."""

import math
from typing import NamedTuple

from pyomo.core.expr import asinh, exp, log, sinh, sqrt, tanh

from formulations.modeling import Case
from formulations.modeling.expressions import Expr

_LEAST_SKEW = 0.3
"""As the skew vanishes, the lognormal's formulas become small differences of large terms."""

_ROUNDED = 0.01
"""Below this share of its scale the logarithm is bent, so that it has a value for any level."""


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
        name, sigma = self._name, self._deviation
        variation = name("eta", 2 * sinh(asinh(sqrt(self._skew**2 + _LEAST_SKEW**2) / 2) / 3))
        scale, width = sigma / variation, name("omega", sqrt(log(1 + variation**2)))
        share = name("y", 1 + (level - self._mean) / scale)
        z = -(math.log(_ROUNDED / 2) + asinh(share / _ROUNDED)) / width
        P0, P1, P2 = (name("Phi", normal_cdf(name("z", z + k * width))) for k in (-0.5, 0.5, 1.5))
        square = scale**2 * (P2 - 2 * share * P1 + share**2 * P0) + sigma**2 * P2
        return Beyond(P0, name("N", scale * (P1 - share * P0)), name("H", square / 2))

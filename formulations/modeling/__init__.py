"""Quadrature and case splitting for Pyomo models. Nothing here knows about inventory.

In: formulas with integrals and conditions. Out: Pyomo expressions, and a disjunction of cases.
"""

from formulations.modeling.cases import Case
from formulations.modeling.disjuncts import add_cases
from formulations.modeling.distributions import (
    Beta,
    Exponential,
    Gamma,
    Normal,
    Observed,
    Uniform,
    expected_excess,
    expected_shortage,
)
from formulations.modeling.pieces import piecewise_integral
from formulations.modeling.quadrature import Panel, Quadrature, power
from formulations.modeling.regions import Region, derive_regions

__all__ = [
    "Beta",
    "Case",
    "Exponential",
    "Gamma",
    "Normal",
    "Observed",
    "Panel",
    "Quadrature",
    "Region",
    "Uniform",
    "add_cases",
    "derive_regions",
    "expected_excess",
    "expected_shortage",
    "piecewise_integral",
    "power",
]

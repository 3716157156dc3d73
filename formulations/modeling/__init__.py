"""Quadrature and case splitting for Pyomo models. Nothing here knows about inventory.

In: formulas with integrals and conditions. Out: Pyomo expressions, and a disjunction of cases.
"""

from formulations.modeling.cases import Case
from formulations.modeling.disjuncts import add_cases
from formulations.modeling.distributions import Exponential, Gamma, Observed, Uniform
from formulations.modeling.pieces import piecewise_integral
from formulations.modeling.quadrature import Panel, Quadrature, power
from formulations.modeling.regions import Region, derive_regions

__all__ = [
    "Case",
    "Exponential",
    "Gamma",
    "Observed",
    "Panel",
    "Quadrature",
    "Region",
    "Uniform",
    "add_cases",
    "derive_regions",
    "piecewise_integral",
    "power",
]

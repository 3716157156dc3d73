"""The model for real purchasing decisions. Every feature is optional, and they combine.

In: the pieces of `inventory`. Out: `MODEL`.
"""

from formulations.core.definition.model import Model
from formulations.core.definition.search_limits import CycleSearch
from formulations.models.general import checks, limits
from formulations.models.general.formulas import formulate
from formulations.models.general.parameters import PARAMETERS

MODEL = Model(
    "general",
    PARAMETERS,
    formulate,
    summary="Your own mix of demand, decay, shortages, price breaks and credit",
    checks=checks.FAULTS,
    advice=checks.WARNINGS,
    decisions=["price", "stockout_time"],
    search=CycleSearch(limits.typical_cycle, limits.longest_cycle, limits.end_of_functions),
    few_valleys=True,
)

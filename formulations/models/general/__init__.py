"""The model for real purchasing decisions. Every feature is optional, and they combine.

In: the pieces of `inventory`, which `formulas` joins. Out: `MODEL`, whose adviser in `buyer` turns
a policy into a buyer's figures, warnings and answers.
"""

from formulations.core.definition.search_limits import CycleSearch
from formulations.core.solving.adviser import AdvisedModel
from formulations.models.general.buyer import BuyersAdviser
from formulations.models.general.checks import FAULTS
from formulations.models.general.formulas import formulate
from formulations.models.general.likely_slips import WARNINGS
from formulations.models.general.limits import end_of_functions, longest_cycle, typical_cycle
from formulations.models.general.parameters import PARAMETERS
from formulations.models.general.reordering import fill_in_safety_stock

MODEL = AdvisedModel(
    "general",
    PARAMETERS,
    formulate,
    summary="Your own mix of demand, decay, shortages, price breaks, packs and credit",
    checks=FAULTS,
    advice=WARNINGS,
    decisions=["price", "stockout_time", "preservation"],
    search=CycleSearch(typical_cycle, longest_cycle, end_of_functions),
    expand=fill_in_safety_stock,
    few_valleys=True,
    adviser=BuyersAdviser(),
)

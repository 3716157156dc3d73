"""The model for real purchasing decisions. Every feature is optional, and they combine.

In: the `features`, each a `Feature` made of the pieces of `inventory`. Out: `MODEL`, whose adviser
in `buyer` turns a policy into a buyer's figures, warnings and answers.
"""

from typing import Any

from formulations.core.definition.search_limits import CycleSearch
from formulations.core.solving.adviser import AdvisedModel
from formulations.models.general.buyer import CURRENT_ORDER_QUANTITY, BuyersAdviser
from formulations.models.general.checks import FAULTS, WARNINGS
from formulations.models.general.features import FEATURES
from formulations.models.general.formulas import formulate
from formulations.models.general.functions_of_time import end_of_functions
from formulations.models.general.search_range import longest_cycle, typical_cycle
from formulations.models.general.todays_order import STOCK

_DECISIONS = {name: unit for feature in FEATURES for name, unit in feature.decisions.items()}


def _expand(values: dict[str, Any]) -> None:
    for expand in filter(None, (feature.expand for feature in FEATURES)):
        expand(values)


MODEL = AdvisedModel(
    "general",
    (
        *(each for feature in FEATURES for each in feature.parameters),
        CURRENT_ORDER_QUANTITY,
        *STOCK,
    ),
    formulate,
    summary="Your own mix of demand, decay, shortages, price breaks, packs and credit",
    checks=FAULTS,
    advice=WARNINGS,
    decisions=list(_DECISIONS),
    search=CycleSearch(typical_cycle, longest_cycle, end_of_functions),
    expand=_expand,
    few_valleys=True,
    adviser=BuyersAdviser(_DECISIONS),
)

"""Reorder rules for demand that varies from day to day, by their expected cost.

In: the `parameters` that it shares with `general`, and a few more. Out: `MODEL`. Its `formulas`
only approximate what `models.simulation` plays, so its adviser in `buyer` checks them against that.
"""

from formulations.core.solving.adviser import AdvisedModel
from formulations.models.general.features.price_breaks import first_break_as_minimum
from formulations.models.random_demand.buyer import RuleAdviser
from formulations.models.random_demand.formulas import formulate
from formulations.models.random_demand.parameters import FAULTS, PARAMETERS, WARNINGS
from formulations.models.random_demand.search_range import ReviewSearch, typical_cycle

MODEL = AdvisedModel(
    "random-demand",
    PARAMETERS,
    formulate,
    summary="A reorder rule for random demand, with lost sales or a backlog, dates and decay",
    checks=FAULTS,
    advice=WARNINGS,
    decides="rule",
    search=ReviewSearch(typical_cycle),
    expand=first_break_as_minimum,
    few_valleys=True,
    adviser=RuleAdviser({"reorder_point": "units", "packs": "packs"}),
)

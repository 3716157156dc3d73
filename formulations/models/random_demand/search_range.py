"""How far the search for a rule goes."""

from formulations.core.definition.search_limits import CycleSearch, economic_cycle
from formulations.models.random_demand.parameters import carrying_cost
from formulations.parameters.schema import Values


class ReviewSearch(CycleSearch):
    """With `whole_days` the cycle is the review period, which changes the formulas."""

    shaping = ("whole_days",)


def typical_cycle(p: Values) -> float:
    """A slow part's cycle is set by its demand, and not by its costs."""
    lot = max(1, p.min_order, p.pack_size, p.min_order_for_credit, *(p.break_quantities or ()))
    lumps = (p.demand_std or 0) ** 2 / p.demand
    economic = economic_cycle(p.order_cost, p.demand * carrying_cost(p))
    return float(max(economic, max(lot, lumps) / p.demand, p.review_period or 0))

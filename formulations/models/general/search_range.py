"""How far `general` searches when the user gives no limit."""

from formulations.core.definition.search_limits import economic_cycle
from formulations.models.general.feature import Estimate, cost_of_capital
from formulations.models.general.features import FEATURES
from formulations.models.general.functions_of_time import end_of_functions, typical_demand
from formulations.parameters.schema import Values

_ADJUSTMENTS = [feature.estimate for feature in FEATURES if feature.estimate]


def _estimate(p: Values) -> Estimate:
    rate = p.holding_rate + p.interest_charged + cost_of_capital(p)
    carrying = p.holding_cost + rate * min(p.break_prices or [p.unit_cost or 0])
    rough = Estimate(max(typical_demand(p), 1e-12), p.order_cost, carrying)
    for adjust in _ADJUSTMENTS:
        adjust(p, rough)
    return rough


def typical_cycle(p: Values) -> float:
    rough = _estimate(p)
    landmark = max(rough.largest_lot / rough.demand, rough.latest_date)
    return max(economic_cycle(rough.order_cost, rough.carrying_cost * rough.demand), landmark / 4)


def longest_cycle(p: Values) -> float:
    return min(_estimate(p).longest_cycle, end_of_functions(p))

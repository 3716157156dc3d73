"""Demand that moves with the time, the stock on show, or a price that may be a decision."""

from formulations.core.definition.search_limits import decay_horizon
from formulations.core.result import Result
from formulations.core.solving.adviser import Wording
from formulations.inventory.goods.demand import keep_positive, linear_demand
from formulations.modeling.expressions import is_function, is_zero
from formulations.models.general.feature import OFF, Cycle, Estimate, Feature
from formulations.models.general.functions_of_time import typical_demand
from formulations.parameters.amounts import amount
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    Parameter(
        "demand_trend",
        "g",
        Kind.RATE,
        "demand is × (1 + this × t) within a cycle",
        at_least=None,
        **OFF,
    ),
    Parameter(
        "price_sensitivity", "b", Kind.NUMBER, "yearly demand lost for each unit of price", **OFF
    ),
    Parameter(
        "stock_sensitivity", "k", Kind.RATE, "yearly sales gained for each unit on hand", **OFF
    ),
    Parameter("optimize_price", "", Kind.FLAG, "make the selling price a decision", default=False),
)

# An item that loses money does best to sell nothing, and then has neither a lot nor a cycle.
_MOST_PRICED_OUT = 0.999
_NEXT_TO_NO_SALES = "the price is so high that only a thousandth of the demand is left"


def _price_can_be_chosen(p: Values) -> str | None:
    if p.optimize_price and not p.price_sensitivity:
        return "optimize_price needs price_sensitivity: without it the best price is infinite"
    if p.price_sensitivity and callable(p.demand):
        return (
            "price_sensitivity cannot be combined with a demand function, which has no single "
            "level for the price to lower; put the price into the function"
        )
    if not p.optimize_price and not callable(p.demand) and typical_demand(p) <= 0:
        return "at this price nothing sells: demand - price_sensitivity × price must be positive"
    return None


def _selling_less_looks_cheap(p: Values) -> str | None:
    varies = p.demand_trend or p.stock_sensitivity or callable(p.demand)
    if varies and p.price is None and not p.optimize_price and (p.unit_cost or p.break_prices):
        return (
            "The cycle changes how much is sold and no price is given, so selling less only looks "
            "cheap. Give the price to maximise profit."
        )
    return None


def _trend_restarts(p: Values) -> str | None:
    if not p.demand_trend:
        return None
    effect = (
        "ordering rarely seems to create sales"
        if p.demand_trend > 0
        else "ordering often seems to save sales"
    )
    return (
        f"demand_trend restarts with each delivery, so {effect}. For a market that grows or "
        "shrinks, leave it out, give the mean demand of the months ahead, and solve again as it "
        "changes."
    )


def _goods(p: Values, cycle: Cycle) -> None:
    case, sensitivity = cycle.case, p.price_sensitivity
    cycle.price = case.decision("price", 0, p.demand / sensitivity) if p.optimize_price else p.price
    priced_out = 0 if is_zero(sensitivity) else sensitivity * cycle.price
    cycle.demand = linear_demand(p.demand, p.demand_trend, priced_out)
    cycle.flow_options["appeal"] = p.stock_sensitivity
    keep_positive(case, cycle.T, p.demand_trend)
    if p.optimize_price and is_zero(p.demand_trend):
        case.search_up_to(priced_out / p.demand, _MOST_PRICED_OUT, _NEXT_TO_NO_SALES)
    is_steady = is_zero(p.demand_trend) and is_zero(p.stock_sensitivity)
    cycle.decisions_move_revenue |= p.optimize_price or not is_steady or is_function(p.demand)


def _estimate(p: Values, rough: Estimate) -> None:
    if p.backlog_cost is None or p.production_rate:
        rough.longest_cycle = min(rough.longest_cycle, decay_horizon(p.stock_sensitivity))


def _describe(p: Values, result: Result, wording: Wording) -> None:
    if p.optimize_price:
        wording.also = f" and sell at {amount(result.price)}"


FEATURE = Feature(
    _PARAMETERS,
    decisions={"price": "money a unit"},
    checks=(_price_can_be_chosen,),
    slips=(_selling_less_looks_cheap, _trend_restarts),
    needs_unit_cost=("optimize_price", "demand_trend", "stock_sensitivity"),
    goods=_goods,
    estimate=_estimate,
    describe=_describe,
)

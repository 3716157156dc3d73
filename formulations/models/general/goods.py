"""The goods of `general`: which pieces its parameters switch on."""

from functools import reduce

from formulations.inventory import (
    Backlog,
    Carbon,
    Decay,
    Flow,
)
from formulations.inventory.demand import keep_positive, linear_demand
from formulations.inventory.lot import limit_lot, whole_packs
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr, is_function, is_zero
from formulations.parameters.schema import Values

# An item that loses money does best to sell nothing, and then has neither a lot nor a cycle.
_MOST_PRICED_OUT = 0.999
_NEXT_TO_NO_SALES = "the price is so high that only a thousandth of the demand is left"


def goods(
    p: Values,
    T: Expr,
    stockout: Expr,
    price: Expr,
    preservation: Expr,
    case: Case,
    rule: Quadrature,
) -> Flow:
    priced_out = 0 if is_zero(p.price_sensitivity) else p.price_sensitivity * price
    demand = linear_demand(p.demand, p.demand_trend, priced_out)
    keep_positive(case, T, p.demand_trend)
    if p.optimize_price and is_zero(p.demand_trend):
        case.search_up_to(priced_out / p.demand, _MOST_PRICED_OUT, _NEXT_TO_NO_SALES)
    backlog = (
        None if p.backlog_cost is None else Backlog(rule, demand, stockout, T, p.backlog_impatience)
    )
    for age in (p.shelf_life, p.best_before):
        if age is not None:
            case.require(stockout <= age)
    own, rented = _decays(p, preservation, rule)
    is_weibull = p.decay_shape is not None and not is_zero(p.decay_scale)
    room = None if p.own_capacity is None else p.own_capacity - p.safety_stock
    flow = Flow(
        case,
        rule.graded(p.decay_shape) if is_weibull else rule,
        demand,
        own,
        stockout=stockout,
        backlog=backlog,
        appeal=p.stock_sensitivity,
        production_rate=p.production_rate,
        renting=None if p.rented_holding_cost is None else (room, rented),
    )
    if room is not None and p.rented_holding_cost is None:
        case.require(flow.peak_stock <= room)
    return flow


def lot(p: Values, flow: Flow, case: Case) -> tuple[Expr, dict[str, Expr]]:
    if is_zero(p.pack_size):
        limit_lot(case, flow.order_quantity, p.min_order, p.max_order)
        return case.symbol("Q", flow.order_quantity), {}
    packs = whole_packs(case, flow.order_quantity, p.pack_size, p.min_order, p.max_order)
    return case.symbol("Q", packs * p.pack_size), {"packs": packs}


def _decays(p: Values, preservation: Expr, rule: Quadrature) -> list[Decay | None]:
    """In the own store and in the rented one."""
    own = rented = _decay(p, rule)
    if p.rented_decay_rate is not None:
        rented = Decay.weibull(p.rented_decay_rate, 1, p.fresh_period)
    if p.max_preservation is None:
        return [own, rented]
    return [each and each.preserved(preservation, p.preservation_effect) for each in (own, rented)]


def carbon(p: Values) -> Carbon | None:
    sources = (p.emissions_per_order, p.emissions_per_unit, p.emissions_per_unit_held)
    return (
        None
        if all(map(is_zero, sources))
        else Carbon._make([*sources, p.carbon_price, p.carbon_cap])
    )


def _decay(p: Values, rule: Quadrature) -> Decay | None:
    causes, onset = [], p.fresh_period
    if not is_zero(p.decay_scale):
        shape = 1 if p.decay_shape is None else p.decay_shape
        causes.append(Decay.weibull(p.decay_scale, shape, onset))
    if is_function(p.decay_rate):
        causes.append(Decay.at_rate(p.decay_rate, rule, onset))
    elif not is_zero(p.decay_rate):
        causes.append(Decay.weibull(p.decay_rate, 1, onset))
    if p.shelf_life is not None:
        causes.append(Decay.expiring(p.shelf_life, onset))
    return reduce(Decay.plus, causes) if causes else None

"""Joins the features. Each one's formulas are in the inventory layer."""

from formulations.core.definition.model import Outcome
from formulations.inventory import Discounting, TwoStores, credit
from formulations.inventory.lot import Trucks
from formulations.inventory.price_breaks import average_price
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr, is_function, is_zero
from formulations.models.general.goods import carbon, goods, lot
from formulations.models.general.payments import (
    cost_of_capital,
    offers,
    payment_outputs,
    prepayment,
    settle,
)
from formulations.parameters.schema import Values

_WORDS = {
    "credit_period": "due date",
    "discount_period": "discount date",
    "second_credit_period": "late date",
    "customer_credit_period": "customers pay",
    "fresh_period": "decay starts",
    "min_order": "minimum order",
    "own_capacity": "own capacity",
    "min_order_for_credit": "credit minimum",
}


def formulate(p: Values, T: Expr, case: Case, rule: Quadrature) -> Outcome:
    _name_terms(p, case)
    price = case.decision("price", 0, p.demand / p.b) if p.optimize_price else p.price
    discount = Discounting(cost_of_capital(p), rule)
    stockout = T if p.backlog_cost is None else case.decision("stockout_time", 0, T, "stock-out")
    preserving = p.max_preservation is not None
    preservation = case.decision("preservation", 0, p.max_preservation) if preserving else 0
    trucks = None if is_zero(p.truck_cost) else Trucks(case, p.truck_capacity)
    flow = goods(p, T, stockout, price, preservation, case, rule)
    Q, outputs = lot(p, flow, case)

    list_price = p.unit_cost if p.unit_cost is not None else 0
    if p.break_prices:
        incremental = p.break_kind == "incremental"
        list_price = average_price(case, Q, p.break_quantities, p.break_prices, incremental)
    due, taken_off = payment = credit.payment_terms(
        case, Q, p.credit_period, offers(p), p.min_order_for_credit
    )
    c, ahead = list_price * (1 - taken_off), prepayment(p)
    holding_cost, years = p.holding_cost + p.holding_rate * c, discount.annuity(T)
    if trucks:
        outputs["trucks"] = trucks.needed_for(Q)
    settlement = settle(p, flow, c, price, payment, discount)
    paid_later = flow._booked_early(lambda b: c * b.units * ahead.worth(due, discount), discount)

    components = {
        "ordering": p.order_cost,
        "purchase": settlement.purchase - paid_later,
        "holding": holding_cost * flow.stock.held(weight=discount),
    }
    if trucks:
        components["trucks"] = p.truck_cost * outputs["trucks"]
    outputs["peak_stock"] = flow.peak_stock + p.safety_stock
    if isinstance(flow.stock, TwoStores):
        rented = flow.stock.rented_held(discount)
        components["holding"] -= holding_cost * rented
        components["rented_store"] = p.rented_holding_cost * rented
        outputs |= {
            "rented_stock": flow.stock.rented_initial,
            "rented_time": flow.stock.rented_until,
        }
    if flow.backlog:
        components["backlog"] = p.backlog_cost * flow.waited(discount)
        components["lost_sales"] = p.lost_sale_cost * flow.backlog.lost(discount)
        outputs["stockout_time"] = stockout
    if flow.decay or p.rented_decay_rate is not None:
        outputs["waste"] = (flow.order_quantity - flow.sold_by(stockout)) / T
    if preserving:
        components["preservation"] = preservation * years
    if emitted := carbon(p):
        outputs["emissions"] = emitted.emissions(Q, flow.stock.held() + p.safety_stock * T, T)
        components["carbon"] = emitted.cost(outputs["emissions"]) * years
    if not is_zero(p.safety_stock):
        decay_rate = flow.decay.mean_rate(case, stockout) if flow.decay else 0
        rate = discount.rate + p.interest_charged + decay_rate
        components["safety_stock"] = p.safety_stock * (holding_cost + c * rate) * years
    if p.break_prices:
        outputs["list_value"] = list_price * Q
    if flow.production:
        outputs["production_time"] = flow.production.end
    if not is_zero(p.interest_charged) or p.second_credit_period is not None:
        components["interest_charged"] = settlement.interest
    if not is_zero(p.interest_earned):
        banked = credit.deposited_sales(flow, due, p.customer_credit_period, discount)
        components["interest_earned"] = -price * p.interest_earned * ahead.on_terms * banked
    outputs |= payment_outputs(p, c * Q, due, settlement)
    revenue = None
    if price is not None:
        outputs["price"] = price
        revenue = price * credit.collected_sales(flow, p.customer_credit_period, discount)
    return Outcome(
        Q,
        components,
        1 / years,
        outputs=outputs,
        revenue=revenue,
        maximize_profit=price is not None and _decisions_move_revenue(p),
        level=lambda time: flow.net_level(time) + p.safety_stock,
    )


def _name_terms(p: Values, case: Case) -> None:
    for name, words in _WORDS.items():
        if getattr(p, name) is not None:
            case.symbol(words, getattr(p, name))
    for number, date in enumerate(p.later_discount_periods or (), start=2):
        case.symbol(f"discount date {number}", date)


def _decisions_move_revenue(p: Values) -> bool:
    """By how much is sold, or with a cost of capital, by when it is paid for."""
    has_backlog = p.backlog_cost is not None
    loses_sales = has_backlog and not is_zero(p.backlog_impatience)
    varies = not (is_zero(p.demand_trend) and is_zero(p.stock_sensitivity))
    is_paid_late = has_backlog or not is_zero(p.customer_credit_period)
    is_timed = is_paid_late and not is_zero(cost_of_capital(p))
    return bool(p.optimize_price or loses_sales or varies or is_function(p.demand) or is_timed)

"""Joins the features. Each one's formulas are in the inventory layer."""

from functools import reduce

from formulations.core.definition.model import Outcome
from formulations.inventory import Backlog, Decay, Discounting, credit
from formulations.inventory.demand import keep_positive, linear_demand
from formulations.inventory.flow import Flow
from formulations.inventory.price_breaks import average_price
from formulations.inventory.progressive_credit import pay_from_sales
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr, is_function, is_zero
from formulations.parameters.schema import Values

_WORDS = {
    "credit_period": "due date",
    "discount_period": "discount date",
    "second_credit_period": "late date",
    "customer_credit_period": "customers pay",
    "fresh_period": "decay starts",
    "min_order_for_credit": "credit minimum",
}


def formulate(p: Values, T: Expr, case: Case, rule: Quadrature) -> Outcome:
    for name, words in _WORDS.items():
        if getattr(p, name) is not None:
            case.symbol(words, getattr(p, name))
    price = case.decision("price", 0, p.demand / p.b) if p.optimize_price else p.price
    discount = Discounting(p.discount_rate, rule)
    flow = _goods(p, T, price, case, rule)
    Q = case.symbol("Q", flow.order_quantity)

    list_price = p.unit_cost if p.unit_cost is not None else 0
    if p.break_prices:
        incremental = p.break_kind == "incremental"
        list_price = average_price(case, Q, p.break_quantities, p.break_prices, incremental)
    due, share_paid = credit.payment_terms(
        case,
        Q,
        credit_period=p.credit_period,
        min_order=p.min_order_for_credit,
        cash_discount=p.cash_discount,
        discount_period=p.discount_period,
    )
    c = list_price * share_paid
    settlement = _settle(p, flow, c, price, due, discount)

    components = {
        "ordering": p.order_cost,
        "purchase": settlement.purchase,
        "holding": (p.holding_cost + p.holding_rate * c) * flow.stock.held(weight=discount),
    }
    outputs = {"peak_stock": flow.peak_stock}
    if flow.backlog:
        components["backlog"] = p.backlog_cost * flow.waited(discount)
        components["lost_sales"] = p.lost_sale_cost * flow.backlog.lost(discount)
        outputs["stockout_time"] = flow.stockout
    if p.break_prices:
        outputs["list_value"] = list_price * Q
    if flow.production:
        outputs["production_time"] = flow.production.end
    if not is_zero(p.interest_charged) or p.second_credit_period is not None:
        components["interest_charged"] = settlement.interest
    if not is_zero(p.interest_earned):
        banked = credit.deposited_sales(flow, due, p.customer_credit_period, discount)
        components["interest_earned"] = -price * p.interest_earned * banked
    outputs |= {
        "invoice": c * Q,
        "payment_time": due,
        "payment": settlement.paid,
        "paid_off_time": settlement.paid_off,
    }
    revenue = None
    if price is not None:
        outputs["price"] = price
        revenue = price * credit.collected_sales(flow, p.customer_credit_period, discount)
    return Outcome(
        Q,
        components,
        1 / discount.annuity(T),
        outputs=outputs,
        revenue=revenue,
        maximize_profit=price is not None and decisions_move_sales(p),
        level=flow.net_level,
    )


def decisions_move_sales(p: Values) -> bool:
    loses_sales = p.backlog_cost is not None and not is_zero(p.backlog_impatience)
    varies = not (is_zero(p.demand_trend) and is_zero(p.stock_sensitivity))
    return bool(p.optimize_price or loses_sales or varies or is_function(p.demand))


def _goods(p: Values, T: Expr, price: Expr, case: Case, rule: Quadrature) -> Flow:
    demand = linear_demand(p.demand, p.demand_trend, 0 if is_zero(p.b) else p.b * price)
    keep_positive(case, T, p.demand_trend)
    stockout, backlog = T, None
    if p.backlog_cost is not None:
        stockout = case.decision("stockout_time", 0, T, "stock-out")
        backlog = Backlog(rule, demand, stockout, T, p.backlog_impatience)
    if p.shelf_life is not None:
        case.require(stockout <= p.shelf_life)
    is_weibull = p.decay_shape is not None and not is_zero(p.decay_scale)
    return Flow(
        case,
        rule.graded(p.decay_shape) if is_weibull else rule,
        demand,
        _decay(p, rule),
        stockout=stockout,
        backlog=backlog,
        appeal=p.stock_sensitivity,
        production_rate=p.production_rate,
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


def _settle(
    p: Values, flow: Flow, unit_price: Expr, price: Expr, due: Expr, discount: Discounting
) -> credit.Settlement:
    if p.second_credit_period is None:
        return credit.pay_in_full(flow, unit_price, due, p.interest_charged, discount)
    return pay_from_sales(
        flow,
        unit_price * flow.order_quantity,
        discount,
        price=price,
        due=due,
        customers_pay=p.customer_credit_period,
        rate=p.interest_charged,
        late_from=p.second_credit_period,
        late_rate=p.late_interest_charged,
    )

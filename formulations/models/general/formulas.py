"""Joins the features. Each one's formulas are in the inventory layer."""

from functools import reduce

from formulations.core.definition.model import Outcome
from formulations.inventory import Backlog, Decay, Discounting, credit
from formulations.inventory.credit import Payment
from formulations.inventory.demand import keep_positive, linear_demand
from formulations.inventory.flow import Flow
from formulations.inventory.lot import Trucks, limit_lot, whole_packs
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
    "min_order": "minimum order",
    "min_order_for_credit": "credit minimum",
}


def formulate(p: Values, T: Expr, case: Case, rule: Quadrature) -> Outcome:
    for name, words in _WORDS.items():
        if getattr(p, name) is not None:
            case.symbol(words, getattr(p, name))
    for number, date in enumerate(p.later_discount_periods or (), start=2):
        case.symbol(f"discount date {number}", date)
    price = case.decision("price", 0, p.demand / p.b) if p.optimize_price else p.price
    discount = Discounting(cost_of_capital(p), rule)
    stockout = T if p.backlog_cost is None else case.decision("stockout_time", 0, T, "stock-out")
    trucks = None if is_zero(p.truck_cost) else Trucks(case, p.truck_capacity)
    flow = goods(p, T, stockout, price, case, rule)
    Q, outputs = _lot(p, flow, case)

    list_price = p.unit_cost if p.unit_cost is not None else 0
    if p.break_prices:
        incremental = p.break_kind == "incremental"
        list_price = average_price(case, Q, p.break_quantities, p.break_prices, incremental)
    due, taken_off = payment = credit.payment_terms(
        case, Q, p.credit_period, offers(p), p.min_order_for_credit
    )
    c = list_price * (1 - taken_off)
    holding_cost = p.holding_cost + p.holding_rate * c
    if trucks:
        outputs["trucks"] = trucks.needed_for(Q)
    settlement = _settle(p, flow, c, price, payment, discount)
    paid_later = flow.booked_early(lambda backlog: c * backlog.units * discount(due), discount)

    components = {
        "ordering": p.order_cost,
        "purchase": settlement.purchase - paid_later,
        "holding": holding_cost * flow.stock.held(weight=discount),
    }
    if trucks:
        components["trucks"] = p.truck_cost * outputs["trucks"]
    outputs["peak_stock"] = flow.peak_stock + p.safety_stock
    if flow.backlog:
        components["backlog"] = p.backlog_cost * flow.waited(discount)
        components["lost_sales"] = p.lost_sale_cost * flow.backlog.lost(discount)
        outputs["stockout_time"] = stockout
    if decay := _decay(p, rule):
        outputs["waste"] = (flow.order_quantity - flow.sold_by(stockout)) / T
    if not is_zero(p.safety_stock):
        rate = (
            discount.rate + p.interest_charged + (decay.mean_rate(case, stockout) if decay else 0)
        )
        components["safety_stock"] = (
            p.safety_stock * (holding_cost + c * rate) * discount.annuity(T)
        )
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
        maximize_profit=price is not None and _decisions_move_revenue(p),
        level=lambda time: flow.net_level(time) + p.safety_stock,
    )


def cost_of_capital(p: Values) -> Expr:
    return p.discount_rate if is_zero(p.cost_of_capital) else p.cost_of_capital


def offers(p: Values) -> dict[str, Payment]:
    """The cash discounts, by the parameter that holds each one's date."""
    first = (
        {}
        if is_zero(p.cash_discount)
        else {"discount_period": Payment(p.discount_period, p.cash_discount)}
    )
    later = zip(p.later_discount_periods or (), p.later_discounts or (), strict=True)
    return first | {
        f"later_discount_periods[{k}]": Payment(*offer) for k, offer in enumerate(later)
    }


def _decisions_move_revenue(p: Values) -> bool:
    """By how much is sold, or with a cost of capital, by when it is paid for."""
    has_backlog = p.backlog_cost is not None
    loses_sales = has_backlog and not is_zero(p.backlog_impatience)
    varies = not (is_zero(p.demand_trend) and is_zero(p.stock_sensitivity))
    is_paid_late = has_backlog or not is_zero(p.customer_credit_period)
    is_timed = is_paid_late and not is_zero(cost_of_capital(p))
    return bool(p.optimize_price or loses_sales or varies or is_function(p.demand) or is_timed)


def goods(p: Values, T: Expr, stockout: Expr, price: Expr, case: Case, rule: Quadrature) -> Flow:
    priced_out = 0 if is_zero(p.price_sensitivity) else p.price_sensitivity * price
    demand = linear_demand(p.demand, p.demand_trend, priced_out)
    keep_positive(case, T, p.demand_trend)
    backlog = (
        None if p.backlog_cost is None else Backlog(rule, demand, stockout, T, p.backlog_impatience)
    )
    for age in (p.shelf_life, p.best_before):
        if age is not None:
            case.require(stockout <= age)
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


def _lot(p: Values, flow: Flow, case: Case) -> tuple[Expr, dict[str, Expr]]:
    if is_zero(p.pack_size):
        limit_lot(case, flow.order_quantity, p.min_order, p.max_order)
        return case.symbol("Q", flow.order_quantity), {}
    packs = whole_packs(case, flow.order_quantity, p.pack_size, p.min_order, p.max_order)
    return case.symbol("Q", packs * p.pack_size), {"packs": packs}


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
    p: Values, flow: Flow, unit_price: Expr, price: Expr, payment: Payment, discount: Discounting
) -> credit.Settlement:
    dates = {"due": payment.due, "customers_pay": p.customer_credit_period}
    # A cash discount needs the whole invoice by its date.
    takes_discount = not is_zero(payment.discount)
    if p.second_credit_period is None or (takes_discount and is_zero(p.interest_charged)):
        return credit.pay_in_full(flow, unit_price, discount, rate=p.interest_charged, **dates)
    return pay_from_sales(
        flow,
        unit_price * flow.order_quantity,
        discount,
        price=price,
        rate=p.interest_charged,
        late_from=None if takes_discount else p.second_credit_period,
        late_rate=p.late_interest_charged,
        **dates,
    )

"""When the supplier is paid, and what the wait earns and costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from formulations.inventory.discounting import Discounting
from formulations.inventory.goods.flow import Flow
from formulations.inventory.goods.sales import Sales
from formulations.inventory.intervals import Curve
from formulations.inventory.money.prepayment import Prepayment
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_zero
from formulations.modeling.quadrature import Quadrature

_UNDISCOUNTED = Discounting(0, Quadrature())


@dataclass(frozen=True, eq=False)
class Settlement:
    """`paid` goes to the supplier on the due date, and the rest by `paid_off`.

    `purchase` and `interest` are present values at the start of the cycle.
    """

    paid: Expr
    paid_off: Expr
    purchase: Expr
    interest: Expr


class Payment(NamedTuple):
    """When the supplier is paid, and the share of the list price that is taken off."""

    due: Expr
    discount: Expr


def payment_terms(
    case: Case, quantity: Expr, credit_period: Expr, offers: Mapping[str, Payment], min_order: Expr
) -> Payment:
    """Choose between the due date and the `offers` of a cash discount, the earliest first.

    Their keys are the parameters that hold their dates.
    """
    on_delivery = Payment(0, next((offer.discount for offer in offers.values()), 0))
    if is_zero(credit_period):
        case.label("pay on delivery")
        return on_delivery
    if not is_zero(min_order) and case.when(quantity < min_order, "too small for credit"):
        return on_delivery
    early = [f"pay on day {{{name}:day}} with discount" for name in offers]
    taken = case.choose(*early, "pay on day {credit_period:day}")
    return [*offers.values(), Payment(credit_period, 0)][taken]


def deposited_sales(
    flow: Flow, due: Expr, customers_pay: Expr = 0, discounting: Discounting = _UNDISCOUNTED
) -> Expr:
    """The unit-years of sales whose revenue is in the bank before the supplier is paid.

    Times the price and the rate of interest, it is the interest earned in a cycle (Goyal, 1985).

    Args:
        flow: The goods of the cycle.
        due: The years from the delivery until the supplier is paid.
        customers_pay: Customers who buy before this time pay at it.
        discounting: Gives the present value.

    >>> flow = Flow(Case(), Quadrature(), lambda t: 100, stockout=0.5)
    >>> round(deposited_sales(flow, due=0.2), 9)
    2.0
    """
    if is_zero(due) or flow.case.at_most(due, customers_pay):
        return 0
    return flow._on_own_clock(lambda s: s.sold_over(customers_pay, due, discounting), discounting)


def financed_stock(
    flow: Flow, due: Expr, customers_pay: Expr = 0, discounting: Discounting = _UNDISCOUNTED
) -> Expr:
    """The unit-years of goods that are paid for, but are unsold or not yet paid by customers.

    Times the unit cost and the rate of interest, it is the interest charged in a cycle.

    Args:
        flow: The goods of the cycle.
        due: The years from the delivery until the supplier is paid.
        customers_pay: Customers who buy before this time pay at it.
        discounting: Gives the present value.

    >>> flow = Flow(Case(), Quadrature(), lambda t: 100, stockout=0.5)
    >>> round(financed_stock(flow, due=0.2), 9)
    4.5
    """
    financed = 0
    if is_zero(due):
        financed = flow.stock.held(weight=discounting)
    elif flow.case.when(flow.stockout > due, "stock left at payment", "sold out by payment"):
        financed = flow.stock.held(due, weight=discounting)
    if is_zero(customers_pay) or flow.case.at_most(customers_pay, due):
        return financed
    return financed + flow._on_own_clock(
        lambda s: s.sold_over(due, customers_pay, discounting), discounting
    )


def collected_sales(flow: Flow, customers_pay: Expr, discounting: Discounting) -> Expr:
    """The units sold in a cycle, each discounted from when its customer pays."""
    if is_zero(discounting.rate):
        return flow.sold_by(flow.stockout)

    def collected(sales: Sales) -> Expr:
        on_account = sales.sold_by(customers_pay) * discounting(customers_pay)
        if is_zero(sales.stockout) or flow.case.at_most(sales.stockout, customers_pay):
            return on_account
        return on_account + sales.sales(customers_pay, sales.stockout, discounting)

    return flow._on_own_clock(collected, discounting)


def deferred_purchase(flow: Flow, unit_worth: Expr, discounting: Discounting) -> Expr:
    """What is gained as the goods for this cycle's backlog are bought only with the next lot."""
    return flow._booked_early(lambda backlog: unit_worth * backlog.units, discounting)


def pay_in_full(
    flow: Flow,
    unit_price: Expr,
    discounting: Discounting,
    *,
    due: Expr,
    customers_pay: Expr,
    rate: Expr,
    ahead: Prepayment,
) -> Settlement:
    """What is not paid `ahead` is paid on the due date. From its payment on, each share of the
    goods is financed at `rate`."""
    invoice, financed = unit_price * flow.order_quantity, 0
    if not is_zero(rate):
        financed = ahead.on_terms * financed_stock(flow, due, customers_pay, discounting)
        if not is_zero(early := 1 - ahead.on_terms):
            financed += early * financed_stock(flow, 0, customers_pay, discounting)
            financed += ahead.years_ahead * flow.order_quantity
    purchase = invoice * ahead.worth(due, discounting)
    return Settlement(invoice * ahead.on_terms, due, purchase, unit_price * rate * financed)


def banked_until_due(
    rule: Quadrature, demand: Curve, stockout: Expr, due: Expr, sold_out: bool
) -> Expr:
    """The unit-years that earn interest in papers that weight each sale by its own time t.

    If the stock is gone before the due date, they value all sales at the closing demand rate.
    """
    weighted = rule.integral(lambda t: demand(t) * t, 0, stockout if sold_out else due)
    return weighted + (demand(stockout) * stockout * (due - stockout) if sold_out else 0)

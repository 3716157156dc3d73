"""When the supplier is paid, and what the wait earns and costs."""

from dataclasses import dataclass

from formulations.inventory.discounting import Discounting
from formulations.inventory.flow import Flow
from formulations.inventory.intervals import Curve
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_zero
from formulations.modeling.quadrature import Quadrature


@dataclass(frozen=True, eq=False)
class Settlement:
    """`paid` goes to the supplier on the due date, and the rest by `paid_off`.

    `purchase` and `interest` are present values at the start of the cycle.
    """

    paid: Expr
    paid_off: Expr
    purchase: Expr
    interest: Expr


def payment_terms(
    case: Case,
    quantity: Expr,
    *,
    credit_period: Expr,
    min_order: Expr,
    cash_discount: Expr,
    discount_period: Expr,
) -> tuple[Expr, Expr]:
    """The due date, and the share of the list price that is paid."""
    if is_zero(credit_period):
        case.label("pay on delivery")
        return 0, 1 - cash_discount
    if not is_zero(min_order) and case.when(quantity < min_order, "too small for credit"):
        return 0, 1 - cash_discount
    early, net = "pay on day {discount_period:day} with discount", "pay on day {credit_period:day}"
    if is_zero(cash_discount):
        case.label(net)
    elif case.choose(early, net) == 0:
        return discount_period, 1 - cash_discount
    return credit_period, 1


def deposited_sales(flow: Flow, due: Expr, customers_pay: Expr, discounting: Discounting) -> Expr:
    """Unit-years of sales whose revenue is in the bank before the due date."""
    if is_zero(due) or flow.case.at_most(due, customers_pay):
        return 0
    return flow.sold_over(customers_pay, due, discounting)


def collected_sales(flow: Flow, customers_pay: Expr, discounting: Discounting) -> Expr:
    """The units sold in a cycle, each discounted from when its customer pays."""
    if is_zero(discounting.rate):
        return flow.sold_by(flow.stockout)
    on_account = flow.sold_by(customers_pay) * discounting(customers_pay)
    if flow.case.at_most(flow.stockout, customers_pay):
        return on_account
    return on_account + flow.sales(customers_pay, flow.stockout, discounting)


def pay_in_full(
    flow: Flow, unit_price: Expr, due: Expr, rate: Expr, discounting: Discounting
) -> Settlement:
    """The invoice is paid on the due date, and the stock still unsold is financed at `rate`."""
    invoice, financed = unit_price * flow.order_quantity, 0
    if is_zero(rate):
        pass
    elif is_zero(due):
        financed = flow.stock.held(weight=discounting)
    elif flow.case.when(flow.stockout > due, "stock left at payment", "sold out by payment"):
        financed = flow.stock.held(due, weight=discounting)
    return Settlement(invoice, due, invoice * discounting(due), unit_price * rate * financed)


def banked_until_due(
    rule: Quadrature, demand: Curve, stockout: Expr, due: Expr, sold_out: bool
) -> Expr:
    """The unit-years that earn interest in papers that weight each sale by its own time t.

    If the stock is gone before the due date, they value all sales at the closing demand rate.
    """
    weighted = rule.integral(lambda t: demand(t) * t, 0, stockout if sold_out else due)
    return weighted + (demand(stockout) * stockout * (due - stockout) if sold_out else 0)

"""Credit on which interest runs on the unpaid balance, which sales pay down."""

from formulations.inventory.discounting import Discounting
from formulations.inventory.goods.flow import Flow
from formulations.inventory.intervals import Interval, overlap
from formulations.inventory.money.credit import Settlement
from formulations.modeling.expressions import Expr


def pay_from_sales(
    flow: Flow,
    invoice: Expr,
    discounting: Discounting,
    *,
    price: Expr,
    due: Expr,
    customers_pay: Expr,
    rate: Expr,
    late_from: Expr,
    late_rate: Expr,
) -> Settlement:
    """From the due date every receipt goes to the supplier, until the invoice is paid.

    Without `late_from` the supplier is paid in full, with a loan that the receipts pay off.
    """
    case = flow.case
    case.symbol("invoice", invoice)
    cash_in_hand = case.at_most(customers_pay, due)
    first = due if cash_in_hand else customers_pay
    receipts = case.symbol("takings at first payment", price * flow.sold_by(first))

    covered_at_once = case.when(invoice <= receipts)
    paid_off = first if covered_at_once else _last_payment(flow, invoice, price, first)
    if covered_at_once and cash_in_hand:
        case.label("paid in full")
        return Settlement(invoice, due, invoice * discounting(due), 0)

    def owed_over(window: Interval) -> Expr:
        unpaid = overlap(case, (due, paid_off), window)
        paying = None if paid_off is first else overlap(case, (first, paid_off), window)
        total = invoice * discounting.annuity(unpaid[1], unpaid[0]) if unpaid else 0
        return total - (price * flow.sold_over(*paying, discounting) if paying else 0)

    by, after = (f"paid off {word} day {{second_credit_period:day}}" for word in ("by", "after"))
    if late_from is None:
        case.label("paid with a loan")
    if late_from is None or case.when(paid_off <= late_from, by, after):
        owed, owed_late = owed_over((due, paid_off)), 0
    else:
        owed, owed_late = owed_over((due, late_from)), owed_over((late_from, paid_off))
    # Each year that a unit of money stays unpaid saves its discount rate.
    purchase = invoice * discounting(due) - discounting.rate * (owed + owed_late)
    if late_from is None:
        return Settlement(invoice, due, purchase, rate * owed)
    paid = receipts if cash_in_hand else 0
    return Settlement(paid, paid_off, purchase, rate * owed + late_rate * owed_late)


def _last_payment(flow: Flow, invoice: Expr, price: Expr, first: Expr) -> Expr:
    """When sales cover the invoice, or else when the last of them is in."""
    case, short = flow.case, "sales do not cover the invoice"
    if case.at_most(flow.stockout, first):
        case.label(short)
        return first
    if case.when(invoice > case.symbol("all takings", price * flow.sold_by(flow.stockout)), short):
        return flow.stockout
    paid_off = case.decision("balance_cleared", first, flow.stockout, "paid off", implied=True)
    case.require(price * flow.sold_by(paid_off) == invoice)
    return paid_off

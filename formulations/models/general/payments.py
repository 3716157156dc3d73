"""The payments of `general`: which pieces its parameters switch on."""

from formulations.inventory import Discounting, Flow, Prepayment, credit
from formulations.inventory.credit import Payment
from formulations.inventory.progressive_credit import pay_from_sales
from formulations.modeling.expressions import Expr, is_zero
from formulations.parameters.schema import Values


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


def prepayment(p: Values) -> Prepayment:
    return Prepayment(p.prepaid_share, p.prepaid_before, p.prepaid_instalments, p.cash_share)


def settle(
    p: Values, flow: Flow, unit_price: Expr, price: Expr, payment: Payment, discount: Discounting
) -> credit.Settlement:
    dates = {"due": payment.due, "customers_pay": p.customer_credit_period}
    # A cash discount needs the whole invoice by its date.
    takes_discount = not is_zero(payment.discount)
    if p.second_credit_period is None or (takes_discount and is_zero(p.interest_charged)):
        return credit.pay_in_full(
            flow, unit_price, discount, rate=p.interest_charged, ahead=prepayment(p), **dates
        )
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


def payment_outputs(
    p: Values, invoice: Expr, due: Expr, settlement: credit.Settlement
) -> dict[str, Expr]:
    early = {"prepayment": p.prepaid_share, "cash_payment": p.cash_share}
    return {
        "invoice": invoice,
        **{name: share * invoice for name, share in early.items() if not is_zero(share)},
        "payment_time": due,
        "payment": settlement.paid,
        "paid_off_time": settlement.paid_off,
    }

"""How the invoice is settled: from takings or in full, and with what interest."""

import math

from formulations.core.result import Result
from formulations.core.solving.adviser import Wording
from formulations.inventory.money.credit import (
    Settlement,
    deferred_purchase,
    deposited_sales,
    pay_in_full,
)
from formulations.inventory.money.progressive_credit import pay_from_sales
from formulations.modeling.expressions import is_zero
from formulations.models.common import common, second_period_is_later
from formulations.models.general.feature import (
    OFF,
    Cycle,
    Estimate,
    Feature,
    cost_of_capital,
    highest_unit_cost,
)
from formulations.parameters.amounts import amount, day_number
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    Parameter(
        "customer_credit_period",
        "N",
        Kind.DURATION,
        "time from delivery before your customers pay",
        suspect=2,
        **OFF,
    ),
    common("interest_earned", "Ie", **OFF),
    common("interest_charged", "Ic", **OFF),
    common("second_credit_period", default=None),
    common("late_interest_charged", default=None),
)


def _late_rate_has_a_date(p: Values) -> str | None:
    if (p.second_credit_period is None) != (p.late_interest_charged is None):
        return "second_credit_period and late_interest_charged must be given together"
    return None


def _customer_credit_restarts(p: Values) -> str | None:
    if not (p.customer_credit_period and cost_of_capital(p)):
        return None
    factor = math.exp(-cost_of_capital(p) * p.customer_credit_period)
    return (
        "customer_credit_period counts from each delivery to you, so ordering rarely seems to make "
        "customers pay sooner. If each customer has that long from their own purchase, leave it "
        f"out and multiply the price by {factor:.4f}."
    )


def _time_is_priced_twice(p: Values) -> str | None:
    if cost_of_capital(p) and (p.interest_earned or p.interest_charged):
        return (
            f"{'cost_of_capital' if p.cost_of_capital else 'discount_rate'} already puts a price "
            "on time. Keep interest_earned and interest_charged only for interest that is really "
            "received or paid."
        )
    return None


def _late_rate_switches_accounting(p: Values) -> str | None:
    if p.second_credit_period is None:
        return None
    return (
        "late_interest_charged switches the accounting: the bill is paid from takings, and "
        "interest runs on the unpaid balance in place of the stock. The cost can therefore be "
        "lower than without a late rate. For a supplier who must be paid in full on the due date, "
        "leave it out and give cost_of_capital."
    )


def _settled(p: Values, cycle: Cycle) -> Settlement:
    flow, discount, rate = cycle.flow, cycle.discount, p.interest_charged
    dates = {"due": cycle.payment.due, "customers_pay": p.customer_credit_period}
    # A cash discount needs the whole invoice by its date.
    takes_discount = not is_zero(cycle.payment.discount)
    if p.second_credit_period is None or (takes_discount and is_zero(rate)):
        return pay_in_full(flow, cycle.unit_cost, discount, rate=rate, ahead=cycle.ahead, **dates)
    return pay_from_sales(
        flow,
        cycle.unit_cost * flow.order_quantity,
        discount,
        price=cycle.price,
        rate=rate,
        late_from=None if takes_discount else p.second_credit_period,
        late_rate=p.late_interest_charged,
        **dates,
    )


def _accounts(p: Values, cycle: Cycle) -> None:
    settlement, due, discount = _settled(p, cycle), cycle.payment.due, cycle.discount
    unit_worth = cycle.unit_cost * cycle.ahead.worth(due, discount)
    cycle.components["purchase"] = settlement.purchase - deferred_purchase(
        cycle.flow, unit_worth, discount
    )
    if not is_zero(p.interest_charged) or p.second_credit_period is not None:
        cycle.components["interest_charged"] = settlement.interest
    if not is_zero(p.interest_earned):
        banked = deposited_sales(cycle.flow, due, p.customer_credit_period, discount)
        earned = cycle.price * p.interest_earned * cycle.ahead.on_terms * banked
        cycle.components["interest_earned"] = -earned
    cycle.outputs |= {
        "invoice": cycle.unit_cost * cycle.quantity,
        "payment_time": due,
        "payment": settlement.paid,
        "paid_off_time": settlement.paid_off,
    }
    is_fixed = is_zero(p.customer_credit_period) or is_zero(discount.rate)
    cycle.decisions_move_revenue |= not is_fixed


def _estimate(p: Values, rough: Estimate) -> None:
    rough.latest_date = max(rough.latest_date, p.second_credit_period or 0)


def _describe(p: Values, result: Result, wording: Wording) -> None:
    invoice, paid = (result.outputs.get(name, 0) for name in ("invoice", "payment"))
    if invoice and paid > 1e-9 * invoice:
        wording.payments.append(f"{amount(paid)} on {day_number(result.payment_time)}")
    if p.second_credit_period and (rest := invoice - paid) > 1e-9 * invoice:
        wording.last_payment = f"{amount(rest)} from takings by {day_number(result.paid_off_time)}"


FEATURE = Feature(
    _PARAMETERS,
    words={"second_credit_period": "late date", "customer_credit_period": "customers pay"},
    checks=(second_period_is_later, _late_rate_has_a_date),
    slips=(_customer_credit_restarts, _time_is_priced_twice, _late_rate_switches_accounting),
    needs={"interest_earned": ("credit_period", lambda p: p.credit_period)},
    needs_unit_cost=("interest_charged",),
    charges_for_stock=lambda p: p.interest_earned or p.interest_charged * highest_unit_cost(p),
    accounts=_accounts,
    estimate=_estimate,
    describe=_describe,
)

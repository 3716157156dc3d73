"""When the supplier is paid: the credit period, and cash discounts for paying early."""

import math
from collections.abc import Iterable
from itertools import pairwise

from formulations.core.result import Result
from formulations.inventory.money.credit import Payment, payment_terms
from formulations.modeling.expressions import is_zero
from formulations.models.common import common
from formulations.models.general.feature import OFF, Cycle, Estimate, Feature, cost_of_capital
from formulations.models.general.terms import (
    HALF_A_MONTH,
    counts_from_month_end,
    is_in_advance,
    read_terms,
)
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values
from formulations.parameters.units import DAYS_PER_YEAR

_PARAMETERS = (
    Parameter(
        "terms",
        "",
        Kind.TEXT,
        'payment terms, such as "2/10 net 30"',
        default=None,
        stands_for=read_terms,
    ),
    common("credit_period", "M", **OFF),
    common("cash_discount", **OFF),
    Parameter(
        "discount_period",
        "",
        Kind.DURATION,
        "time allowed to take the cash discount",
        suspect=2,
        **OFF,
    ),
    Parameter(
        "later_discounts",
        "",
        Kind.SHARE,
        "smaller discounts for paying later",
        default=None,
        below=1,
        is_list=True,
    ),
    Parameter(
        "later_discount_periods",
        "",
        Kind.DURATION,
        "time allowed to take each of them",
        default=None,
        is_list=True,
        suspect=2,
    ),
    Parameter(
        "min_order_for_credit", "", Kind.QUANTITY, "smaller orders are paid on delivery", **OFF
    ),
)


def _discount_comes_first(p: Values) -> str | None:
    if p.cash_discount and p.discount_period > p.credit_period:
        return "discount_period must not be longer than credit_period"
    return None


def _later_discounts_are_a_table(p: Values) -> str | None:
    shares, dates = p.later_discounts or (), p.later_discount_periods or ()
    if len(shares) != len(dates) or (shares and not p.cash_discount):
        return "later_discounts need cash_discount, and one of later_discount_periods each"
    if dates and any(a > b for a, b in pairwise((p.discount_period, *dates, p.credit_period))):
        return "later_discount_periods must rise from discount_period to credit_period"
    return None


def _money_is_free(p: Values) -> str | None:
    if p.cash_discount and not (p.interest_earned or p.interest_charged or cost_of_capital(p)):
        return "No cost_of_capital is given, so paying early for the discount costs nothing."
    return None


def _month_end_is_a_mean(p: Values) -> str | None:
    if not (p.terms and counts_from_month_end(p.terms)):
        return None
    return (
        f"The terms count from the end of the month (EOM), which is taken to be {HALF_A_MONTH:.1f} "
        "days after a delivery on average, so the bill is due after "
        f"{p.credit_period * DAYS_PER_YEAR:.1f} days."
    )


def _advance_is_on_delivery(p: Values) -> str | None:
    if not (p.terms and is_in_advance(p.terms)) or p.prepaid_share:
        return None
    return "The terms ask for payment in advance, which is priced as payment on delivery."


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


def yearly_rate(offer: Payment, credit_period: float) -> float:
    """What paying early earns, compounded continuously like the cost of capital."""
    early = credit_period - offer.due
    return -math.log1p(-offer.discount) / early if early > 0 else math.inf


def _terms(p: Values, cycle: Cycle) -> None:
    for number, date in enumerate(p.later_discount_periods or (), start=2):
        cycle.case.symbol(f"discount date {number}", date)
    cycle.payment = payment_terms(
        cycle.case, cycle.quantity, p.credit_period, offers(p), p.min_order_for_credit
    )


def _estimate(p: Values, rough: Estimate) -> None:
    rough.largest_lot = max(rough.largest_lot, p.min_order_for_credit)
    rough.latest_date = max(rough.latest_date, p.credit_period)


def _figures(p: Values, result: Result, outputs: dict[str, float]) -> Iterable[str]:
    if p.cash_discount and p.discount_period < p.credit_period:
        outputs["cash_discount_yield"] = yearly_rate(offers(p)["discount_period"], p.credit_period)
    return ()


FEATURE = Feature(
    _PARAMETERS,
    words={
        "credit_period": "due date",
        "discount_period": "discount date",
        "min_order_for_credit": "credit minimum",
    },
    checks=(_discount_comes_first, _later_discounts_are_a_table),
    slips=(_money_is_free, _month_end_is_a_mean, _advance_is_on_delivery),
    needs={
        "min_order_for_credit": ("credit_period", lambda p: p.credit_period),
        "discount_period": ("cash_discount", lambda p: p.cash_discount),
    },
    needs_unit_cost=("cash_discount",),
    terms=_terms,
    estimate=_estimate,
    figures=_figures,
)

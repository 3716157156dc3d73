"""Shares of the invoice that are paid before the delivery, and on it."""

from formulations.core.result import Result
from formulations.core.solving.adviser import Wording
from formulations.inventory.money.prepayment import Prepayment
from formulations.modeling.expressions import is_zero
from formulations.models.general.feature import OFF, Cycle, Feature, cannot_combine, cost_of_capital
from formulations.parameters.amounts import amount
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    Parameter(
        "prepaid_share",
        "",
        Kind.SHARE,
        "share of the invoice that is paid before delivery",
        at_most=1,
        **OFF,
    ),
    Parameter(
        "prepaid_before",
        "",
        Kind.DURATION,
        "time from the first instalment to the delivery",
        suspect=2,
        **OFF,
    ),
    Parameter(
        "prepaid_instalments",
        "",
        Kind.COUNT,
        "equal parts, evenly spaced, of the prepayment",
        default=1,
        at_least=1,
    ),
    Parameter(
        "cash_share",
        "",
        Kind.SHARE,
        "share of the invoice that is paid on delivery",
        at_most=1,
        **OFF,
    ),
)

_NEED_THE_WHOLE_INVOICE = [
    cannot_combine(share, terms, "those terms are defined for the whole invoice")
    for share in ("prepaid_share", "cash_share")
    for terms in ("cash_discount", "second_credit_period")
]


def _shares_make_one_invoice(p: Values) -> str | None:
    if p.prepaid_share + p.cash_share > 1 + 1e-12:
        return "prepaid_share and cash_share together must not exceed the whole invoice"
    if p.prepaid_share and not p.prepaid_before:
        return "prepaid_share needs prepaid_before; for a share paid on delivery, give cash_share"
    return None


def _terms(p: Values, cycle: Cycle) -> None:
    cycle.ahead = Prepayment(p.prepaid_share, p.prepaid_before, p.prepaid_instalments, p.cash_share)


def _accounts(p: Values, cycle: Cycle) -> None:
    for name, share in (("prepayment", p.prepaid_share), ("cash_payment", p.cash_share)):
        if not is_zero(share):
            cycle.outputs[name] = share * cycle.outputs["invoice"]


def _describe(p: Values, result: Result, wording: Wording) -> None:
    for name, when in (("cash_payment", "on delivery"), ("prepayment", "in advance")):
        if paid := result.outputs.get(name):
            wording.payments.insert(0, f"{amount(paid)} {when}")


FEATURE = Feature(
    _PARAMETERS,
    checks=(_shares_make_one_invoice, *_NEED_THE_WHOLE_INVOICE),
    needs={
        "credit_period": (
            "a share of the invoice left on terms",
            lambda p: p.prepaid_share + p.cash_share < 1,
        ),
        "prepaid_before": ("prepaid_share", lambda p: p.prepaid_share),
        "prepaid_share": ("cost_of_capital", lambda p: cost_of_capital(p) or p.interest_charged),
    },
    needs_unit_cost=("prepaid_share", "cash_share"),
    terms=_terms,
    accounts=_accounts,
    describe=_describe,
)

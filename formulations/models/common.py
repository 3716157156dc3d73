"""Parameters that mean the same in every model. Each paper gives them its own symbol."""

from dataclasses import replace
from typing import Any

from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_COMMON = {
    parameter.name: parameter
    for parameter in (
        Parameter("demand", "", Kind.FLOW, "units sold a year", above=0),
        Parameter("demand_scale", "", Kind.NUMBER, "units sold in a cycle of one year", above=0),
        Parameter(
            "demand_shape",
            "",
            Kind.NUMBER,
            "1 is steady demand, more is rising",
            at_least=0.1,
            at_most=20,
        ),
        Parameter("order_cost", "", Kind.MONEY, "cost of placing one order"),
        Parameter("unit_cost", "", Kind.MONEY, "purchase price of one unit"),
        Parameter("price", "", Kind.MONEY, "selling price of one unit"),
        Parameter("holding_cost", "", Kind.MONEY_RATE, "cost of holding one unit for a year"),
        Parameter(
            "holding_rate",
            "",
            Kind.RATE,
            "yearly holding cost as a share of the unit cost",
            suspect=2,
        ),
        Parameter(
            "credit_period", "", Kind.DURATION, "time allowed to pay without interest", suspect=2
        ),
        Parameter(
            "second_credit_period",
            "",
            Kind.DURATION,
            "time from delivery until the late rate applies",
            suspect=2,
        ),
        Parameter(
            "cash_discount", "", Kind.SHARE, "share of the invoice saved by paying early", below=1
        ),
        Parameter("interest_earned", "", Kind.RATE, "interest on banked revenue", suspect=1),
        Parameter("interest_charged", "", Kind.RATE, "interest after the credit period", suspect=1),
        Parameter(
            "late_interest_charged",
            "",
            Kind.RATE,
            "interest after the second credit period",
            suspect=1,
        ),
        Parameter("discount_rate", "", Kind.RATE, "time value of money", suspect=1),
        Parameter("decay_scale", "", Kind.RATE, "scale of Weibull decay; 0 is none"),
        Parameter(
            "decay_shape",
            "",
            Kind.NUMBER,
            "1 is a steady rate of decay, more is rising",
            above=0,
            at_most=50,
        ),
        Parameter("fresh_period", "", Kind.DURATION, "time before decay begins", suspect=3),
        Parameter("backlog_cost", "", Kind.MONEY_RATE, "cost of one unit waiting for a year"),
        Parameter("lost_sale_cost", "", Kind.MONEY, "cost of one lost sale"),
        Parameter("backlog_impatience", "", Kind.RATE, "the share 1 / (1 + this × wait) waits"),
    )
}


def common(name: str, symbol: str = "", **changes: Any) -> Parameter:
    return replace(_COMMON[name], symbol=symbol, **changes)


def second_period_is_later(p: Values) -> str | None:
    if p.second_credit_period is None or p.second_credit_period > p.credit_period:
        return None
    return (
        f"second_credit_period ({p.second_credit_period:.6g} years) must be longer than "
        f"credit_period ({p.credit_period:.6g} years); both count from delivery"
    )


def sells_below_cost(p: Values) -> str | None:
    if p.price and p.unit_cost and p.price < p.unit_cost:
        return f"price ({p.price:g}) is below unit_cost ({p.unit_cost:g}): every sale loses money."
    return None

"""What every item has: its demand, its costs of ordering, buying and holding, and a price."""

from formulations.models.common import common, sells_below_cost
from formulations.models.general.feature import (
    OFF,
    Cycle,
    Feature,
    cost_of_capital,
    highest_unit_cost,
)
from formulations.models.general.functions_of_time import functions_work
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    common("demand", "D", takes_function=True),
    common("order_cost", "A"),
    common("unit_cost", "C", default=None),
    common("price", "p", default=None),
    common("holding_cost", "h", **OFF),
    common("holding_rate", **OFF),
    Parameter(
        "cost_of_capital",
        "",
        Kind.RATE,
        "what money costs you; every payment counts when it is made",
        suspect=1,
        **OFF,
    ),
    common("discount_rate", "r", meaning="the papers' name for cost_of_capital", **OFF),
)


def _price_is_given(p: Values) -> str | None:
    if p.optimize_price or p.price is not None:
        return None
    users = ("interest_earned", "price_sensitivity", "second_credit_period")
    needing = [name for name in users if getattr(p, name)]
    return (
        f"price is missing, and {' and '.join(needing)} cannot work without it" if needing else None
    )


def one_cost_of_capital(p: Values) -> str | None:
    if p.cost_of_capital and p.discount_rate:
        return "cost_of_capital and discount_rate are two names for one rate: give only one of them"
    return None


def holding_cost_looks_like_a_share(p: Values) -> str | None:
    is_alone = not (p.holding_rate or cost_of_capital(p) or p.interest_charged)
    if not (is_alone and 0.05 <= p.holding_cost < min(1, 0.025 * highest_unit_cost(p))):
        return None
    return (
        f"holding_cost = {p.holding_cost:g} is read as money, which is only "
        f"{100 * p.holding_cost / highest_unit_cost(p):.2g}% of the unit cost a year. If it is a "
        f"share of {100 * p.holding_cost:g}%, give it as holding_rate."
    )


def _profit_lacks_purchases(p: Values) -> str | None:
    if p.price and p.unit_cost is None and p.break_prices is None:
        return "No unit_cost is given, so the cost and the profit leave out what the goods cost."
    return None


def _accounts(p: Values, cycle: Cycle) -> None:
    cycle.components["ordering"] = p.order_cost
    cycle.components["holding"] = cycle.holding_cost * cycle.flow.stock.held(weight=cycle.discount)
    cycle.outputs["peak_stock"] = cycle.flow.peak_stock


FEATURE = Feature(
    _PARAMETERS,
    checks=(_price_is_given, functions_work, one_cost_of_capital),
    slips=(holding_cost_looks_like_a_share, _profit_lacks_purchases, sells_below_cost),
    needs_unit_cost=("holding_rate", "cost_of_capital", "discount_rate"),
    charges_for_stock=lambda p: (
        p.holding_cost or highest_unit_cost(p) * (p.holding_rate + cost_of_capital(p))
    ),
    accounts=_accounts,
)

"""The parameters of `general`, feature by feature."""

from typing import Any

from formulations.models.common import common
from formulations.models.general.terms import read_terms
from formulations.parameters.parameter import Kind, Parameter

OFF: dict[str, Any] = {"default": 0.0, "switch": True}

PARAMETERS = (
    common("demand", "D", takes_function=True),
    common("order_cost", "A"),
    common("unit_cost", "C", default=None),
    common("price", "p", default=None),
    common("holding_cost", "h", **OFF),
    common("holding_rate", **OFF),
    # Demand
    Parameter(
        "demand_trend",
        "g",
        Kind.RATE,
        "demand is × (1 + this × t) within a cycle",
        at_least=None,
        **OFF,
    ),
    Parameter(
        "price_sensitivity", "b", Kind.NUMBER, "yearly demand lost for each unit of price", **OFF
    ),
    Parameter(
        "stock_sensitivity", "k", Kind.RATE, "yearly sales gained for each unit on hand", **OFF
    ),
    Parameter("optimize_price", "", Kind.FLAG, "make the selling price a decision", default=False),
    # Decay
    common("decay_scale", "alpha", **OFF),
    common("decay_shape", "beta", default=None),
    Parameter(
        "decay_rate",
        "theta",
        Kind.RATE,
        "share lost a year; in Python, also a function of time",
        takes_function=True,
        **OFF,
    ),
    common("fresh_period", "mu", **OFF),
    Parameter(
        "shelf_life",
        "m",
        Kind.DURATION,
        "time from delivery until expiry",
        default=None,
        above=0,
        suspect=6,
    ),
    # Shortages
    common(
        "backlog_cost",
        default=None,
        meaning="cost of one unit waiting for a year; allows shortages",
    ),
    common("lost_sale_cost", **OFF),
    common("backlog_impatience", "delta", **OFF),
    # Production
    Parameter(
        "production_rate", "", Kind.FLOW, "rate at which the lot arrives", default=None, above=0
    ),
    # Price breaks
    Parameter(
        "break_quantities",
        "",
        Kind.QUANTITY,
        "where each price starts; the first is 0",
        default=None,
        is_list=True,
    ),
    Parameter(
        "break_prices",
        "",
        Kind.MONEY,
        "unit cost from each quantity on",
        default=None,
        is_list=True,
    ),
    Parameter(
        "break_kind",
        "",
        Kind.TEXT,
        "which units a break's price covers",
        default="all-units",
        choices=("all-units", "incremental"),
    ),
    # Credit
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
        "min_order_for_credit", "", Kind.QUANTITY, "smaller orders are paid on delivery", **OFF
    ),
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
    # Time value
    common("discount_rate", "r", **OFF),
)

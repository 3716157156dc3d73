"""The parameters of `general`, feature by feature."""

from typing import Any

from formulations.models.common import common
from formulations.models.general.terms import read_terms
from formulations.parameters.parameter import Kind, Parameter

OFF: dict[str, Any] = {"default": 0.0, "switch": True}
UNSET: dict[str, Any] = {"default": None, "above": 0}

PARAMETERS = (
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
        "age m by which stock is gone, losing 1 / (1 + m - t) a year; for a date, see best_before",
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
    # Prepayment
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
    # Carbon
    Parameter(
        "emissions_per_order",
        "",
        Kind.NUMBER,
        "emitted by each order, in any unit such as kg",
        **OFF,
    ),
    Parameter("emissions_per_unit", "", Kind.NUMBER, "emitted by each unit bought", **OFF),
    Parameter(
        "emissions_per_unit_held", "", Kind.NUMBER, "emitted by holding a unit for a year", **OFF
    ),
    Parameter("carbon_price", "", Kind.MONEY, "cost of each unit emitted", **OFF),
    Parameter(
        "carbon_cap", "", Kind.FLOW, "allowance; what is not used is sold at that price", **OFF
    ),
    # Preservation
    Parameter(
        "max_preservation",
        "",
        Kind.NUMBER,
        "most money a year to spend on preservation; makes that a decision",
        default=None,
    ),
    Parameter(
        "preservation_effect", "", Kind.NUMBER, "decay is × exp(-this × the yearly spending)", **OFF
    ),
    # Stores
    Parameter("own_capacity", "", Kind.QUANTITY, "units that your own store holds", **UNSET),
    Parameter(
        "rented_holding_cost",
        "",
        Kind.MONEY_RATE,
        "whole cost of storing a unit in a rented store; allows one",
        default=None,
    ),
    Parameter(
        "rented_decay_rate",
        "",
        Kind.RATE,
        "share lost a year there; by default the own store's decay",
        default=None,
    ),
    # Time value
    common("discount_rate", "r", meaning="the papers' name for cost_of_capital", **OFF),
    # What can be ordered
    Parameter("min_order", "", Kind.QUANTITY, "smallest order that the supplier takes", **OFF),
    Parameter("max_order", "", Kind.QUANTITY, "largest order", **UNSET),
    Parameter(
        "pack_size",
        "",
        Kind.QUANTITY,
        "orders are whole multiples of this; 1 is whole units",
        **OFF,
    ),
    Parameter(
        "best_before", "", Kind.DURATION, "age by which the stock must be sold", suspect=6, **UNSET
    ),
    Parameter("truck_capacity", "", Kind.QUANTITY, "units that one truck holds", **UNSET),
    Parameter("truck_cost", "", Kind.MONEY, "cost of each truck, full or not", **OFF),
    # When to order
    Parameter(
        "lead_time", "", Kind.DURATION, "time from order to delivery", default=None, suspect=2
    ),
    Parameter("safety_stock", "", Kind.QUANTITY, "units held all the time", **OFF),
    Parameter(
        "demand_std",
        "",
        Kind.DEVIATION,
        'standard deviation of demand, such as "20 a week"',
        default=None,
    ),
    Parameter(
        "service_level",
        "",
        Kind.SHARE,
        "chance of no stock-out in a cycle",
        default=None,
        at_least=0.5,
        below=1,
    ),
    Parameter(
        "current_order_quantity", "", Kind.QUANTITY, "what you order now, to compare with", **UNSET
    ),
)

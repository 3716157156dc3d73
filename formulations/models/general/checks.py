"""What `general` refuses."""

import math
from itertools import pairwise, product

from pyomo.core import Var

from formulations.modeling.regions import MAX_REGIONS
from formulations.models.common import second_period_is_later
from formulations.models.general.limits import typical_demand, valid_until
from formulations.models.general.reordering import normal_safety_stock
from formulations.parameters.schema import Values

_ON_THE_UNIT_COST = (
    "holding_rate cost_of_capital discount_rate interest_charged cash_discount decay_rate "
    "decay_scale shelf_life optimize_price backlog_impatience demand_trend stock_sensitivity "
    "prepaid_share cash_share rented_decay_rate"
).split()

_UNDEFINED_PAIRS = (
    (
        ("prepaid_share", "cash_share"),
        ("cash_discount", "second_credit_period"),
        "those terms are defined for the whole invoice",
    ),
    (
        ("rented_holding_cost",),
        ("production_rate", "stock_sensitivity"),
        "it is not defined in which store the goods then arrive or attract customers",
    ),
)


def _cost_is_given(p: Values) -> str | None:
    if p.unit_cost is not None or p.break_prices is not None or p.break_quantities is not None:
        return None
    needing = [name for name in _ON_THE_UNIT_COST if getattr(p, name)]
    if p.holding_cost and not needing:
        return None
    reason = f", and {needing[0]} cannot work without it" if needing else ""
    return f"unit_cost is missing{reason} (or give break_quantities and break_prices; 0 is allowed)"


def _breaks_are_a_table(p: Values) -> str | None:
    quantities, prices = p.break_quantities or (), p.break_prices or ()
    if len(quantities) != len(prices):
        return (
            f"break_quantities has {len(quantities)} entries and break_prices has {len(prices)}: "
            "give one price for each quantity"
        )
    if len(quantities) > MAX_REGIONS:
        return f"there are {len(quantities):,} price breaks; the limit on cases is {MAX_REGIONS:,}"
    if quantities and (quantities[0] not in (0, 1) or any(a >= b for a, b in pairwise(quantities))):
        return "break_quantities must start at 0 and rise"
    return None


def _price_is_given(p: Values) -> str | None:
    if p.optimize_price or p.price is not None:
        return None
    users = ("interest_earned", "price_sensitivity", "second_credit_period")
    needing = [name for name in users if getattr(p, name)]
    return (
        f"price is missing, and {' and '.join(needing)} cannot work without it" if needing else None
    )


def _price_can_be_chosen(p: Values) -> str | None:
    if p.optimize_price and not p.price_sensitivity:
        return "optimize_price needs price_sensitivity: without it the best price is infinite"
    if p.price_sensitivity and callable(p.demand):
        return (
            "price_sensitivity cannot be combined with a demand function, which has no single "
            "level for the price to lower; put the price into the function"
        )
    if not p.optimize_price and not callable(p.demand) and typical_demand(p) <= 0:
        return "at this price nothing sells: demand - price_sensitivity × price must be positive"
    return None


def _functions_work(p: Values) -> str | None:
    for name in ("demand", "decay_rate"):
        if callable(function := getattr(p, name)):
            time = Var()
            time.construct()
            try:
                function(time)
            except Exception as error:
                return (
                    f"the {name} function must accept a Pyomo expression for the time: use "
                    f"pyomo.environ.exp and the like, and no `if` ({str(error).splitlines()[0]})"
                )
            if (until := valid_until(function)) < (p.max_cycle or 1e-3):
                return f"the {name} function is negative or undefined after {until:.3g} years"
    return None


def _production_keeps_up(p: Values) -> str | None:
    if p.production_rate is None or p.optimize_price or callable(p.demand):
        return None
    if p.production_rate <= typical_demand(p):
        return f"production_rate ({p.production_rate:g}) must exceed demand ({typical_demand(p):g})"
    return None


def _customers_can_be_timed(p: Values) -> str | None:
    if p.production_rate is not None and p.backlog_cost is not None and p.backlog_impatience:
        return (
            "production_rate cannot be combined with backlog_impatience: a lot that arrives "
            "gradually gives each customer a wait that depends on who else chose to wait"
        )
    return None


def _discount_comes_first(p: Values) -> str | None:
    if p.cash_discount and p.discount_period > p.credit_period:
        return "discount_period must not be longer than credit_period"
    return None


def _late_rate_has_a_date(p: Values) -> str | None:
    if (p.second_credit_period is None) != (p.late_interest_charged is None):
        return "second_credit_period and late_interest_charged must be given together"
    return None


def _fresh_ends_before_expiry(p: Values) -> str | None:
    if p.shelf_life is not None and p.fresh_period > p.shelf_life:
        return "fresh_period must not be longer than shelf_life"
    return None


def _one_cost_of_capital(p: Values) -> str | None:
    if p.cost_of_capital and p.discount_rate:
        return "cost_of_capital and discount_rate are two names for one rate: give only one of them"
    return None


def _later_discounts_are_a_table(p: Values) -> str | None:
    shares, dates = p.later_discounts or (), p.later_discount_periods or ()
    if len(shares) != len(dates) or (shares and not p.cash_discount):
        return "later_discounts need cash_discount, and one of later_discount_periods each"
    if dates and any(a > b for a, b in pairwise((p.discount_period, *dates, p.credit_period))):
        return "later_discount_periods must rise from discount_period to credit_period"
    return None


def _packs_set_the_cycle(p: Values) -> str | None:
    if p.pack_size and p.whole_days:
        return (
            "pack_size cannot be combined with whole_days: whole packs last as long as they last, "
            "which is hardly ever a whole number of days; choose one of the two"
        )
    return None


def _trucks_have_a_size(p: Values) -> str | None:
    return "truck_cost needs truck_capacity" if p.truck_cost and p.truck_capacity is None else None


def _safety_stock_is_defined(p: Values) -> str | None:
    if p.demand_std is None and p.service_level is None:
        return None
    needed = ("demand_std", "service_level", "lead_time")
    if missing := [name for name in needed if getattr(p, name) is None]:
        return f"a safety stock by the normal rule also needs {' and '.join(missing)}"
    if not math.isclose(
        p.safety_stock, normal_safety_stock(p.demand_std, p.service_level, p.lead_time)
    ):
        return "give either safety_stock, or demand_std and service_level"
    return None


def _shares_make_one_invoice(p: Values) -> str | None:
    if p.prepaid_share + p.cash_share > 1 + 1e-12:
        return "prepaid_share and cash_share together must not exceed the whole invoice"
    if p.prepaid_share and not p.prepaid_before:
        return "prepaid_share needs prepaid_before; for a share paid on delivery, give cash_share"
    return None


def _pairs_are_defined(p: Values) -> str | None:
    def is_on(name: str) -> bool:
        return bool(getattr(p, name)) or (name == "rented_holding_cost" and getattr(p, name) == 0)

    for names, others, reason in _UNDEFINED_PAIRS:
        for name, other in product(names, others):
            if is_on(name) and is_on(other):
                return f"{name} cannot be combined with {other}: {reason}"
    return None


def _preservation_has_an_effect(p: Values) -> str | None:
    if (p.max_preservation is None) == bool(p.preservation_effect):
        return "max_preservation and preservation_effect must be given together"
    return None


def _stores_have_a_size(p: Values) -> str | None:
    if p.rented_decay_rate is not None and p.rented_holding_cost is None:
        return "rented_decay_rate needs rented_holding_cost"
    if p.own_capacity is None:
        return None if p.rented_holding_cost is None else "rented_holding_cost needs own_capacity"
    return (
        "safety_stock must be less than own_capacity" if p.safety_stock >= p.own_capacity else None
    )


FAULTS = (
    _cost_is_given,
    _breaks_are_a_table,
    _price_is_given,
    _price_can_be_chosen,
    _functions_work,
    _production_keeps_up,
    _customers_can_be_timed,
    _discount_comes_first,
    second_period_is_later,
    _late_rate_has_a_date,
    _fresh_ends_before_expiry,
    _one_cost_of_capital,
    _later_discounts_are_a_table,
    _packs_set_the_cycle,
    _trucks_have_a_size,
    _safety_stock_is_defined,
    _shares_make_one_invoice,
    _pairs_are_defined,
    _preservation_has_an_effect,
    _stores_have_a_size,
)

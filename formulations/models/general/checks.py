"""What `general` refuses, and what it warns of."""

from itertools import pairwise

from pyomo.core import Var

from formulations.modeling.regions import MAX_REGIONS
from formulations.models.common import second_period_is_later, sells_below_cost
from formulations.models.general.limits import typical_demand, valid_until
from formulations.parameters.schema import Values


def _cost_is_given(p: Values) -> str | None:
    if p.unit_cost is None and p.break_prices is None and p.break_quantities is None:
        return "unit_cost is missing (or give break_quantities and break_prices; 0 is allowed)"
    return None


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


def _losing_sales_looks_cheap(p: Values) -> str | None:
    unit_cost = max(p.break_prices or [p.unit_cost])
    loses_sales = p.backlog_cost is not None and p.backlog_impatience
    if loses_sales and p.price is None and not p.optimize_price and p.lost_sale_cost < unit_cost:
        return (
            f"lost_sale_cost ({p.lost_sale_cost:g}) is less than the item costs ({unit_cost:g}) "
            "and no price is given, so losing a sale only looks cheap: the lost revenue is not "
            "counted. Give the price, or include it in lost_sale_cost."
        )
    return None


def _selling_less_looks_cheap(p: Values) -> str | None:
    varies = p.demand_trend or p.stock_sensitivity or callable(p.demand)
    if varies and p.price is None and not p.optimize_price and (p.unit_cost or p.break_prices):
        return (
            "The cycle changes how much is sold and no price is given, so selling less only looks "
            "cheap. Give the price to maximise profit."
        )
    return None


def _money_is_free(p: Values) -> str | None:
    if p.cash_discount and not (p.interest_earned or p.interest_charged or p.discount_rate):
        return (
            "No interest or discount rate is given, so paying early for the discount costs nothing."
        )
    return None


def _time_is_priced_twice(p: Values) -> str | None:
    if p.discount_rate and (p.interest_earned or p.interest_charged):
        return (
            "discount_rate already puts a price on time. Keep interest_earned and interest_charged "
            "only for interest that is really received or paid."
        )
    return None


def _without_effect(p: Values) -> str | None:
    decays = p.decay_scale or p.decay_rate or p.shelf_life
    needs = {
        "lost_sale_cost": (
            "backlog_cost and backlog_impatience",
            p.backlog_cost is not None and p.backlog_impatience,
        ),
        "backlog_impatience": ("backlog_cost", p.backlog_cost is not None),
        "fresh_period": ("decay_scale, decay_rate or shelf_life", decays),
        "min_order_for_credit": ("credit_period", p.credit_period),
        "discount_period": ("cash_discount", p.cash_discount),
        "interest_earned": ("credit_period", p.credit_period),
    }
    idle = [
        f"{name} has no effect without {other}."
        for name, (other, present) in needs.items()
        if getattr(p, name) and not present
    ]
    if p.break_prices and p.unit_cost not in (None, p.break_prices[0]):
        idle.append("unit_cost has no effect: break_prices set what a unit costs.")
    return " ".join(idle)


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
)
WARNINGS = (
    _losing_sales_looks_cheap,
    _selling_less_looks_cheap,
    _money_is_free,
    _time_is_priced_twice,
    _without_effect,
    sells_below_cost,
)

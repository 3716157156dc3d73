"""Inputs that `general` accepts, but that may not mean what the user thinks."""

import math

from formulations.models.common import sells_below_cost
from formulations.models.general.goods import carbon
from formulations.models.general.payments import cost_of_capital
from formulations.models.general.terms import HALF_A_MONTH, counts_from_month_end
from formulations.parameters.schema import Values
from formulations.parameters.units import DAYS_PER_YEAR


def _unit_cost(p: Values) -> float:
    return max(p.break_prices or [p.unit_cost or 0])


def _stock_is_free(p: Values) -> str | None:
    shares = (
        p.holding_rate,
        cost_of_capital(p),
        p.interest_charged,
        p.decay_rate,
        p.decay_scale,
        p.shelf_life,
    )
    is_charged = p.rented_holding_cost or p.carbon_price * p.emissions_per_unit_held
    if p.holding_cost or p.interest_earned or is_charged or (_unit_cost(p) and any(shares)):
        return None
    return (
        "This item has no holding cost of any kind, so the largest order always looks best. Give "
        "holding_cost, or unit_cost with holding_rate or cost_of_capital."
    )


def _holding_cost_looks_like_a_share(p: Values) -> str | None:
    is_alone = not (p.holding_rate or cost_of_capital(p) or p.interest_charged)
    if not (is_alone and 0.05 <= p.holding_cost < min(1, 0.025 * _unit_cost(p))):
        return None
    return (
        f"holding_cost = {p.holding_cost:g} is read as money, which is only "
        f"{100 * p.holding_cost / _unit_cost(p):.2g}% of the unit cost a year. If it is a share of "
        f"{100 * p.holding_cost:g}%, give it as holding_rate."
    )


def _profit_lacks_purchases(p: Values) -> str | None:
    if p.price and p.unit_cost is None and p.break_prices is None:
        return "No unit_cost is given, so the cost and the profit leave out what the goods cost."
    return None


def _losing_sales_looks_cheap(p: Values) -> str | None:
    unit_cost = _unit_cost(p)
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
    if p.cash_discount and not (p.interest_earned or p.interest_charged or cost_of_capital(p)):
        return "No cost_of_capital is given, so paying early for the discount costs nothing."
    return None


def _time_is_priced_twice(p: Values) -> str | None:
    if cost_of_capital(p) and (p.interest_earned or p.interest_charged):
        return (
            f"{'cost_of_capital' if p.cost_of_capital else 'discount_rate'} already puts a price "
            "on time. Keep interest_earned and interest_charged only for interest that is really "
            "received or paid."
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
        "truck_capacity": ("truck_cost", p.truck_cost),
        "discount_period": ("cash_discount", p.cash_discount),
        "interest_earned": ("credit_period", p.credit_period),
        "credit_period": (
            "a share of the invoice left on terms",
            p.prepaid_share + p.cash_share < 1,
        ),
        "prepaid_before": ("prepaid_share", p.prepaid_share),
        "prepaid_share": ("cost_of_capital", cost_of_capital(p) or p.interest_charged),
        "carbon_price": ("any emissions", carbon(p)),
        "carbon_cap": ("carbon_price", p.carbon_price),
        "max_preservation": ("any decay", decays or p.rented_decay_rate),
    }
    idle = [
        f"{name} has no effect without {other}."
        for name, (other, present) in needs.items()
        if getattr(p, name) and not present
    ]
    if p.break_prices and p.unit_cost not in (None, p.break_prices[0]):
        idle.append("unit_cost has no effect: break_prices set what a unit costs.")
    return " ".join(idle)


def _waiting_looks_cheap(p: Values) -> str | None:
    is_blind = p.price is None and not p.optimize_price and (p.unit_cost or p.break_prices)
    if p.backlog_cost is not None and cost_of_capital(p) and is_blind:
        return (
            "A backlog delays both your payment and your customers', and without a price only "
            "yours is counted, so shortages look cheap. Give the price."
        )
    return None


def _trend_restarts(p: Values) -> str | None:
    if not p.demand_trend:
        return None
    effect = (
        "ordering rarely seems to create sales"
        if p.demand_trend > 0
        else "ordering often seems to save sales"
    )
    return (
        f"demand_trend restarts with each delivery, so {effect}. For a market that grows or "
        "shrinks, leave it out, give the mean demand of the months ahead, and solve again as it "
        "changes."
    )


def _customer_credit_restarts(p: Values) -> str | None:
    if not (p.customer_credit_period and cost_of_capital(p)):
        return None
    factor = math.exp(-cost_of_capital(p) * p.customer_credit_period)
    return (
        "customer_credit_period counts from each delivery to you, so ordering rarely seems to make "
        "customers pay sooner. If each customer has that long from their own purchase, leave it "
        f"out and multiply the price by {factor:.4f}."
    )


def _late_rate_switches_accounting(p: Values) -> str | None:
    if p.second_credit_period is None:
        return None
    return (
        "late_interest_charged switches the accounting: the bill is paid from takings, and "
        "interest runs on the unpaid balance in place of the stock. The cost can therefore be "
        "lower than without a late rate. For a supplier who must be paid in full on the due date, "
        "leave it out and give cost_of_capital."
    )


def _renting_is_cheaper(p: Values) -> str | None:
    own = p.holding_cost + p.holding_rate * _unit_cost(p)
    if p.rented_holding_cost is None or p.rented_holding_cost >= own:
        return None
    return (
        f"rented_holding_cost ({p.rented_holding_cost:g}) is less than holding in your own store "
        f"({own:g}), so it may pay to fill the rented store first, which is not tried."
    )


def _month_end_is_a_mean(p: Values) -> str | None:
    if not (p.terms and counts_from_month_end(p.terms)):
        return None
    return (
        f"The terms count from the end of the month (EOM), which is taken to be {HALF_A_MONTH:.1f} "
        "days after a delivery on average, so the bill is due after "
        f"{p.credit_period * DAYS_PER_YEAR:.1f} days."
    )


WARNINGS = (
    _stock_is_free,
    _holding_cost_looks_like_a_share,
    _profit_lacks_purchases,
    _losing_sales_looks_cheap,
    _selling_less_looks_cheap,
    _waiting_looks_cheap,
    _trend_restarts,
    _customer_credit_restarts,
    _money_is_free,
    _time_is_priced_twice,
    _late_rate_switches_accounting,
    _renting_is_cheaper,
    _month_end_is_a_mean,
    _without_effect,
    sells_below_cost,
)

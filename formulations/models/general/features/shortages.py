"""Customers who wait for the next delivery, or who give up."""

from formulations.inventory.goods.backlog import Backlog
from formulations.modeling.expressions import is_zero
from formulations.models.common import common
from formulations.models.general.feature import (
    OFF,
    Cycle,
    Estimate,
    Feature,
    cost_of_capital,
    highest_unit_cost,
)
from formulations.parameters.schema import Values

_PARAMETERS = (
    common(
        "backlog_cost",
        default=None,
        meaning="cost of one unit waiting for a year; allows shortages",
    ),
    common("lost_sale_cost", **OFF),
    common("backlog_impatience", "delta", **OFF),
)


def _losing_sales_looks_cheap(p: Values) -> str | None:
    unit_cost = highest_unit_cost(p)
    loses_sales = p.backlog_cost is not None and p.backlog_impatience
    if loses_sales and p.price is None and not p.optimize_price and p.lost_sale_cost < unit_cost:
        return (
            f"lost_sale_cost ({p.lost_sale_cost:g}) is less than the item costs ({unit_cost:g}) "
            "and no price is given, so losing a sale only looks cheap: the lost revenue is not "
            "counted. Give the price, or include it in lost_sale_cost."
        )
    return None


def _waiting_looks_cheap(p: Values) -> str | None:
    is_blind = p.price is None and not p.optimize_price and (p.unit_cost or p.break_prices)
    if p.backlog_cost is not None and cost_of_capital(p) and is_blind:
        return (
            "A backlog delays both your payment and your customers', and without a price only "
            "yours is counted, so shortages look cheap. Give the price."
        )
    return None


def _goods(p: Values, cycle: Cycle) -> None:
    if p.backlog_cost is None:
        return
    cycle.stockout = cycle.case.decision("stockout_time", 0, cycle.T, "stock-out")
    backlog = Backlog(cycle.rule, cycle.demand, cycle.stockout, cycle.T, p.backlog_impatience)
    cycle.flow_options["backlog"] = backlog
    # By how much is sold, or with a cost of capital, by when it is paid for.
    is_fixed = is_zero(p.backlog_impatience) and is_zero(cost_of_capital(p))
    cycle.decisions_move_revenue |= not is_fixed


def _accounts(p: Values, cycle: Cycle) -> None:
    if backlog := cycle.flow.backlog:
        cycle.components["backlog"] = p.backlog_cost * cycle.flow.waited(cycle.discount)
        cycle.components["lost_sales"] = p.lost_sale_cost * backlog.lost(cycle.discount)
        cycle.outputs["stockout_time"] = cycle.stockout


def _estimate(p: Values, rough: Estimate) -> None:
    if p.backlog_cost is not None:
        waiting = p.backlog_cost + p.lost_sale_cost * p.backlog_impatience
        rough.carrying_cost = min(rough.carrying_cost, waiting)


FEATURE = Feature(
    _PARAMETERS,
    decisions={"stockout_time": "years"},
    slips=(_losing_sales_looks_cheap, _waiting_looks_cheap),
    needs={
        "lost_sale_cost": (
            "backlog_cost and backlog_impatience",
            lambda p: p.backlog_cost is not None and p.backlog_impatience,
        ),
        "backlog_impatience": ("backlog_cost", lambda p: p.backlog_cost is not None),
    },
    needs_unit_cost=("backlog_impatience",),
    goods=_goods,
    accounts=_accounts,
    estimate=_estimate,
)

"""A buyer's questions about a policy, answered in words."""

import math
from collections.abc import Iterator

import numpy as np

from formulations.core.result import Result
from formulations.models.general.cash_flow_check import by_cash_flows, interest_rates
from formulations.models.general.feature import cost_of_capital
from formulations.models.general.features.payment_terms import offers, yearly_rate
from formulations.models.general.repricing import reprice, with_values
from formulations.parameters.amounts import amount
from formulations.parameters.schema import Values
from formulations.parameters.units import DAYS_PER_YEAR


def answers(result: Result) -> list[str]:
    p = Values(**result.item.values)
    # A result pickled by an earlier release lacks what these rest on.
    if "controllable_cost" not in result.outputs:
        return []
    topics = (_reordering, _saving, _discounts, _credit, _waste, _controllable_cost)
    return [sentence for topic in topics for sentence in topic(result, p)]


def _percent(share: float) -> str:
    return f"{100 * share:,.1f}%" if share >= 0.001 else f"{100 * share:.2g}%"


def _days(years: float) -> str:
    return f"{round(years * DAYS_PER_YEAR, 1):g}"


def _reordering(result: Result, p: Values) -> Iterator[str]:
    if p.lead_time is not None:
        yield (
            "Order when the stock on hand and on order, less any backlog, falls to "
            f"{amount(result.reorder_point)} units, {_days(p.lead_time)} days before a delivery."
        )
    if p.safety_stock:
        yield (
            f"The safety stock of {amount(p.safety_stock)} units costs "
            f"{amount(result.components['safety_stock'])} a year. It is an add-on to a plan for "
            "known demand, not a stochastic optimum."
        )


def _saving(result: Result, p: Values) -> Iterator[str]:
    if (saving := result.outputs.get("saving")) == 0:
        yield f"Your current {p.current_order_quantity:,.10g} units are as good as this."
    elif saving is not None:
        verb = ("gains" if result.objective == "profit" else "saves") if saving >= 0 else "loses"
        yield (
            f"Against your current {p.current_order_quantity:,.10g} units, this {verb} "
            f"{amount(abs(saving))} a year."
        )


def _discounts(result: Result, p: Values) -> Iterator[str]:
    if not (offers(p) and p.credit_period):
        return
    (prices,) = reprice([result], [result.item])
    net = prices.loss[-1, 0]
    if not math.isfinite(net):
        if not result.payment_time:
            yield (
                "This order is too small for credit, so it is paid on delivery, which earns the "
                "cash discount."
            )
        return
    for offer in offers(p).values():
        gain = net - prices.loss[np.abs(prices.dates - offer.due).argmin(), 0]
        if not math.isfinite(gain) or offer.due == p.credit_period:
            continue
        is_taken = math.isclose(result.payment_time, offer.due)
        against = f", against {_percent(cost_of_capital(p))} for your money" * bool(
            cost_of_capital(p)
        )
        advice = "Take it" if is_taken else "Another is better" if gain > 0 else "Do not take it"
        yield (
            f"The cash discount of {100 * offer.discount:.4g}% for paying on day "
            f"{_days(offer.due)} is worth {_percent(yearly_rate(offer, p.credit_period))} a "
            f"year{against}. {advice}: it {'gains' if gain >= 0 else 'loses'} {amount(abs(gain))} "
            f"a year over paying on day {_days(p.credit_period)}."
        )


def _credit(result: Result, p: Values) -> Iterator[str]:
    """By cash flows: the interest terms would count the interest on the margin as well."""
    rates = interest_rates(result)
    if not result.payment_time or not (cost_of_capital(p) or rates):
        return
    taken = [o.discount for o in offers(p).values() if math.isclose(o.due, result.payment_time)]
    items = [by_cash_flows(result.item, rate) for rate in rates] or [result.item]
    on_delivery = [
        with_values(
            item,
            credit_period=0.0,
            cash_discount=max(taken, default=0.0),
            later_discounts=None,
            later_discount_periods=None,
        )
        for item in items
    ]
    late, early = (reprice([result] * len(items), each) for each in (items, on_delivery))
    worths = [
        float(now.loss.min()) - float(later.loss[later.date_of(result), 0])
        for now, later in zip(early, late, strict=True)
    ]
    if all(map(math.isfinite, worths)):
        at_rates = f", with money at {' or '.join(map(_percent, rates))}" * bool(rates)
        yield (
            f"The {_days(result.payment_time)} days of credit are worth "
            f"{' or '.join(map(amount, worths))} a year, against paying the same bill on "
            f"delivery{at_rates}."
        )


def _waste(result: Result, p: Values) -> Iterator[str]:
    if result.outputs.get("waste_share", 0) > 1e-9:
        value = result.waste * result.invoice / result.order_quantity
        yield (
            f"{_percent(result.waste_share)} of each lot is wasted: {amount(result.waste)} units a "
            f"year, bought for {amount(value)}."
        )
    elif "waste" in result.outputs:
        yield "Nothing is wasted, as the stock is sold before it starts to decay."


def _controllable_cost(result: Result, p: Values) -> Iterator[str]:
    assert result.cost is not None and result.cycle
    bought = result.invoice / result.cycle
    if not bought:
        return
    goods = result.cost - result.controllable_cost
    parts = {
        name.replace("_", " "): x for name, x in result.components.items() if name != "purchase"
    }
    parts |= {"waste": bought - goods, "timing of payments": result.components["purchase"] - bought}
    listed = ", ".join(f"{name} {amount(x)}" for name, x in parts.items() if abs(x) > 1e-9 * bought)
    yield (
        f"The goods that you sell cost {amount(goods)} a year. The costs that the policy can "
        f"change come to {amount(result.controllable_cost)}: {listed}."
    )

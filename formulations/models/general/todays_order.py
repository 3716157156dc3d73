"""What a policy asks for today, given the stock. `random-demand` shares this."""

import math
from dataclasses import replace

from formulations.core.result import Result
from formulations.models.simulation.setting import Rule, list_price
from formulations.parameters.amounts import counted
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values
from formulations.parameters.units import DAYS_PER_YEAR

STOCK = (
    Parameter(
        "on_hand", "", Kind.QUANTITY, "stock today, less any backlog", default=None, at_least=None
    ),
    Parameter("on_order", "", Kind.QUANTITY, "ordered, and not yet delivered", default=0.0),
)
_ROUNDING = 1e-6


def with_todays_order(
    result: Result, rule: Rule, yearly_use: float, step: float, pack: float
) -> Result:
    """Today is taken for a day of review. A lot that is too little grows by whole `step`s."""
    p, (point, lot, review) = Values(**result.item.values), rule
    daily, on_hand, notes = yearly_use / DAYS_PER_YEAR, p.on_hand, []
    most = p.max_order or math.inf
    if p.best_before:
        awaited = yearly_use * (p.lead_time or 0)
        owed = max(awaited * (p.backlog_cost is not None) - on_hand - p.on_order, 0)
        most = min(most, owed + max(yearly_use * p.best_before, result.order_quantity or 0))
        usual_peak = point + lot - awaited
        if (on_hand := min(on_hand, max(yearly_use * p.best_before, usual_peak))) < p.on_hand - lot:
            notes.append(f"Only about {on_hand:,.0f} of on_hand will sell before best_before.")
    above = 0 if rule.is_standing else on_hand + p.on_order - point
    steps = max(math.floor(_ROUNDING - (above + lot) / step) + 1, 0)
    if steps and lot + steps * step > most * (1 + _ROUNDING):
        steps = max(math.floor((most - lot) / step + _ROUNDING), 0)
        notes.append("order_now is cut to max_order, or to what sells in time: order again soon.")
    order = (lot + steps * step) * (above <= _ROUNDING * lot)
    waits = 0 if order else math.ceil(above / daily / review - _ROUNDING) * review
    outputs = {"order_now": order, "days_until_order": waits}
    if pack:
        outputs["packs_now"] = round(order / pack)
    if price := list_price(result.item, order or lot):
        outputs["order_value"] = order * price
    new = [note for note in notes if note not in result.warnings]
    return replace(result, outputs=result.outputs | outputs, warnings=result.warnings + new)


def todays_order(result: Result) -> list[str]:
    if (order := result.outputs.get("order_now")) is None:
        return []
    later = (
        f"Order nothing today; the next order is due in {counted(result.days_until_order, 'day')}."
    )
    return [f"Order {counted(order, 'unit')} today." if order else later]

"""What `random-demand` adds to its results for a buyer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from formulations.core.definition.model import Item
from formulations.core.result import Result
from formulations.core.solving.adviser import Adviser, Wording
from formulations.models.general.todays_order import todays_order, with_todays_order
from formulations.models.simulation.runs import Run, run_rules, simulated_current
from formulations.models.simulation.setting import Setting, current_rule, rule_of
from formulations.parameters.amounts import amount, counted, days
from formulations.parameters.schema import Values
from formulations.parameters.units import DAY, DAYS_PER_YEAR

_CURRENT = ("current_order_quantity", "current_reorder_point", "current_order_up_to")


class RuleAdviser(Adviser):
    def with_outputs(self, results: Sequence[Result]) -> list[Result]:
        return [_completed(result) if result.has_policy else result for result in results]

    def answers(self, result: Result) -> list[str]:
        return [*todays_order(result), *_answers(result)] if result.has_policy else []

    def describe(self, result: Result, wording: Wording) -> None:
        point, lot, review = rule = rule_of(result)
        when = "Each day" if review == 1 else f"Every {review} days"
        position = "the stock on hand and on order"
        position += ", less the backlog," * Setting(result.item).backlogs
        if rule.is_standing:
            wording.rule = f"{when}, order {counted(lot, 'unit')}, whatever is in stock"
        elif result.outputs.get("order_up_to") is None:
            wording.rule = (
                f"{when}, if {position} is {point:,} or less, order {counted(lot, 'unit')}"
            )
            wording.rule += ", or the multiple of that which lifts it higher"
        else:
            wording.rule = f"{when}, fill {position} up to {counted(point + 1, 'unit')}"
            wording.rule += f" or more, in packs of {lot:,.10g}" * (lot != 1)
        if result.payment_time:
            wording.last_payment = f"{days(result.payment_time)} after each delivery"

    def borne_out(self, saving: float, best: Result, own: Result) -> float:
        advised, theirs = run_rules(Setting(best.item), [rule_of(best), rule_of(own)])
        return advised.saving_over(theirs).if_clear

    def for_calendar(self, item: Item) -> tuple[Item, Item]:
        planned = item.changed(dict.fromkeys((*_CURRENT, "review_period")) | {"whole_days": True})
        return planned, planned

    def notes_on_calendar(self, items: Sequence[Item]) -> list[str]:
        notes = ["Each item is looked at only on its own order dates, and then follows its rule."]
        unused = [
            name for name in ("review_period", *_CURRENT) if any(i.values[name] for i in items)
        ]
        return notes + [f"{name} is not used in joint orders." for name in unused]


def _completed(result: Result) -> Result:
    assert result.cost is not None
    more: dict[str, Any] = {"controllable_cost": result.cost - result.components["purchase"]}
    more["service_level"] = min(max(result.service_level, 0), 1)
    p = Values(**result.item.values)
    notes = list(_warnings(result, p, more["controllable_cost"]))
    if played := simulated_current(result):
        advised, theirs = played
        more["saving"] = advised.saving_over(theirs).if_clear
        more |= {f"current_{n}": theirs.figures[n].mean for n in ("fill_rate", "service_level")}
    outputs: dict[str, Any] = result.outputs | more
    for name in ("reorder_point", "order_up_to"):
        outputs.setdefault(name, None)
    new = [note for note in notes if note not in result.warnings]
    result = replace(result, outputs=outputs, warnings=result.warnings + new)
    if p.on_hand is None:
        return result
    rule = rule_of(result)
    return with_todays_order(result, rule, p.demand, rule.lot, p.pack_size)


def _warnings(result: Result, p: Values, controllable: float) -> Iterator[str]:
    # Where there is a price, any model warns of a loss.
    if not p.price and 0 < (unstocked := p.lost_sale_cost * p.demand) < controllable:
        yield (
            "Not stocking this item would be better: ordering, holding and shortages cost "
            f"{amount(controllable)} a year, and losing every sale {amount(unstocked)}."
        )
    if p.current_order_quantity and not current_rule(result.item, rule_of(result)):
        yield "No saving is shown, as current_order_quantity comes without current_reorder_point."
    if reason := _why_rough(result, p):
        yield f"The formulas are rough here, as {reason}. Check the rule with simulate."
    _, lot, review = rule_of(result)
    reviews, is_wasteful = (
        lot * DAYS_PER_YEAR / p.demand / review,
        result.outputs.get("waste_share", 0) > 0.001,
    )
    if (
        is_wasteful
        and review > 1
        and 1.3 < reviews < 2.5
        and 2 * review * DAY < (p.best_before or 0)
    ):
        yield (
            f"A lot lasts {reviews:.1f} reviews. To fill up at every second one may waste less: "
            f"compare a review_period of {2 * review} days."
        )


def _why_rough(result: Result, p: Values) -> str | None:
    point, lot, review = rule = rule_of(result)
    reviewed = p.demand * review / DAYS_PER_YEAR
    dispersion = max((p.demand_std or 0) ** 2 / p.demand, 1)
    deviation = (dispersion * reviewed) ** 0.5
    if rule.is_standing and p.lead_time_std:
        return "late deliveries leave the shelf empty"
    if rule.is_standing:
        return "most reviews see no sale" if dispersion > 2 * reviewed else None
    reasons = {
        "over 5% of the goods are wasted": result.outputs.get("waste_share", 0) > 0.05,
        "over 7% of the sales are lost": p.backlog_cost is None and result.fill_rate < 0.93,
        "the reorder point is below a review period's demand, so stock-outs set the rhythm": (
            p.backlog_cost is None and review > 1 and max(point, 5) < reviewed < lot
        ),
        "the sales come in a few lumps": (
            dispersion > 2 and p.demand * p.lead_time + reviewed < max(0.2, (dispersion - 4) * 1.5)
        ),
        "orders may overtake each other": 2 * p.lead_time_std > (result.cycle or 0),
        "max_order will cut some orders short": (
            p.max_order and reviewed + 2 * deviation > p.max_order // lot * lot
        ),
        "most orders will earn a better price than the smallest one does": (
            p.break_prices and any(lot < start < reviewed for start in p.break_quantities)
        ),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)


def _percent(share: float) -> str:
    return f"{100 * share:.1f}%"


def _answers(result: Result) -> Iterator[str]:
    out = result.outputs
    wasted = f", and {_percent(out['waste_share'])} of the goods wasted" if "waste" in out else ""
    yield (
        f"Expect {_percent(result.fill_rate)} of the demand to be met from stock, no stock-out in "
        f"{_percent(result.service_level)} of the cycles{wasted}."
    )
    (run,) = run_rules(Setting(result.item), [rule_of(result)])
    yield _check(result, run)
    if (saving := out.get("saving")) is not None:
        verdict = f"{'saves' if saving > 0 else 'costs a further'} {amount(abs(saving))} a year"
        yield (
            f"Simulated against your current rule, this {verdict if saving else 'costs the same'}. "
            f"Yours meets {_percent(out['current_fill_rate'])} of the demand from stock."
        )


def _check(result: Result, run: Run) -> str:
    cost, figures = run.figures["controllable_cost"], run.figures
    predicted = (result.cost or 0) - result.components["purchase"]
    return (
        f"The cost is an approximation. The part that the rule can change is {amount(predicted)} a "
        f"year by the formulas, and {amount(cost.mean)} ± {amount(cost.error)} in a simulation, "
        f"with {_percent(figures['fill_rate'].mean)} met from stock and no stock-out in "
        f"{_percent(figures['service_level'].mean)} of the cycles."
    )

"""A joint order as plain text."""

from collections.abc import Sequence

from formulations.core.result import Result
from formulations.parameters.amounts import amount, days
from formulations.report.phrases import number_text
from formulations.studies.joint.plan import JointPlan


def sentences(plan: JointPlan) -> list[str]:
    """One for each supplier."""
    return [
        f"{name}: " * bool(name) + _sentence(own)
        for name, own in (plan.groups or {"": plan}).items()
    ]


def _sentence(plan: JointPlan) -> str:
    if plan.cost is None or plan.bound is None or plan.base_cycle is None:
        return "No plan was found."
    for_profit = {item.objective == "profit" for item in plan.items if item.cycle}
    sign, word = (
        (-1, "profit") if for_profit == {True} else (1, "cost" + " less profit" * any(for_profit))
    )
    text = (
        f"Order every {days(plan.base_cycle)}, for a {word} of {amount(sign * plan.cost)} a year "
        f"with the shared cost ({'proved ' * plan.has_proved_bound}bound "
        f"{amount(sign * plan.bound)}, gap {plan.gap:.1e})."
    )
    if plan.saving is None:
        return text
    verb = "saves" if plan.saving >= -1e-9 * abs(plan.cost) else "loses"
    return (
        f"{text} Against ordering each item alone, that {verb} "
        f"{amount(round(abs(plan.saving), 6))} a year."
    )


def item_rows(plan: JointPlan, names: Sequence[str]) -> list[list[str]]:
    return [
        [
            name,
            number_text("", item.outputs.get("multiple")),
            days(item.cycle) if item.cycle else "",
            lots_text(item),
            number_text("", item.cost),
            item.case or item.status.value,
            _alone(item),
        ]
        for name, item in zip(
            names or map(str, range(1, len(plan.items) + 1)), plan.items, strict=True
        )
    ]


def lots_text(item: Result) -> str:
    if item.item.model.decides == "rule" and "reorder_point" in item.outputs:
        if (level := item.outputs.get("order_up_to")) is not None:
            return f"up to {level:,.0f}"
        at = "" if item.reorder_point is None else f" at {item.reorder_point:,.0f}"
        return f"{item.order_quantity:,.10g}{at}"
    if (smaller := item.outputs.get("smaller_order_quantity")) is None:
        return number_text("", item.order_quantity)
    return " or ".join(f"{lot:,.10g}" for lot in dict.fromkeys((item.order_quantity, smaller)))


def _alone(item: Result) -> str:
    if "lot_alone" not in item.outputs:
        return ""
    return f"better alone: {amount(item.lot_alone)} every {days(item.cycle_alone)}"

"""Results as plain text."""

import textwrap
from collections.abc import Container, Sequence
from functools import singledispatch
from typing import Any

from formulations.core.result import Printable, Result
from formulations.models.simulation.runs import Estimate
from formulations.parameters.amounts import amount, days
from formulations.report import joint_orders
from formulations.report.order_list import OrderList, Total
from formulations.report.phrases import (
    Rows,
    answers,
    case_table,
    component_rows,
    number_text,
    proof_sentence,
    recommendation,
    summary_rows,
    words,
)
from formulations.report.replayed import FIGURES, replayed
from formulations.report.todays_order import todays_order
from formulations.studies.firms.led_result import LedResult
from formulations.studies.item.evaluate import Evaluation
from formulations.studies.item.simulate import Simulation
from formulations.studies.joint.plan import JointPlan
from formulations.studies.portfolio.plan import Portfolio

WIDTH, _SCREENFUL = 100, 40


def table(rows: Rows, headers: Sequence[str] = (), left: Container[int] = (0,)) -> str:
    """Aligned columns. Those not in `left` hold numbers, and are aligned to the right."""
    lines = [list(headers), *rows] if headers else rows
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  "
        + "  ".join(
            cell.ljust(width) if i in left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def paragraph(text: str, indent: str = "") -> str:
    return textwrap.fill(text, WIDTH, initial_indent=indent, subsequent_indent=" " * len(indent))


def _cases(result: Result) -> str:
    headers, rows = case_table(result)
    whole = table(rows, headers, left=(0, 1, len(headers) - 1))
    if max(map(len, whole.splitlines())) <= WIDTH + 10:
        return whole
    # Long names and conditions go on lines of their own, below each case's numbers.
    heading, *lines = table(
        [[*row[2:]] for row in rows], headers[2:], left=(len(headers) - 3,)
    ).splitlines()
    indent = max(map(len, [heading, *lines])) + 2
    return "\n".join(
        [heading.ljust(indent) + "case, and its condition"]
        + [
            f"{line.ljust(indent)}{row[0].partition(' (')[0]}\n{' ' * (indent + 2)}if {row[1]}"
            for line, row in zip(lines, rows, strict=True)
        ]
    )


def _side_by_side(own: Result, other: Result, headers: list[str]) -> str:
    theirs = {row[0]: row[1] for row in summary_rows(other)}
    rows = [
        [name, value, theirs.get(name, "")]
        for name, value in summary_rows(own)
        if name not in ("current cost", "saving", "joint profit", "joint gain")
    ]
    return table(rows, headers, left=(0, 1, 2))


def _costs(result: Result, title: str) -> list[str]:
    rows = component_rows(result) if result.has_policy else []
    return [f"{title} {result.item.model.cost_unit}\n{table(rows)}"] if rows else []


@singledispatch
def describe(shown: Printable) -> str:
    raise NotImplementedError(type(shown))


@describe.register
def describe_result(result: Result) -> str:
    parts = [f"{result.model}: {result.status.value}", paragraph(recommendation(result))]
    if answered := answers(result):
        parts.append("\n".join(paragraph(answer, "- ") for answer in answered))
    if proof := proof_sentence(result):
        parts.append(paragraph(proof))
    if isinstance(result, LedResult) and result.has_policy:
        parts.append(_side_by_side(result, result.joint, ["", "led", "together"]))
    elif result.has_policy:
        parts.append(table(summary_rows(result), left=(0, 1)))
    parts += _costs(result, "Cost")
    return "\n\n".join([*parts, f"Cases\n{_cases(result)}"])


@describe.register
def describe_evaluation(evaluation: Evaluation) -> str:
    own, best, saving = evaluation.policy, evaluation.optimum, evaluation.saving
    if not own.has_policy:
        instead = paragraph(f"The best policy instead: {recommendation(best)}")
        return f"{own.model}: this policy is {own.status.value}\n\n{instead}"
    value = getattr(own, own.objective)
    verdict = f"Your policy is in case {own.case}, with a {own.objective} of {amount(value)}"
    verdict += f" {own.item.model.cost_unit}."
    if saving is not None and saving > 1e-9 * abs(value):
        share = f" ({100 * saving / abs(value):.3g}%)" if value else ""
        verb = "gain" if own.objective == "profit" else "save"
        verdict += f" The best policy would {verb} {amount(saving)}{share}."
    elif saving is not None and saving < -1e-6 * abs(value):
        verdict += " That is better than any policy that the search found within its limits."
    elif saving is not None:
        verdict += " No better policy was found within the search limits."
    if saving is not None and own.item.model.decides == "rule":
        verdict += " This comparison is a simulation's, and the figures below are the formulas'."
    return "\n\n".join(
        [
            paragraph(verdict),
            _side_by_side(own, best, ["", "yours", "best"]),
            *_costs(own, "Your cost"),
        ]
    )


@describe.register
def describe_portfolio(plan: Portfolio, names: Sequence[str] = ()) -> str:
    limits = [
        [
            words(name),
            *(number_text("", x) for x in (use.limit, use.used, use.shadow_price, use.least)),
        ]
        for name, use in plan.limits.items()
    ]
    shown = [0, 1, 2, 3] if plan.items else [0, 1, 4]
    headers = ["", "limit", "used", "shadow price", "least that would do"]
    parts = [
        f"portfolio: {plan.status.value}",
        table([[row[i] for i in shown] for row in limits], [headers[i] for i in shown]),
    ]
    if plan.cost is None or plan.bound is None:
        return "\n\n".join(parts)
    sign, word, side = (1, "cost", "below")
    if all(item.objective == "profit" for item in plan.items if item.cycle):
        sign, word, side = (-1, "profit", "above")
    elif any(item.objective == "profit" for item in plan.items):
        word = "of costs less profits"
    parts.insert(
        1,
        paragraph(
            f"Total {word}: {amount(sign * plan.cost)}. "
            f"No plan lies {side} {amount(sign * plan.bound)} "
            f"(gap {plan.gap:.1e}). The bound rests on {plan.bound_rests_on}"
        ),
    )
    rows = [
        [
            name,
            days(item.cycle) if item.cycle else "",
            joint_orders.lots_text(item),
            number_text("", item.cost),
            item.case or "",
        ]
        for name, item in zip(
            names or map(str, range(1, len(plan.items) + 1)), plan.items, strict=True
        )
    ]
    return "\n\n".join(
        [*parts, table(rows, ["item", "cycle", "quantity", "cost", "case"], left=(0, 4))]
    )


@describe.register
def describe_joint(plan: JointPlan, names: Sequence[str] = ()) -> str:
    headers = ["item", "multiple", "cycle", "quantity", "own cost", "case", ""]
    lines = "\n".join(map(paragraph, joint_orders.sentences(plan)))
    items = table(joint_orders.item_rows(plan, names), headers, left=(0, 5, 6))
    return f"joint order: {plan.status.value}\n\n{lines}\n\n{items}"


@describe.register
def describe_simulation(played: Simulation) -> str:
    def shown(name: str, figure: Estimate) -> str:
        return f"{number_text(name, figure.mean)} ± {number_text(name, figure.error)}"

    columns = {"simulated": played.simulated, "your rule": played.current}
    rows = [
        [
            words(name),
            number_text(name, played.predicted.get(name)),
            *(shown(name, figures[name]) for figures in columns.values() if figures),
        ]
        for name in played.simulated
    ]
    parts = [
        paragraph(recommendation(played.result)),
        f"A year's figures from {played.days:,} days, ± one standard error\n"
        + table(rows, ["", "predicted", *(name for name, x in columns.items() if x)]),
    ]
    if saving := played.saving:
        verb = "saves" if saving.mean >= 0 else "loses"
        size = shown("", Estimate(abs(saving.mean), saving.error))
        doubt = "" if saving.is_clear else ", which may be chance"
        parts.append(f"Against your rule, that {verb} {size} a year{doubt}.")
    return "\n\n".join(parts)


def describe_orders(orders: OrderList) -> str:
    """Today's order and the totals of the replay, as far as a screen holds them."""

    def shown(rows: list[list[Any]]) -> Rows:
        return [[x if isinstance(x, str) else number_text("", x) for x in row] for row in rows]

    parts = []
    for section in todays_order(orders)[:1]:
        rows = [r for r in section.rows if isinstance(r, Total) or len(section.rows) <= _SCREENFUL]
        lines = table(shown([row[:-1] for row in rows]), section.headers[:-1], left=(0, 1))
        parts.append(f"{section.title}\n{lines}")
    for section in replayed(orders):
        if totals := [row for row in section.rows if isinstance(row, Total)]:
            name, *figures = shown([totals[-1]])[0]
            rows = [[n, *figures[2 * k : 2 * k + 2]] for k, n in enumerate(FIGURES)]
            parts.append(f"{section.title}, for a year\n{table(rows, [name, 'advice', 'present'])}")
        else:
            parts.append(paragraph(section.text))
    return "\n\n".join(parts)

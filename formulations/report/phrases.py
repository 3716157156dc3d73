"""Numbers in words that the terminal and the page share."""

import math
from typing import Any

from formulations.core.result import CaseResult, Result, Status, numbers_of
from formulations.core.solving.adviser import Wording, adviser_of
from formulations.parameters.amounts import amount, counted, days
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.studies.firms.led_result import LedResult

Rows = list[list[str]]


class Symbol(str):
    """A paper's symbol, which LaTeX sets as mathematics, and any words `after` it."""

    symbol: str
    after: str

    def __new__(cls, symbol: str, after: str = "") -> "Symbol":
        own = super().__new__(cls, f"{symbol} {after}".strip())
        own.symbol, own.after = symbol, after
        return own


def words(name: str) -> str:
    return name.replace("_", " ")


def number_text(name: str, value: Any) -> str:
    if value is None or value != value:
        return ""
    if is_time(name):
        return f"{value:.7g} {'year' if value == 1 else 'years'} ({days(value)})" if value else "0"
    if name.endswith(("_share", "_yield", "fill_rate", "service_level")):
        return f"{100 * value:.3g}%"
    return f"{value:,}" if isinstance(value, int) else amount(value)


def parameter_value(parameter: Parameter, value: Any) -> str:
    if isinstance(value, tuple):
        return "; ".join(parameter_value(parameter, part) for part in value)
    if callable(value):
        return "a function of time"
    if not parameter.is_numeric:
        return str(value).lower() if parameter.kind is Kind.FLAG else str(value)
    if parameter.kind is Kind.DURATION:
        return days(value) if value < 1 else f"{value:g} {'year' if value == 1 else 'years'}"
    return f"{100 * value:.6g}%" if is_percent(parameter) else f"{value:,.8g}"


def is_percent(parameter: Parameter) -> bool:
    return parameter.kind is Kind.SHARE or bool(parameter.kind is Kind.RATE and parameter.suspect)


def answers(result: Result) -> list[str]:
    if isinstance(result, LedResult) and "joint_gain" in result.outputs:
        gain = amount(round(max(result.joint_gain, 0), 6))
        return [
            f"The {words(result.leader)} leads. If they decided together, the firms would earn "
            f"{gain} more {result.item.model.cost_unit}."
        ]
    return adviser_of(result.item.model).answers(result)


def schedule(result: Result) -> list[tuple[float, float]]:
    """The time and the lot of each order, if the model decides a schedule."""
    out = result.outputs
    count = int(out.get("orders", 0)) if result.item.model.decides == "schedule" else 0
    return [(out[f"order_{k}_time"], out[f"order_{k}_quantity"]) for k in range(1, count + 1)]


def _label(result: Result, name: str) -> str:
    """Unequal cycles have no one length and no one lot."""
    is_mean = name in ("cycle", "days", "quantity", "order_quantity")
    return "mean " * (is_mean and result.item.model.decides == "schedule") + words(name)


def _held_text(name: str, value: float) -> str:
    return days(value) if is_time(name) else f"{value:,.6g}"


def is_time(name: str) -> bool:
    return name == "cycle" or name.endswith("_time")


def has_own_cost(result: Result) -> bool:
    """Of several firms, the cost may be nothing but their profits with the other sign."""
    firms = [f"{name}_profit" in result.outputs for name in result.components]
    return not (firms and all(firms))


def recommendation(result: Result) -> str:
    """The policy in a plain sentence or two."""
    if result.cycle is None or result.order_quantity is None:
        return "Order nothing." if result.has_policy else "No policy was found."
    out, unit = result.outputs, result.item.model.cost_unit
    every = days(result.cycle) if result.cycle < 3 else f"{result.cycle:,.1f} years"
    wording = Wording(f"{amount(result.order_quantity)} units")
    adviser_of(result.item.model).describe(result, wording)
    text = wording.rule or f"Order {wording.lot} every {every}"
    if result.item.model.decides == "schedule":
        text = f"Place {counted(out['orders'], 'order')}"
    elif "orders" in out:
        text += f" ({counted(out['orders'], 'order')} in all)"
    value = getattr(result, result.objective)
    text += f"{wording.also}, for a {result.objective} of {amount(value)} {unit}."
    if lots := [
        f"{amount(lot)} on day {time * DAYS_PER_YEAR:,.1f}" for time, lot in schedule(result)
    ]:
        text += f" The lots are {', '.join(lots)}."
    text += wording.spending
    if out.get("stockout_time", result.cycle) < result.cycle * (1 - 1e-6):
        text += f" The stock runs out after {days(out['stockout_time'])}."
    if payments := list(filter(None, (", ".join(wording.payments), wording.last_payment))):
        text += f" Pay {' and the other '.join(payments)}."
    if held := [f"{words(n)} at {_held_text(n, x)}" for n, x in result.item.held.items()]:
        text = f"With {' and '.join(held)}: {text}"
    if result.status is Status.FEASIBLE:
        return "The best policy found, which may not be the best: " + text
    return (
        "Not an optimum; the best within the search limits: " + text
        if result.status is Status.AT_LIMIT
        else text
    )


def proof_sentence(result: Result) -> str:
    """What was proved, or nothing if no proof was asked for."""
    if isinstance(result, LedResult):
        return result.shown
    proof = result.certificate
    if proof.bound is None:
        return ""
    if result.proved and not result.has_policy:
        return "Proved: no policy within the search limits satisfies the model."
    if not math.isfinite(proof.bound):
        return "Not proved: no bound was reached in the time allowed."
    beats = "earns more" if result.objective == "profit" else "costs less"
    claim = f"no policy within the search limits {beats} than {_outwards(proof.bound, result)}"
    claim += "" if proof.gap is None else f" (gap {proof.gap:.1e})"
    return f"Proved: {claim}." if result.proved else f"Not proved best, but {claim}."


def _outwards(bound: float, result: Result) -> str:
    """Rounded to the side on which it still holds."""
    shown = amount(bound)
    step = 10.0 ** -len(shown.partition(".")[2])
    side = math.ceil if result.objective == "profit" else math.floor
    return repr(bound) if "e" in shown else amount(side(bound / step) * step)


def summary_rows(result: Result) -> Rows:
    rows = [
        [_label(result, name), number_text(name, value)]
        for name, value in numbers_of(result).items()
        if value is not None and (name != "cost" or has_own_cost(result))
    ]
    return [["case", result.case or ""], *rows]


def component_rows(result: Result) -> Rows:
    if not has_own_cost(result):
        return []
    rows = [[words(name), amount(value)] for name, value in result.components.items()]
    return [*rows, ["total", number_text("cost", result.cost)]]


def case_table(result: Result) -> tuple[list[str], Rows]:
    extra: list[str] = [name for name in ("orders", "profit") if name in result.outputs]
    extra = (
        ["cost", *extra]
        if has_own_cost(result)
        else [*(f"{n}_profit" for n in result.components), *extra]
    )

    def row(case: CaseResult) -> list[str]:
        status = (
            "best"
            if case.case == result.case and case.status is Status.OPTIMAL
            else case.status.value
        )
        status = "" if status == "optimal" else status
        times = (
            ["", ""]
            if case.cycle is None
            else [f"{case.cycle:.7g}", f"{case.cycle * DAYS_PER_YEAR:,.1f}"]
        )
        amounts = [case.order_quantity, *map(numbers_of(case).get, extra)]
        return [case.case, case.condition, *times, *(number_text("", x) for x in amounts), status]

    headers = ["case", "condition", "cycle", "days", "quantity", *extra, ""]
    return [_label(result, header) for header in headers], list(map(row, result.cases))

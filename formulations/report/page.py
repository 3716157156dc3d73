"""A result as one HTML page that needs no network, and as a fragment for notebooks."""

import base64
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from formulations.core.result import Result
from formulations.core.solving.objective_grid import further_decisions
from formulations.io.files import check_writable, replacing
from formulations.parameters.amounts import days
from formulations.report import phrases
from formulations.report.order_list import OrderList, Section, Total
from formulations.report.replayed import replayed
from formulations.report.todays_order import todays_order
from formulations.studies.firms.led_result import LedResult

_MOST_LISTED = 2000


@cache
def templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("formulations.report")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["shown"] = lambda x: f"{x:,}" if isinstance(x, int) else f"{x:,.2f}"
    environment.tests["total"] = lambda row: isinstance(row, Total)
    return environment


def _contents(result: Result) -> dict[str, Any]:
    headers, cases = phrases.case_table(result)
    return {
        "result": result,
        "recommendation": phrases.recommendation(result),
        "answers": phrases.answers(result),
        "proof": phrases.proof_sentence(result),
        "cost_unit": result.item.model.cost_unit,
        "summary": phrases.summary_rows(result),
        "components": phrases.component_rows(result),
        "case_headers": headers,
        "cases": cases,
    }


def fragment(result: Result) -> str:
    return templates().get_template("result.html").render(_contents(result))


def explored(result: Result) -> str:
    """What the explorer shows beside its sliders."""
    pictures = list(_pictures(result, is_brief=True))
    return templates().get_template("explored.html").render(_contents(result), pictures=pictures)


def _pictures(result: Result, is_brief: bool = False) -> Iterator[tuple[str, str]]:
    from formulations.report.pictures.canvas import render
    from formulations.report.pictures.contours import contours
    from formulations.report.pictures.cost import cost_curve
    from formulations.report.pictures.policy import (
        components,
        is_playable_rule,
        level_function,
        stock_curve,
    )
    from formulations.report.pictures.sensitivity import tornado

    if not result.has_policy:
        return
    decides, is_led = result.item.model.decides, isinstance(result, LedResult)
    is_full, curve = not (is_brief or is_led), f"The {result.objective} against the {decides}"
    has_two_decisions = decides in ("cycle", "lot") and further_decisions(result)
    wanted = [
        ("The leader's profit" if is_led else f"{curve}, case by case", cost_curve, True),
        (f"Contours of the {result.objective}", contours, is_full and has_two_decisions),
        ("The stock over time", stock_curve, is_playable_rule(result) or level_function(result)),
        ("The components of the cost", components, is_full and phrases.has_own_cost(result)),
        ("The effect of each input", tornado, is_full),
    ]
    for description, draw, applies in wanted:
        if applies:
            yield description, base64.b64encode(render(draw(result), "svg")).decode()


def write_report(result: Result, path: str | Path, title: str = "") -> None:
    """Write the recommendation, warnings, cases, pictures and inputs as one offline page.

    Args:
        result: What `solve` returned.
        path: The HTML file to write. An old one is replaced only once the new one is whole.
        title: The page's heading.

    Raises:
        InputError: The file cannot be written.

    >>> import tempfile
    >>> from formulations import load, solve
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(solve("general", **load("general").parameters), f"{folder}/page.html")
    """
    check_writable(Path(path))
    item = result.item
    inputs = [
        (p.name, p.symbol, phrases.parameter_value(p, item.values[p.name]), p.meaning)
        for p in item.model.schema.parameters.values()
        if item.values[p.name] != p.default
    ]
    page = (
        templates()
        .get_template("page.html")
        .render(
            _contents(result),
            title=title or f"Ordering policy: {result.model}",
            model=item.model,
            inputs=inputs,
            limits=[days(limit) for limit in item.limits],
            pictures=list(_pictures(result)),
        )
    )
    _write(Path(path), page)


def write_order_page(orders: OrderList, path: Path, title: str) -> None:
    """The summary of a solved table, and its orders."""
    lines = [
        [name, *(measure.of(fields) for measure in orders.measures)]
        for name, fields in zip(orders.names[:_MOST_LISTED], orders.results, strict=False)
    ]
    heading = "Orders" + f" (the first {_MOST_LISTED:,}; `batch` gives all)" * (
        len(lines) < len(orders.results)
    )
    sections = [*todays_order(orders), *replayed(orders), *orders.sections()]
    sections.insert(-1, Section(heading, ["Item", *(m.header for m in orders.measures)], lines))
    template = templates().get_template("orders.html")
    _write(path, template.render(title=title, model=orders.catalogue.model, sections=sections))


def _write(path: Path, page: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")

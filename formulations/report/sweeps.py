"""Sensitivity tables, as cells and as plain text."""

from typing import Any

import pandas as pd

from formulations.core.definition.model import Model
from formulations.parameters.units import DAYS_PER_YEAR
from formulations.report.phrases import Rows, number_text, parameter_value, words
from formulations.report.text import table
from formulations.studies.item.sweep import EACH


def _is_time(name: str) -> bool:
    return name == "cycle" or name.endswith("_time")


def _value(row: Any, name: str) -> str:
    return (
        ""
        if pd.isna(row[name])
        else number_text("", row[name] * (DAYS_PER_YEAR if _is_time(name) else 1))
    )


def _change(row: Any, name: str) -> str:
    change = row.get(f"{name}_change")
    return "" if pd.isna(change) else f"{round(change, 2) + 0.0:+.2f}%"


def _case(row: Any) -> str:
    if pd.isna(row["case"]):
        return str(row["status"])
    return str(row["case"]) + " (at limit)" * (row["status"] == "at_limit")


def _heading(name: str) -> str:
    return "quantity" if name == "order_quantity" else words(name) + " in days" * _is_time(name)


def _labels(model: Model, frame: pd.DataFrame) -> list[list[str]]:
    names, rows, parameters = (
        frame.attrs["varied"],
        frame.to_dict("records"),
        model.schema.parameters,
    )
    if names != EACH:
        return [[parameter_value(parameters[name], row[name]) for name in names] for row in rows]
    return [
        [
            row["parameter"] if k == 0 or rows[k - 1]["parameter"] != row["parameter"] else "",
            f"{row['change']:+g}%",
            parameter_value(parameters[row["parameter"]], row["value"]),
        ]
        for k, row in enumerate(rows)
    ]


def point_warnings(model: Model, frame: pd.DataFrame) -> list[str]:
    """Each distinct message, with the first point that it is about unless it is about all."""
    names, places = frame.attrs["varied"], dict[str, str]()
    for label, row in zip(_labels(model, frame), frame.to_dict("records"), strict=True):
        own = (
            [f"{row['parameter']} {label[1]}"]
            if names == EACH
            else map(" = ".join, zip(names, label, strict=True))
        )
        places.setdefault(row["message"], ", ".join(own))
    return [f"At {place}: " * (len(places) > 1) + text for text, place in places.items() if text]


def base_sentence(frame: pd.DataFrame) -> str:
    base, measures = frame.attrs["base"], frame.attrs["measures"]
    values = (f"{_heading(name)} {_value(base, name)}" for name in measures if name in base)
    case = _case(base)
    return "Base: " + ", ".join([case if case == "only case" else f"case {case}", *values])


def sweep_table(model: Model, frame: pd.DataFrame) -> tuple[list[str], Rows]:
    """A line for each point. The last column is the winning case."""
    measures = frame.attrs["measures"]
    headers = [
        *frame.attrs["varied"],
        *(h for f in measures for h in (_heading(f), "change")),
        "case",
    ]
    return headers, [
        [*label, *(cell(row, f) for f in measures for cell in (_value, _change)), _case(row)]
        for label, row in zip(_labels(model, frame), frame.to_dict("records"), strict=True)
    ]


def describe_sweep(model: Model, frame: pd.DataFrame) -> str:
    names, intro = frame.attrs["varied"], base_sentence(frame)
    if len(names) != 2:
        headers, lines = sweep_table(model, frame)
        left = (len(headers) - 1, *([0] if names == EACH else []))
        return f"{intro}\n\n{table(lines, headers, left)}"

    labels, rows, measures = (
        _labels(model, frame),
        frame.to_dict("records"),
        frame.attrs["measures"],
    )
    down, across = (list(dict.fromkeys(label[side] for label in labels)) for side in (0, 1))
    cells = {tuple(label): row for label, row in zip(labels, rows, strict=True)}
    cases = list(dict.fromkeys(map(_case, rows)))
    keys = {
        case: case if max(map(len, cases)) < 16 else f"[{i + 1}]" for i, case in enumerate(cases)
    }
    lines = []
    for first in down:
        block = [cells[first, second] for second in across]
        lines.append([first, "case", *(keys[_case(row)] for row in block)])
        lines += [
            ["", _heading(f), *(f"{_value(row, f)} {_change(row, f):>8}" for row in block)]
            for f in measures
        ]
    legend = [f"  {key} {case}" for case, key in keys.items() if key != case]
    grid = table(lines, [f"{names[0]} \\ {names[1]}", "", *across], left=(0, 1))
    return "\n".join([intro, "", grid, *([""] if legend else []), *legend])


ELASTICITIES = "Change in % for a 1% rise in each parameter"


def elasticity_table(frame: pd.DataFrame) -> tuple[list[str], Rows]:
    measures = [name for name in frame.columns if name != "note"]
    return ["", *map(words, measures), ""], [
        [
            str(name),
            *("" if pd.isna(row[f]) else f"{round(row[f], 4) + 0.0:+.4f}" for f in measures),
            row["note"],
        ]
        for name, row in frame.iterrows()
    ]


def describe_elasticities(frame: pd.DataFrame) -> str:
    headers, rows = elasticity_table(frame)
    return f"{ELASTICITIES}\n\n{table(rows, headers, left=(0, len(headers) - 1))}"

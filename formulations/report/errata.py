"""Printed figures beside computed ones, as plain text."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from formulations.report.phrases import words
from formulations.report.text import paragraph, table
from formulations.studies.papers.reproduce import MATCHES, VERDICTS, Comparison, number_and_unit


def _like(number: float | None, printed: str, sign: str = "") -> str:
    """With one digit more than the printed figure."""
    if number is None:
        return ""
    decimals = (
        0
        if isinstance(number, int)
        else len(f"{number_and_unit(printed)[1] / 10:.12f}".rstrip("0").partition(".")[2])
    )
    return f"{number:{sign},.{decimals}f}"


def tally(comparisons: Sequence[Comparison]) -> list[list[str]]:
    rows = []
    for model, own in groupby(comparisons, lambda comparison: comparison.model):
        counts = Counter(comparison.verdict for comparison in own)
        rows.append([model, str(counts.total()), *(str(counts[verdict]) for verdict in VERDICTS)])
    return rows


def describe_comparisons(comparisons: Sequence[Comparison]) -> str:
    parts = []
    for (model, name), group in groupby(comparisons, lambda c: (c.model, c.table)):
        own = list(group)
        notes = list(dict.fromkeys(c.cause for c in own if c.cause))
        rows = [
            [
                c.row if i == 0 or own[i - 1].row != c.row else "",
                words(c.figure),
                c.printed,
                _like(c.computed, c.printed) or "empty",
                "" if c.verdict == MATCHES else _like(c.difference, c.printed, "+"),
                c.verdict + (f" [{notes.index(c.cause) + 1}]" if c.cause else ""),
                "" if c.shown is None else f"{c.shown_as}: {_like(c.shown, c.printed)}",
            ]
            for i, c in enumerate(own)
        ]
        headers = ["row", "figure", "printed", "computed", "difference", "verdict", ""]
        lines = [f"{model}, {name}", table(rows, headers, left=(0, 1, 5, 6))]
        parts.append(
            "\n".join(lines + [paragraph(note, f"  [{i + 1}] ") for i, note in enumerate(notes)])
        )
    return "\n\n".join(
        [*parts, "Tally\n" + table(tally(comparisons), ["model", "figures", *VERDICTS])]
    )

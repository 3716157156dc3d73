"""Printed figures beside computed ones, as plain text."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from formulations.io.problem_files.printed import number_and_unit
from formulations.parameters.amounts import amount
from formulations.report.phrases import words
from formulations.report.text import paragraph, table
from formulations.solver.tolerances import OPTIMALITY_GAP
from formulations.studies.papers.printed_policy import PolicyCheck
from formulations.studies.papers.reproduce import MATCHES, VERDICTS, Comparison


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


def _policy_sentences(check: PolicyCheck) -> str:
    verb = "earns" if check.objective == "profit" else "costs"
    best = "The model has no policy for these values"
    if check.optimum is not None:
        best = (
            "The proved optimum" if check.proved else "The best policy found, not a proved optimum,"
        )
        best += f" {verb} {amount(check.optimum)}, in {_case(check.optimum_case)}"
    if check.policy_value is None:
        return f"The policy cannot be priced ({check.note.removesuffix('.')}). {best}."
    claim = {None: "", True: ", as claimed", False: f", and NOT in {_case(check.claimed_case)}"}
    own = f"It {verb} {amount(check.policy_value)} and lies in {_case(check.policy_case)}"
    if check.shortfall is not None:
        best += _distance(check.shortfall, abs(check.optimum or 0))
    note = f" Note: {check.note}." * bool(check.note)
    return f"{own}{claim[check.in_claimed_case]}. {best}.{note}"


def _case(name: str | None) -> str:
    if name == "only case":
        return "the only case"
    return f'the case "{name}"' if " " in str(name) else f"case {name}"


def _distance(shortfall: float, size: float) -> str:
    if abs(shortfall) <= OPTIMALITY_GAP * size:
        return ", so the printed policy is as good to one part in a million"
    if shortfall < 0:
        return ". The printed policy does better, and is not among the policies searched"
    share = f" ({float(f'{100 * shortfall / size:.2g}'):g}%)" if size else ""
    return f", so the printed policy is worse by {amount(shortfall)}{share}"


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
        checks = {id(c.policy): (c.row, c.policy) for c in own if c.policy}
        if checks:
            sentences = [
                paragraph(f"{row}: {_policy_sentences(check)}", "  - ")
                for row, check in checks.values()
            ]
            parts.append("\n".join([f"The policies printed in {name}", *sentences]))
    return "\n\n".join(
        [*parts, "Tally\n" + table(tally(comparisons), ["model", "figures", *VERDICTS])]
    )

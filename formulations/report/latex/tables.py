"""A sensitivity table as a LaTeX document."""

import re
from collections.abc import Sequence

from formulations.report.latex.document import document
from formulations.report.latex.escaping import latex_text
from formulations.report.latex.notation import from_symbol
from formulations.report.phrases import Rows, Symbol, words

_LONG_NAME, _PORTRAIT, _LANDSCAPE = 16, 105, 160
"""In characters."""
_ROWS_A_PAGE = {False: 48, True: 28}
"""By whether it lies on its side. A table over several pages would need a second run of LaTeX."""


def latex_table(caption: str, headers: Sequence[str], rows: Rows) -> str:
    """Long texts in a last column of cases or notes become numbered notes."""
    ends_in_text = headers[-1] in ("case", "")
    texts = list(dict.fromkeys(row[-1] for row in rows if row[-1] and ends_in_text))
    is_long = any(len(text) > _LONG_NAME for text in texts)
    keys = {text: f"({k})" for k, text in enumerate(texts, start=1)} if is_long else {}
    rows = [[_spaced(row[0]), *row[1:-1], keys.get(row[-1], row[-1])] for row in rows]
    # Headings are stacked word by word, so that the numbers set the width of a column.
    stacked = list(map(_stacked, headers))
    width = sum(
        max(map(len, [*head, *cells, ""])) + 2 for head, *cells in zip(stacked, *rows, strict=True)
    )
    heads = [r"\shortstack{" + r"\\".join(map(_cell, head)) + "}" for head in stacked]
    alignment = "l" + "r" * (len(headers) - 2) + ("l" if ends_in_text else "r")
    is_wide = width > _PORTRAIT
    body = [r"\small" if width <= _LANDSCAPE else r"\scriptsize", r"\setlength{\tabcolsep}{4pt}"]
    body.append(latex_text(caption))
    for page in _pages(rows, _ROWS_A_PAGE[is_wide]):
        body += [r"\begin{center}", rf"\begin{{tabular}}{{{alignment}}}"]
        body += [r"\toprule", " & ".join(heads) + r" \\", r"\midrule"]
        for k, group in enumerate(page):
            body += [r"\addlinespace"] * bool(k and len(group) > 1)
            body += [" & ".join(map(_cell, row)) + r" \\" for row in group]
        body += [r"\bottomrule", r"\end{tabular}", r"\end{center}"]
    body += [rf"{key} {latex_text(text)}\par" for text, key in keys.items()]
    return document(body, "booktabs", landscape=is_wide)


def _pages(rows: Rows, most: int) -> list[list[Rows]]:
    """A row with nothing in its first cell stays with the one before, while there is room."""
    groups: list[Rows] = []
    for row in rows:
        if row[0] or not groups or len(groups[-1]) == most:
            groups.append([])
        groups[-1].append(row)
    pages: list[list[Rows]] = [[]]
    for group in groups:
        if sum(map(len, pages[-1])) + len(group) > most:
            pages.append([])
        pages[-1].append(group)
    return pages


def _spaced(text: str) -> str:
    return text if isinstance(text, Symbol) else words(text)


def _stacked(header: str) -> list[str]:
    if isinstance(header, Symbol):
        return [Symbol(header.symbol), *filter(None, [header.after])]
    return words(header).split()


def _cell(text: str) -> str:
    if isinstance(text, Symbol) and (symbol := from_symbol(text)):
        return f"${symbol}$"
    return re.sub(r"^([+-])(?=\d)", r"$\1$", latex_text(text))

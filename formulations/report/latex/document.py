"""The frame of a LaTeX document."""

from collections.abc import Sequence


def document(body: Sequence[str], package: str, landscape: bool = False) -> str:
    head = [
        r"\documentclass[a4paper,fleqn]{article}",
        rf"\usepackage{{{package}}}",
        rf"\usepackage[margin=2cm{',landscape' * landscape}]{{geometry}}",
        r"\setlength{\parindent}{0pt}",
        r"\begin{document}",
    ]
    return "\n".join([*head, *body, r"\end{document}"])

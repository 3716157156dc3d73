"""A model's cases and costs as a LaTeX document, and as Markdown for notebooks."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from formulations.core.definition.model import Item, Model
from formulations.io.problem_files.problem import load
from formulations.models import get_model
from formulations.report.latex.derivation import Derivation
from formulations.report.latex.document import document
from formulations.report.latex.equations import Equations
from formulations.report.latex.escaping import latex_text, markdown_text
from formulations.report.model_sheet import sample_of


class _Section(NamedTuple):
    """Each block is a sentence, and the lines of the equations that follow it.

    `condition` is mathematics that ends the heading.
    """

    heading: str
    blocks: list[tuple[str, list[str]]]
    condition: str = ""

    def title(self, escaped: Callable[[str], str]) -> str:
        return escaped(self.heading) + f" ${self.condition}$" * bool(self.condition)


@dataclass(frozen=True)
class Formulas:
    """What `typeset` returns. A notebook shows it, and `print` gives its `latex`."""

    _title: str
    _aim: str = field(repr=False)
    _legend: list[tuple[str, str]] = field(repr=False)
    _sections: list[_Section] = field(repr=False)

    @property
    def latex(self) -> str:
        """A whole document, which needs only amsmath and geometry."""
        parts = [
            r"\allowdisplaybreaks",
            rf"\section*{{{latex_text(self._title)}}}",
            latex_text(self._aim),
        ]
        entries = (rf"\item[${symbol}$] {latex_text(meaning)}" for symbol, meaning in self._legend)
        parts += [
            r"\subsection*{Notation}",
            r"\begin{itemize}\itemsep0pt",
            *entries,
            r"\end{itemize}",
        ]
        for section in self._sections:
            parts += ["", rf"\subsection*{{{section.title(latex_text)}}}"]
            for sentence, lines in section.blocks:
                parts += [sentence, r"\begin{align*}", " \\\\\n".join(lines), r"\end{align*}"]
        return document(parts, "amsmath")

    def __str__(self) -> str:
        return self.latex

    def _repr_markdown_(self) -> str:
        entries = (f"| ${symbol}$ | {markdown_text(meaning)} |" for symbol, meaning in self._legend)
        parts = [f"# {markdown_text(self._title)}", markdown_text(self._aim)]
        parts.append("\n".join(["| symbol | meaning |", "|---|---|", *entries]))
        for section in self._sections:
            parts.append(f"## {section.title(markdown_text)}")
            for sentence, lines in section.blocks:
                body = " \\\\\n".join(lines)
                parts += [sentence, f"$$\n\\begin{{aligned}}\n{body}\n\\end{{aligned}}\n$$"]
        return "\n\n".join(parts)


def typeset(model: str | Model, /, **parameters: Any) -> Formulas:
    r"""Each case's condition and costs in the parameters' symbols, as a paper would print them.

    They come from the formulas that are solved, with the integrals left as integrals.

    Args:
        model: A bundled model's name, or your own `Model`.
        **parameters: An item's values, as for `solve`. They decide which features and cases there
            are. A bundled model's name alone stands for its example. Your own needs no values,
            and then gets the cases of any data.

    Returns:
        An object that a notebook shows. Its `latex` is a whole LaTeX document.

    Raises:
        InputError: A value is wrong, or a formula cannot be typeset.

    >>> eoq = typeset("general", demand=2000, order_cost=80, unit_cost=5, holding_cost=2)
    >>> print(next(line for line in eoq.latex.splitlines() if "holding}} &" in line))
    C_{\text{holding}} &= D h \int_{0}^{T} \left(T - t\right) \,\mathrm{d}t \\
    """
    chosen = get_model(model)
    is_example = isinstance(model, str) and not parameters
    return typeset_item(
        *sample_of(chosen, load(chosen.name).parameters if is_example else parameters)
    )


def typeset_item(item: Item, any_data: bool = False) -> Formulas:
    derived, model = Derivation(item, any_data), item.model
    cases, equations = derived.cases, Equations(derived.notation)
    always = [own for own in cases[0].conditions if all(own in case.conditions for case in cases)]
    distinct = list(dict.fromkeys(own for case in cases for own in case.equations))
    versions = Counter(own.left for own in distinct)
    common = [own for own in distinct if versions[own.left] == 1]
    common.sort(key=lambda own: own.left in derived.amounts)  # They follow what they are made of.
    labels = Counter(case.label for case in cases)

    def section(heading: str, *blocks: tuple[str, list[str]]) -> _Section:
        return _Section(heading, [block for block in blocks if block[1]])

    sections = [
        section(
            "In every case" if len(cases) > 1 else "The model",
            ("The formulas are those for data with", equations.conditions(derived.premises)),
            ("A policy must satisfy", equations.conditions(always)),
            ("The amounts are", equations.lines(common)),
        )
    ]
    for number, case in enumerate(cases if len(cases) > 1 else (), start=1):
        conditions = [own for own in case.conditions if own not in always]
        amounts = [own for own in case.equations if own not in common]
        is_unique = case.label and labels[case.label] == 1
        telling = "" if is_unique else equations.in_a_line(conditions)
        heading = (
            f"Case {case.label}" if case.label[:1].isdigit() else f"Case {number}: {case.label}"
        )
        heading = heading.strip() + "," * bool(case.label and telling)
        found = section(
            heading if case.label or telling else heading.rstrip(":"),
            ("It applies where", equations.conditions(conditions)),
            ("Its own amounts are", equations.lines(amounts)),
        )
        sections.append(found._replace(condition=telling))
    if lines := equations.abbreviations():
        sections.append(_Section("Abbreviations", [("In the formulas above,", lines)]))

    relations = [*derived.premises, *(r for c in cases for r in (*c.conditions, *c.equations))]
    used = {x for r in relations for x in r.left.free_symbols | r.right.free_symbols}
    legend = [(x.name, meaning) for x, meaning in derived.notation.meanings.items() if x in used]
    aim = "Maximise the profit" if derived.formulation.maximize_profit else "Minimise the cost"
    aim += f" over the {model.decides} and any other decisions, and over the cases."
    return Formulas(model.name, f"{model.summary}. " * bool(model.summary) + aim, legend, sections)

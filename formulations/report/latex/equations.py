"""Set relations in lines that fit a page. What is too long for a line gets a name."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from formulations.report.latex.derivation import Relation
from formulations.report.latex.notation import Notation
from formulations.report.latex.translation import outermost

_WIDTH, _WORTH_A_NAME = 68, 12
"""In characters as they appear on the page."""

_SIGNS = {"<": "<", "<=": r"\le", "=": "="}


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        return str(symbol.name)

    def _print_AppliedUndef(self, call: sympy.Expr, exp: str | None = None) -> str:
        text = rf"{call.name}\!\left({', '.join(map(self._print, call.args))}\right)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _print_ExpBase(self, power: sympy.Expr, exp: str | None = None) -> str:
        # Upright, as a model may have a parameter e.
        return str(self._do_exponent(rf"\mathrm{{e}}^{{{self._print(power.args[0])}}}", exp))

    def _print_log(self, logarithm: sympy.Expr, exp: str | None = None) -> str:
        return str(self._do_exponent(super()._print_log(logarithm), exp))

    def _print_Integral(self, integral: sympy.Integral) -> str:
        body, variable, low, high = outermost(integral)
        text = rf"\left({self._print(body)}\right)" if body.is_Add else self._print(body)
        text = text if not text.startswith("-") else rf"\left({text}\right)"
        limits = f"_{{{self._print(low)}}}^{{{self._print(high)}}}"
        return rf"\int{limits} {text} \,\mathrm{{d}}{self._print(variable)}"

    def _print_Mul(self, product: sympy.Mul) -> str:
        """Integrals stand after the other factors, and never above a fraction bar."""
        integrals = [factor for factor in product.args if isinstance(factor, sympy.Integral)]
        if not integrals:
            return str(super()._print_Mul(product))
        rest = sympy.Mul(*(factor for factor in product.args if factor not in integrals))
        front = {"1": "", "-1": "-"}.get(text := self._print(rest), text)
        front = rf"\left({front}\right)" if rest.is_Add else front
        return " ".join([front, *map(self._print, integrals)]).strip()

    def _as_ordered_terms(self, total: sympy.Add, order: Any = None) -> list[sympy.Expr]:
        return _terms(total)


def _terms(total: sympy.Expr) -> list[sympy.Expr]:
    """T - M, and not -M + T."""
    return sorted(sympy.Add.make_args(total), key=lambda term: term.could_extract_minus_sign())


def typeset_term(term: sympy.Expr) -> str:
    return str(_Printer({"ln_notation": True}).doprint(term))


def _width(term: sympy.Expr) -> int:
    return _text_width(typeset_term(term))


def _text_width(latex: str) -> int:
    """Roughly: a fraction counts with both its lines."""
    text = re.sub(r"\\(left|right|frac|text|mathrm|mathit|[,!])", "", latex)
    text = re.sub(r"\\int|[-+<>=]", "xx", text)
    return len(re.sub(r"[\s{}^_]", "", re.sub(r"\\[a-zA-Z]+", "x", text)))


def _chains(relations: Sequence[Relation]) -> Iterator[str]:
    left = list(relations)
    while left:
        first = left.pop(0)
        orders = [other for other in left if "=" not in (first.sign, other.sign)]
        pairs = [(first, other) for other in orders] + [(other, first) for other in orders]
        chain = next(
            (p for p in pairs if p[0].right == p[1].left and not p[0].right.is_number), None
        )
        if chain:
            left.remove(chain[1] if chain[0] is first else chain[0])
        elif first.reads_backwards or (first.left.is_number and first.sign != "="):
            sign = ">" if first.sign == "<" else r"\ge"
            yield f"{typeset_term(first.right)} {sign} {typeset_term(first.left)}"
            continue
        links = (f"{_SIGNS[link.sign]} {typeset_term(link.right)}" for link in chain or [first])
        yield " ".join([typeset_term((chain or [first])[0].left), *links])


class Equations:
    """`abbreviations` are the terms that were given a name, in all that was set so far."""

    def __init__(self, notation: Notation) -> None:
        self._notation = notation
        self._names: dict[sympy.Expr, sympy.Expr] = {}

    def lines(self, relations: Sequence[Relation]) -> list[str]:
        """Rows of an `aligned` environment."""
        return [line for relation in relations for line in self._lines(relation)]

    def conditions(self, relations: Sequence[Relation]) -> list[str]:
        """Short ones share a line, as in "M < T ≤ N, U > 0"."""
        short = [r for r in relations if _width(r.left) + _width(r.right) < _WIDTH // 3]
        lines: list[str] = []
        used = _WIDTH
        for text in _chains(short):
            if (used := used + _text_width(text) + 4) > _WIDTH:
                lines.append(f"& {text}")
                used = _text_width(text)
            else:
                lines[-1] += rf", \qquad {text}"
        long = self.lines([relation for relation in relations if relation not in short])
        return lines + ["& " + line.replace("&", "") for line in long]

    def in_a_line(self, relations: Sequence[Relation]) -> str:
        """For a heading, or nothing if they are too long for one."""
        text = r",\ ".join(_chains(relations))
        return text if _text_width(text) <= 2 * _WIDTH // 3 else ""

    def abbreviations(self) -> list[str]:
        lines: list[str] = []
        done = 0
        while done < len(self._names):
            term, name = list(self._names.items())[done]
            lines, done = lines + list(self._lines(Relation(name, "=", term))), done + 1
        return lines

    def _lines(self, relation: Relation) -> Iterator[str]:
        left = relation.left if _width(relation.left) < 24 else self._named(relation.left)
        line, used = f"{typeset_term(left)} &{_SIGNS[relation.sign]}", 0
        for k, term in enumerate(map(self._fitted, _terms(relation.right))):
            if k and used + _width(term) > _WIDTH:
                yield line
                line, used = r"&\quad {}", 0
            text = typeset_term(term)
            line += f" + {text}" if k and not text.startswith("-") else f" {text}"
            used += _width(term) + 2
        yield line

    def _fitted(self, term: sympy.Expr) -> sympy.Expr:
        while _width(term) > _WIDTH:
            parts = [
                part
                for part in sympy.preorder_traversal(term)
                if part != term and isinstance(part, sympy.Add | sympy.Integral)
            ]
            longest = max(parts, key=_width, default=term)
            if longest == term or _width(longest) < _WORTH_A_NAME:
                break
            term = term.xreplace({longest: self._named(longest)})
        return term

    def _named(self, term: sympy.Expr) -> sympy.Expr:
        """Inside an integral, the name is that of a function of its variables."""
        if term not in self._names:
            name = self._notation.numbered(term, "X")
            variables = [
                x for x in self._notation.variables_of_integration if x in term.free_symbols
            ]
            self._names[term] = sympy.Function(name.name)(*variables) if variables else name
        return self._names[term]

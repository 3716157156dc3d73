"""Write a term of a condition as a person would, and never as a quadrature sum."""

from collections.abc import Callable, Hashable, Mapping

from pyomo.core.expr import numeric_expr as nodes

from formulations.modeling.expressions import Expr, is_number
from formulations.modeling.ordering import identity

_MOST_NODES, _LONGEST_TEXT = 16, 60
_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_OPERATORS = (
    (nodes.ProductExpression, "*", _PRODUCT),
    (nodes.DivisionExpression, "/", _PRODUCT),
    (nodes.PowExpression, "**", _POWER),
)


class _TooLongError(Exception):
    pass


def short_text(term: Expr, name_of: Callable[[Expr], str] = str) -> str | None:
    """An expression as Pyomo writes it, unless that is too long to read."""
    if is_number(term) or not term.is_expression_type() or term.is_named_expression_type():
        return None
    pending, count = [term], 0
    while pending:
        if (count := count + 1) > _LONGEST_TEXT:
            return None
        pending += getattr(pending.pop(), "args", ())
    text = str(term.to_string(labeler=name_of))
    return text if len(text) <= _LONGEST_TEXT else None


class TermNames:
    """A term that is too long and has no symbol is numbered in the order of its appearance."""

    def __init__(self, symbols: Mapping[Hashable, tuple[Expr, str]]) -> None:
        self._symbols, self._nodes_left = symbols, 0
        self._numbers: dict[Hashable, int] = {}

    def __call__(self, term: Expr) -> str:
        if identity(term) not in self._symbols and (text := short_text(term, self)):
            return text
        self._nodes_left = _MOST_NODES
        try:
            return self._text(term, _SUM)
        except _TooLongError:
            return f"term {self._numbers.setdefault(identity(term), len(self._numbers) + 1)}"

    def _text(self, term: Expr, within: int) -> str:
        self._nodes_left -= 1
        if self._nodes_left < 0:
            raise _TooLongError
        text, binding = self._written(term)
        return f"({text})" if binding < within else text

    def _written(self, term: Expr) -> tuple[str, int]:
        if known := self._symbols.get(identity(term)):
            return known[1], _ATOM
        if is_number(term):
            return f"{term:g}", _ATOM
        if not term.is_expression_type() or term.is_named_expression_type():
            return str(term), _ATOM
        if isinstance(term, nodes.SumExpression | nodes.NPV_SumExpression):
            return " + ".join(self._text(x, _SUM) for x in term.args).replace("+ -", "- "), _SUM
        if isinstance(term, nodes.NegationExpression):
            return "-" + self._text(term.args[0], _PRODUCT), _PRODUCT
        for kind, sign, binding in _OPERATORS:
            if isinstance(term, kind):
                left = self._text(term.args[0], binding + (binding == _POWER))
                right = self._text(term.args[1], binding + (sign != "*"))
                return f"-{right}" if (left, sign) == (
                    "-1",
                    "*",
                ) else left + sign + right, binding
        return f"{term.getname()}({', '.join(self._text(x, _SUM) for x in term.args)})", _ATOM

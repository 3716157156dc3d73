"""Translate Pyomo expressions to CasADi, which supplies exact sparse derivatives."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import casadi as ca
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import value
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr import relational_expr as relations

from formulations.errors import UnsupportedModelError
from formulations.modeling.expressions import Expr

_UNARY = {
    name: getattr(ca, f"OP_{name.upper()}")
    for name in [
        "exp",
        "log",
        "sqrt",
        "sin",
        "cos",
        "tan",
        "asin",
        "acos",
        "atan",
        "sinh",
        "cosh",
        "tanh",
        "asinh",
        "acosh",
        "atanh",
    ]
} | {"abs": ca.OP_FABS, "ceil": ca.OP_CEIL, "floor": ca.OP_FLOOR}
_FOLDED = {
    nodes.SumExpression: ca.OP_ADD,
    nodes.ProductExpression: ca.OP_MUL,
    nodes.DivisionExpression: ca.OP_DIV,
    nodes.PowExpression: ca.OP_POW,
    nodes.MinExpression: ca.OP_FMIN,
    nodes.MaxExpression: ca.OP_FMAX,
}
_BY_CLASS: dict[type, Hashable] = {**_FOLDED, nodes.NegationExpression: "neg"}
# The values that an argument must lie between, and whether it may reach them.
_DOMAINS = {
    "sqrt": (0, None, False),
    "log": (0, None, True),
    "log10": (0, None, True),
    "asin": (-1, 1, False),
    "acos": (-1, 1, False),
    "atanh": (-1, 1, True),
    "acosh": (1, None, False),
}
_STEPWISE = {"ceil", "floor", "Expr_if"}
_LONG_SUM = 6

_Parts: TypeAlias = tuple[Hashable, Sequence[Expr]]
"""An operation and its arguments. The operation of a weighted sum is the tuple of its weights."""


@dataclass(frozen=True, eq=False)
class Condition:
    """An operation has a value only where `term` is not negative, or above zero if `is_open`.

    For a divisor, `term` may have either sign.
    """

    term: ca.SX
    is_open: bool
    is_divisor: bool = False


class Translator:
    """Translates each distinct term once, so that terms shared between cases stay shared.

    `parameters` become symbols. Other Params and fixed variables become their present values.
    """

    def __init__(self, parameters: Sequence[ParamData] = ()) -> None:
        self.parameters = ca.SX.sym("p", len(parameters))
        self.variables: list[VarData] = []
        self.symbols: list[ca.SX] = []
        self._position_of_variable: dict[int, int] = {}
        self._position_of_symbol: dict[int, int] = {}
        self._terms: list[ca.SX] = [self.parameters[i] for i in range(len(parameters))]
        self._by_object = {id(parameter): i for i, parameter in enumerate(parameters)}
        self._by_shape: dict[Hashable, int] = {}
        self._operations: dict[type, Hashable] = {}
        self._shapes: dict[int, tuple[Any, ...]] = {}
        self._columns: dict[tuple[int, ...], ca.SX] = {}
        self.mentioned: set[int] = set()
        # Terms are remembered by id(), so they must outlive the translator.
        self._kept: list[Any] = [parameters]

    def __call__(self, expression: Expr) -> ca.SX:
        self._kept.append(expression)
        known = self._by_object
        # A node comes up twice: to be taken apart, and with its parts once they are known.
        pending: list[tuple[Expr, _Parts | None]] = [(expression, None)]
        while pending:
            node, parts = pending.pop()
            if parts is not None:
                operation, args = parts
                known[id(node)] = self._branch(operation, [known[id(arg)] for arg in args])
            elif id(node) in known:
                continue
            elif type(node) in native_numeric_types or not node.is_expression_type():
                known[id(node)] = self._leaf(node)
            else:
                parts = self._parts(node)
                pending.append((node, parts))
                pending += [(arg, None) for arg in parts[1] if id(arg) not in known]
        return self._terms[known[id(expression)]]

    def let(self, variable: VarData, term: Expr) -> None:
        """From now on, `variable` is translated as `term`."""
        self(term)
        self._by_object[id(variable)] = self._by_object[id(term)]

    @property
    def has_infinity(self) -> bool:
        return math.inf in self._by_shape or -math.inf in self._by_shape

    def conditions_of(self, expressions: Iterable[Expr]) -> list[Condition]:
        """Where translated expressions are defined. CasADi forgets it when it simplifies them."""
        pending, seen = [self._by_object[id(expression)] for expression in expressions], set()
        conditions: list[Condition] = []
        while pending:
            if (index := pending.pop()) not in seen and index in self._shapes:
                seen.add(index)
                operation, *args = self._shapes[index]
                conditions += _conditions(operation, [self._terms[i] for i in args[:2]])
                pending += args
        return conditions

    def position(self, variable: VarData) -> int:
        """The index of `variable` in `variables` and `symbols`."""
        if id(variable) not in self._position_of_variable:
            symbol = ca.SX.sym(f"x{len(self.variables)}")
            self._position_of_variable[id(variable)] = len(self.variables)
            self._position_of_symbol[symbol.element_hash()] = len(self.variables)
            self.variables.append(variable)
            self.symbols.append(symbol)
        return self._position_of_variable[id(variable)]

    def positions_in(self, term: ca.SX) -> set[int]:
        """The variables that `term` depends on."""
        found = (self._position_of_symbol.get(s.element_hash()) for s in ca.symvar(term))
        return {position for position in found if position is not None}

    def vector(self, positions: Sequence[int]) -> ca.SX:
        return column([self.symbols[i] for i in positions])

    def _leaf(self, node: Expr) -> int:
        if type(node) not in native_numeric_types:
            if node.is_variable_type() and not node.fixed:
                self.mentioned.add(self.position(node))
                return self._remember(self.symbols[self.position(node)])
            number = value(node, exception=False)
            if number is None:
                raise UnsupportedModelError(f"{node.name} has no value")
            node = number
        node = float(node)
        if node not in self._by_shape:
            self._by_shape[node] = self._remember(ca.SX(node))
        return self._by_shape[node]

    def _parts(self, node: Expr) -> _Parts:
        operation, args = self._operations.get(type(node)) or self._operation(node), node.args
        if operation == ca.OP_ADD and len(args) >= _LONG_SUM:
            # Quadrature is mostly such sums, and one call for each is many times faster.
            weights, args = zip(*map(_weight_and_term, args), strict=True)
            return weights, args
        return operation, args

    def _branch(self, operation: Hashable, args: list[int]) -> int:
        if operation == "named":
            return args[0]
        if operation == "Expr_if" and self._terms[args[0]].is_constant():
            return args[1 if float(self._terms[args[0]]) else 2]
        shape = (operation, *args)
        if shape not in self._by_shape:
            terms = [self._terms[i] for i in args]
            if operation in _STEPWISE and self.positions_in(terms[0]):
                raise UnsupportedModelError(
                    f"{operation} of a variable has jumps that IPOPT cannot see: "
                    "write it as a Disjunction"
                )
            if isinstance(operation, tuple):
                term = ca.dot(ca.SX(ca.DM(operation)), self._column_of(tuple(args)))
            else:
                term = _apply(operation, terms)
            self._by_shape[shape] = self._remember(term)
            self._shapes[self._by_shape[shape]] = shape
        return self._by_shape[shape]

    def _column_of(self, args: tuple[int, ...]) -> ca.SX:
        if args not in self._columns:
            self._columns[args] = column([self._terms[i] for i in args])
        return self._columns[args]

    def _operation(self, node: Expr) -> Hashable:
        if node.is_named_expression_type():
            if node.expr is None:
                raise UnsupportedModelError(f"{node.name} is empty: give it an expression")
            return "named"
        if isinstance(node, relations.RangedExpression):
            raise UnsupportedModelError(
                f"Expr_if has the ranged condition {node}: nest two conditions instead"
            )
        for kind, code in _BY_CLASS.items():
            if isinstance(node, kind):
                self._operations[type(node)] = code
                return code
        if isinstance(node, relations.InequalityExpression):
            return ca.OP_LT if node.strict else ca.OP_LE
        if isinstance(node, relations.EqualityExpression):
            return ca.OP_EQ
        name = node.getname()
        known = name in _UNARY or name in ("log10", "Expr_if")
        if known and not isinstance(node, nodes.ExternalFunctionExpression):
            return str(name)
        raise UnsupportedModelError(f"{name} ({type(node).__name__}) cannot be differentiated")

    def _remember(self, term: ca.SX) -> int:
        self._terms.append(term)
        return len(self._terms) - 1


def _weight_and_term(addend: Expr) -> tuple[float, Expr]:
    if type(addend) is nodes.ProductExpression:
        weight, term = addend.args
        if type(weight) is float and math.isfinite(weight):
            return weight, term
    return 1.0, addend


def _conditions(operation: Hashable, terms: list[ca.SX]) -> list[Condition]:
    if operation == ca.OP_DIV:
        return [Condition(terms[1], True, is_divisor=True)]
    if operation == "tan":
        return [Condition(ca.cos(terms[0]), True, is_divisor=True)]
    if operation == ca.OP_POW:
        if not terms[1].is_constant():
            return []  # A negative base has a value wherever the exponent is whole.
        exponent = float(terms[1])
        is_whole = exponent.is_integer()
        return [] if is_whole and exponent >= 0 else [Condition(terms[0], exponent < 0, is_whole)]
    if not isinstance(operation, str) or operation not in _DOMAINS:
        return []
    low, high, is_open = _DOMAINS[operation]
    sides = [terms[0] - low, *([] if high is None else [high - terms[0]])]
    return [Condition(side, is_open) for side in sides]


def _apply(operation: Any, terms: list[ca.SX]) -> ca.SX:
    # SX.unary and SX.binary skip the overload resolution of CasADi's operators: 8 times faster.
    if operation in _UNARY:
        return ca.SX.unary(_UNARY[operation], terms[0])
    if operation == "neg":
        return ca.SX.unary(ca.OP_NEG, terms[0])
    if operation == "log10":
        return ca.log10(terms[0])
    if operation == "Expr_if":
        return ca.if_else(*terms)
    total = terms[0] if terms else ca.SX(0)
    for term in terms[1:]:
        total = ca.SX.binary(operation, total, term)
    return total


def column(terms: Sequence[ca.SX]) -> ca.SX:
    """A dense column, which may be empty."""
    return ca.densify(ca.vcat(list(terms))) if terms else ca.SX(0, 1)


def addends(term: ca.SX) -> Iterator[ca.SX]:
    """The terms of a sum, with constant factors multiplied out."""
    pending = [(1.0, term)]
    while pending:
        factor, node = pending.pop()
        operation, args = node.op(), [node.dep(i) for i in range(node.n_dep())]
        if operation in (ca.OP_ADD, ca.OP_SUB):
            pending += [(factor, args[0]), (factor if operation == ca.OP_ADD else -factor, args[1])]
        elif operation in (ca.OP_NEG, ca.OP_TWICE):
            pending.append((-factor if operation == ca.OP_NEG else 2 * factor, args[0]))
        elif operation == ca.OP_MUL and (args[0].is_constant() or args[1].is_constant()):
            number, other = args if args[0].is_constant() else args[::-1]
            pending.append((factor * float(number), other))
        elif operation == ca.OP_DIV and args[1].is_constant():
            pending.append((factor / float(args[1]), args[0]))
        else:
            yield factor * node

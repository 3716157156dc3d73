"""Pyomo terms with exact integrals, as SymPy terms."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, count

import sympy
from pyomo.core import value
from pyomo.core.expr import InequalityExpression
from pyomo.core.expr import numeric_expr as nodes

from formulations.errors import InputError
from formulations.modeling.exact_rule import Integral, Unknown
from formulations.modeling.expressions import Expr, is_number
from formulations.modeling.ordering import Order, Ordering, identity
from formulations.report.latex.notation import Notation

_GUARD = 1e-11
"""An added number below this only keeps a solver from dividing by zero."""

_OPERATIONS = (
    (nodes.ProductExpression, sympy.Mul),
    (nodes.DivisionExpression, lambda top, bottom: top / bottom),
    (nodes.PowExpression, sympy.Pow),
    (nodes.NegationExpression, lambda term: -term),
    (nodes.MinExpression, sympy.Min),
    (nodes.MaxExpression, sympy.Max),
    (nodes.Expr_ifExpression, lambda test, yes, no: sympy.Piecewise((yes, test), (no, True))),
)
_FUNCTIONS = {"abs": sympy.Abs, "ceil": sympy.ceiling, "log10": lambda x: sympy.log(x, 10)}


@dataclass(frozen=True)
class _Scope:
    """The symbols of the enclosing integrals' variables, and the ranges that those lie in."""

    variables: Mapping[int, sympy.Symbol] = field(default_factory=dict)
    ranges: Sequence[Order] = ()
    known: dict[int, sympy.Expr] = field(default_factory=dict)


@dataclass
class Translation:
    """For one case. `named` terms are written as their symbols, and `facts` hold in the case.

    `definitions` collects the equations of the named terms and unknown functions that were met.
    """

    notation: Notation
    leaves: Mapping[int, sympy.Symbol]
    named: Mapping[Hashable, sympy.Symbol]
    facts: Sequence[Order]
    unknowns: Sequence[Unknown]
    definitions: dict[sympy.Expr, sympy.Expr] = field(default_factory=dict)
    _outside: _Scope = field(default_factory=_Scope)

    def __call__(self, term: Expr) -> sympy.Expr:
        return self._lettered(self._term(term, self._outside))

    def _lettered(self, term: sympy.Expr, depth: int = 0) -> sympy.Expr:
        """Each variable of integration gets the letter of its depth."""
        if not term.has(sympy.Integral):
            return term
        if not isinstance(term, sympy.Integral):
            return term.func(*(self._lettered(arg, depth) for arg in term.args))
        body, variable, low, high = outermost(term)
        letter = self.notation.of_integration(depth)
        limits = (self._lettered(limit, depth) for limit in (low, high))
        body = self._lettered(body.xreplace({variable: letter}), depth + 1)
        return sympy.Integral(body, (letter, *limits))

    def _term(self, term: Expr, scope: _Scope) -> sympy.Expr:
        if is_number(term):
            return _number(term)
        if id(term) in self.leaves:
            return self.leaves[id(term)]
        if id(term) not in scope.known:
            found = self._written_out(term, scope)
            # A term that holds a variable of integration cannot be defined outside its integral.
            is_named = identity(term) in self.named and not found.free_symbols & {
                *scope.variables.values()
            }
            scope.known[id(term)] = (
                self._defined(self.named[identity(term)], found) if is_named else found
            )
        return scope.known[id(term)]

    def _defined(self, wanted: sympy.Symbol, term: sympy.Expr) -> sympy.Symbol:
        """A name that the author gave to several terms gets an index."""
        term, others = (
            self._lettered(term),
            (self.notation.symbol((wanted, k), wanted.name) for k in count()),
        )
        return next(
            x for x in chain([wanted], others) if self.definitions.setdefault(x, term) == term
        )

    def _written_out(self, term: Expr, scope: _Scope) -> sympy.Expr:
        if not term.is_expression_type():
            return self._leaf(term, scope)
        if isinstance(term, Integral):
            return self._integral(term, scope)
        if isinstance(term, nodes.SumExpression):
            kept = (x for x in term.args if not (is_number(x) and abs(x) < _GUARD))
            return sympy.Add(*(self._term(x, scope) for x in kept))
        args = [self._term(arg, scope) for arg in term.args]
        if term.is_named_expression_type():
            return args[0]
        if isinstance(term, nodes.AbsExpression) and self._is_not_negative(term.args[0], scope):
            return args[0]
        if isinstance(term, InequalityExpression):
            return sympy.Rel(*args, "<" if term.strict else "<=")
        for kind, operation in _OPERATIONS:
            if isinstance(term, kind):
                return operation(*args)
        if function := _FUNCTIONS.get(term.getname()) or getattr(sympy, term.getname(), None):
            return function(*args)
        raise InputError(f"{term.getname()} cannot be typeset")

    def _leaf(self, term: Expr, scope: _Scope) -> sympy.Expr:
        if id(term) in scope.variables:
            return scope.variables[id(term)]
        if unknown := next((u for u in self.unknowns if u.function is term), None):
            function = sympy.Function(self.notation.symbol(id(term), r"\tau").name)
            at = self.notation.of_integration(0)
            if function(at) not in self.definitions:
                self.definitions[function(at)] = sympy.nan  # Its equation holds it again.
                equation = self._term(unknown.equation, _Scope({id(unknown.variable): at}))
                self.definitions[function(at)] = self._lettered(equation, depth=1)
            return function(self._term(unknown.variable, scope))
        if term.is_potentially_variable():
            raise InputError(f"{term.name} is neither a parameter nor a decision of the model")
        return _number(value(term))

    def _integral(self, term: Integral, scope: _Scope) -> sympy.Expr:
        (start, end), variable, ranges = term.args, sympy.Dummy(), list(scope.ranges)
        if self._implies(Order(start, end), scope):
            ranges += [Order(start, term.variable), Order(term.variable, end)]
        inner = _Scope({**scope.variables, id(term.variable): variable}, ranges)
        low, high = self._term(start, scope), self._term(end, scope)
        factor, rest = self._term(term.integrand, inner).as_independent(variable, as_Add=False)
        if factor == 0 or rest == 1 or low == high:
            return factor * (high - low)
        return factor * sympy.Integral(rest, (variable, low, high))

    def _is_not_negative(self, term: Expr, scope: _Scope) -> bool:
        """Models wrap differences in abs() for the solver's sake, which a reader need not see."""
        if not (isinstance(term, nodes.SumExpression) and term.nargs() == 2):
            return False
        orders = (Order(_negated(low), high) for high, low in (term.args, term.args[::-1]))
        return any(order.low is not None and self._implies(order, scope) for order in orders)

    def _implies(self, order: Order, scope: _Scope) -> bool:
        return Ordering([*self.facts, *scope.ranges]).implies(order)


def outermost(integral: sympy.Integral) -> tuple[sympy.Expr, ...]:
    """The integrand, the variable and the limits. SymPy merges nested integrals into one."""
    *inner, limits = integral.limits
    return sympy.Integral(integral.function, *inner) if inner else integral.function, *limits


def _negated(term: Expr) -> Expr:
    """x, if the term is -x."""
    if is_number(term):
        return -term
    if isinstance(term, nodes.NegationExpression):
        return term.args[0]
    is_scaled = isinstance(term, nodes.MonomialTermExpression) and is_number(term.args[0])
    return term.args[1] if is_scaled and term.args[0] == -1 else None


def _number(number: float) -> sympy.Expr:
    if not math.isfinite(number):
        return sympy.sympify(number)
    if number == math.sqrt(2 * math.pi):  # SymPy would split this root of a normal density.
        return sympy.Symbol(r"\sqrt{2\pi}")
    simple = Fraction(number).limit_denominator(4)
    is_simple = math.isclose(simple, number, rel_tol=1e-12)
    return sympy.Rational(simple) if is_simple else sympy.Float(number)

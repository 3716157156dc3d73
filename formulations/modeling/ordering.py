"""What is known about the order of terms, so that no question is asked twice."""

from bisect import bisect_right, insort
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from pyomo.core.expr import numeric_expr

from formulations.modeling.expressions import Expr, is_number
from formulations.modeling.linear_orders import Linear, contradict, linear

_ARITHMETIC = {
    getattr(numeric_expr, f"{prefix}{name}Expression")
    for prefix in ("", "NPV_")
    for name in ("Sum", "Product", "Division", "Negation", "Pow")
} | {numeric_expr.LinearExpression, numeric_expr.MonomialTermExpression}


def identity(term: Expr, depth: int = 3) -> Hashable:
    """Pyomo overloads ==, so numbers are told apart by value, and other terms by object.

    Small expressions go by their form, so that `2 * M` is the same wherever it is written.
    """
    if is_number(term):
        return ("number", float(term))
    if depth and type(term) in _ARITHMETIC and term.nargs() <= 3:
        return (type(term), *(identity(part, depth - 1) for part in term.args))
    return id(term)


@dataclass(frozen=True, eq=False)
class Order:
    """`low < high` if strict, else `low <= high`."""

    low: Expr
    high: Expr
    strict: bool = False

    def opposite(self) -> "Order":
        return Order(self.high, self.low, not self.strict)

    @cached_property
    def _linear(self) -> Linear:
        return linear(self.low, self.high, self.strict, identity)


class Ordering:
    """A set of orders, with all that follows from them by transitivity and by adding them up."""

    def __init__(self, facts: Iterable[Order] = ()) -> None:
        self.facts: list[Order] = []
        self._above: dict[int, list[tuple[int, Expr, bool]]] = {}
        self._codes: dict[Hashable, int] = {}
        self._numbers: list[float] = []
        for fact in facts:
            self.add(fact)

    def _code(self, term: Expr) -> int:
        return self._codes.setdefault(identity(term), len(self._codes))

    def add(self, fact: Order) -> None:
        self.facts.append(fact)
        step = (self._code(fact.high), fact.high, fact.strict)
        self._above.setdefault(self._code(fact.low), []).append(step)
        if is_number(fact.low):
            insort(self._numbers, fact.low)

    def implies(self, claim: Order) -> bool:
        if is_number(claim.low) and is_number(claim.high):
            return bool(claim.low < claim.high if claim.strict else claim.low <= claim.high)
        target, is_numeric = self._code(claim.high), is_number(claim.high)
        for code, term, strict in self._reachable(claim.low):
            if code == target and (strict or not claim.strict):
                return True
            if is_numeric and is_number(term) and term < claim.high:
                return True
        rows = [order._linear for order in (*self.facts, claim.opposite())]
        return any(row.is_sum for row in rows) and contradict(rows)

    def comparable(self, term: Expr) -> list[Expr]:
        """The terms that are known to lie above or below `term`."""
        mirrored = Ordering(Order(f.high, f.low) for f in self.facts)
        found = [*self._reachable(term, numbers=False), *mirrored._reachable(term, numbers=False)]
        return list({identity(other): other for _, other, _ in found}.values())

    def _reachable(self, start: Expr, numbers: bool = True) -> Iterator[tuple[int, Expr, bool]]:
        pending, seen = [(self._code(start), start, False)], set()
        while pending:
            code, term, strict = found = pending.pop()
            if (code, strict) in seen:
                continue
            seen.add((code, strict))
            yield found
            if code in self._above:
                pending += [(to, high, strict or more) for to, high, more in self._above[code]]
            if numbers and self._numbers and is_number(term):
                larger = bisect_right(self._numbers, term)
                pending += [(self._code(x), x, True) for x in self._numbers[larger : larger + 1]]

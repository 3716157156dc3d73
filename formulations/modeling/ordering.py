"""What is known about the order of terms, so that no question is asked twice."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass

from formulations.modeling.expressions import Expr, is_number


def identity(term: Expr) -> Hashable:
    """Pyomo overloads ==, so terms are told apart by object and numbers by value."""
    return ("number", float(term)) if is_number(term) else id(term)


@dataclass(frozen=True, eq=False)
class Order:
    """`low < high` if strict, else `low <= high`."""

    low: Expr
    high: Expr
    strict: bool = False

    def opposite(self) -> "Order":
        return Order(self.high, self.low, not self.strict)


class Ordering:
    """A set of orders, closed under transitivity."""

    def __init__(self, facts: Iterable[Order] = ()) -> None:
        self.facts: list[Order] = []
        self._above: dict[Hashable, list[Order]] = {}
        self._numbers: set[float] = set()
        for fact in facts:
            self.add(fact)

    def add(self, fact: Order) -> None:
        self.facts.append(fact)
        self._above.setdefault(identity(fact.low), []).append(fact)
        if is_number(fact.low):
            self._numbers.add(fact.low)

    def implies(self, claim: Order) -> bool:
        target = identity(claim.high)
        for term, strict in self._reachable(claim.low):
            if identity(term) == target and (strict or not claim.strict):
                return True
            if is_number(term) and is_number(claim.high) and term < claim.high:
                return True
        return False

    def comparable(self, term: Expr) -> list[Expr]:
        """The terms that are known to lie above or below `term`."""
        mirrored = Ordering(Order(f.high, f.low) for f in self.facts)
        mirrored._numbers.clear()
        found = [*self._reachable(term, numbers=False), *mirrored._reachable(term)]
        return list({identity(other): other for other, _ in found}.values())

    def _reachable(self, start: Expr, numbers: bool = True) -> Iterator[tuple[Expr, bool]]:
        pending, seen = [(start, False)], set()
        while pending:
            term, strict = pending.pop()
            if (state := (identity(term), strict)) in seen:
                continue
            seen.add(state)
            yield term, strict
            pending += [(f.high, strict or f.strict) for f in self._above.get(state[0], ())]
            if numbers and is_number(term):
                pending += [(number, True) for number in self._numbers if number > term]

"""Derive the regions of a model from the conditions that its author states.

The author's function is run once for every way in which its questions can be answered.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np
from pyomo.core import value
from pyomo.core.expr import InequalityExpression

from formulations.errors import InputError
from formulations.modeling.expressions import Expr, is_data, is_number
from formulations.modeling.ordering import Order, Ordering, identity
from formulations.modeling.wording import distinct_names, read_conditions

MAX_REGIONS = 2000

Returned = TypeVar("Returned")


@dataclass(eq=False)
class Region(Generic[Returned]):
    """One case of a model, as `derive_regions` and `add_cases` return it.

    Attributes:
        name: Its labels, with as much of its condition as tells it from the others.
        condition: Where it holds, in words.
        returned: What the author's function returned there.
        path: The answer to each question that led to it.

    >>> (region,) = derive_regions(lambda case: 7)
    >>> region.name, region.condition, region.returned
    ('only case', 'always', 7)
    """

    name: str
    condition: str
    returned: Returned
    path: tuple[int, ...] = field(repr=False)
    borders: list[Order] = field(repr=False)
    constraints: list[Expr] = field(repr=False)
    definitions: list[tuple[Expr, Expr]] = field(repr=False)
    decisions: list[tuple[Expr, Expr, Expr]] = field(repr=False)
    guards: list[Order] = field(repr=False)
    assumptions: list[Order] = field(repr=False)


class Case:
    """The case being written. A model asks it each question where the question arises.

    A model's function is run once for every way in which its questions can be answered, and is
    handed a `Case` that gives one set of answers. So write `if case.when(T <= M):`, and never
    `if T <= M:`. Answers that follow from earlier ones are not asked again.

    `when`, `choose`, `smaller`, `larger` and `at_most` split. `label` and `symbol` name things.
    `assume`, `require`, `decision` and `define` add facts, constraints and variables.

    The arguments are for `derive_regions`. A plain `Case()` answers questions about numbers.

    >>> from pyomo.environ import Var
    >>> T = Var(name="T"); T.construct()
    >>> def interest(case):
    ...     return 0 if case.when(T <= 0.1, "paid in time", "late") else 5 * (T - 0.1)
    >>> [(region.name, region.condition) for region in derive_regions(interest)]
    [('paid in time', 'T ≤ 0.1'), ('late', 'T > 0.1')]
    """

    def __init__(
        self,
        variables: Callable[[str], Expr] | None = None,
        script: Sequence[int] = (),
        settle_data: bool = False,
        built: dict[Hashable, Any] | None = None,
    ) -> None:
        self._built = {} if built is None else built
        self._reuses = 0
        self._variables = variables
        self._script = script
        self._settle_data = settle_data
        self._path: list[int] = []
        self._widths: list[int] = []
        self._known = Ordering()
        self._borders: list[Order] = []
        self._guards: list[Order] = []
        self._decisions: list[tuple[Expr, Expr, Expr]] = []
        self._assumptions: list[Order] = []
        self._constraints: list[Expr] = []
        self._definitions: list[tuple[Expr, Expr]] = []
        self._labels: list[str] = []
        self._symbols: dict[Hashable, tuple[Expr, str]] = {}

    def when(self, condition: Expr, yes: str = "", no: str = "") -> bool:
        """Whether the inequality holds in this case. It splits, unless what is known settles it.

        `yes` and `no` label the two sides. `<` and `>` make their side of the border open.
        """
        if isinstance(condition, bool | np.bool_):
            answer = bool(condition)
        else:
            answer = self._decide(_order(condition))
        self.label(yes if answer else no)
        return answer

    def choose(self, *options: str) -> int:
        """Split on a free choice, and return the position of the option taken in this case."""
        taken = self._fork(len(options))
        self.label(options[taken])
        return taken

    def label(self, words: str) -> None:
        """Add words to the name of this case, such as a paper's case number."""
        if words:
            self._labels.append(words)

    def symbol(self, name: str, term: Expr) -> Expr:
        """Return `term`, which conditions will show as `name`."""
        if not is_number(term):
            self._symbols[identity(term)] = (term, name)
        return term

    def assume(self, fact: Expr) -> None:
        """State an inequality that always holds, so that no case is derived against it."""
        if not isinstance(fact, bool | np.bool_):
            self._assumptions.append(_order(fact))
            self._known.add(self._assumptions[-1])

    def require(self, constraint: Expr) -> None:
        """Add an equality or inequality to this case."""
        if isinstance(constraint, InequalityExpression):
            order = _order(constraint)
            self._known.add(order)
            constraint = order.low <= order.high
        self._constraints.append(constraint)

    def decision(self, name: str, lower: Expr, upper: Expr, symbol: str = "") -> Expr:
        """A further variable of this case. Its limits may be other decisions."""
        if self._variables is None:
            raise InputError(f"the decision {name} needs a block to live on: use add_cases")
        variable = self.symbol(symbol or name, self._variables(name))
        self._decisions.append((variable, lower, upper))
        self.require(lower <= variable)
        self.require(variable <= upper)
        return variable

    def define(self, variable: Expr, term: Expr) -> None:
        """In this case `variable` equals `term`. The solver substitutes it away."""
        self._definitions.append((variable, term))

    def at_most(self, low: Expr, high: Expr) -> bool:
        """Like `when(low <= high)`, for formulas that agree where the two are equal."""
        if self._known.implies(Order(low, high)):
            return True
        return not self._known.implies(Order(high, low)) and self._decide(Order(low, high))

    def smaller(self, first: Expr, second: Expr) -> Expr:
        """min(first, second), by splitting if need be."""
        return first if self.at_most(first, second) else second

    def larger(self, first: Expr, second: Expr) -> Expr:
        """max(first, second), by splitting if need be."""
        return second if self.at_most(first, second) else first

    def reuse(self, key: Hashable, build: Callable[[], Returned]) -> Returned:
        """`build()`, or what it gave in an earlier case that was the same up to this point."""
        self._reuses += 1
        place = (tuple(self._path), self._reuses, key)
        if place not in self._built:
            self._built[place] = build()
        return self._built[place]

    def _decide(self, order: Order) -> bool:
        if self._settle_data:
            self._sort_data(order.low, order.high)
            self._sort_data(order.high, order.low)
        if self._known.implies(order):
            return True
        if self._known.implies(order.opposite()):
            return False
        if self._settle_data and is_data(order.low) and is_data(order.high):
            return self._guard(order)
        answer = self._fork(2) == 0
        self._borders.append(order if answer else order.opposite())
        self._known.add(self._borders[-1])
        return answer

    def _sort_data(self, term: Expr, datum: Expr) -> None:
        """Place `datum` among the data that `term` was already compared with."""
        if is_data(term) or not is_data(datum):
            return
        for other in filter(is_data, self._known.comparable(term)):
            for order in (Order(other, datum), Order(datum, other)):
                if not (self._known.implies(order) or self._known.implies(order.opposite())):
                    self._guard(order)

    def _guard(self, order: Order) -> bool:
        low, high = value(order.low), value(order.high)
        answer = bool(low < high if order.strict else low <= high)
        self._guards.append(order if answer else order.opposite())
        self._known.add(self._guards[-1])
        return answer

    def _fork(self, width: int) -> int:
        depth = len(self._path)
        self._path.append(self._script[depth] if depth < len(self._script) else 0)
        self._widths.append(width)
        return self._path[-1]

    def _needed_borders(self) -> list[Order]:
        """The borders that do not follow from the others."""
        facts = list(self._known.facts)
        for border in self._borders:
            others = [fact for fact in facts if fact is not border]
            if Ordering(others).implies(border):
                facts = others
        return [border for border in self._borders if border in facts]

    def _show(self, term: Expr) -> str:
        if known := self._symbols.get(identity(term)):
            return known[1]
        if is_number(term):
            return f"{term:g}"
        if not term.is_expression_type() or term.is_named_expression_type():
            return str(term)
        return str(term.to_string(labeler=self._show))[:60]


def _order(condition: Expr) -> Order:
    if not isinstance(condition, InequalityExpression):
        raise InputError(f"a condition must be one inequality, such as T <= M, not {condition}")
    low, high = (value(arg) if _is_literal(arg) else arg for arg in condition.args)
    return Order(low, high, condition.strict)


def _is_literal(term: Expr) -> bool:
    return not is_number(term) and term.is_constant()


def derive_regions(
    formulate: Callable[[Case], Returned],
    *,
    variables: Callable[[str], Expr] | None = None,
    settle_data: bool = False,
    paths: Iterable[tuple[int, ...]] | None = None,
) -> list[Region[Returned]]:
    """Run a function once for every way in which its questions can be answered.

    Args:
        formulate: Takes a `Case`, and may return anything.
        variables: Gives the Var for each name that is passed to `Case.decision`.
        settle_data: Answer questions about mutable Params alone from their present values. The
            regions then hold only for data that satisfy their `guards`.
        paths: Derive only the regions with these `path`s.

    Returns:
        A `Region` for each case.

    Raises:
        InputError: A condition is not one inequality, or there are over 2,000 cases.

    >>> from pyomo.environ import Var
    >>> x = Var(name="x"); x.construct()
    >>> def tariff(case):
    ...     return 1 if case.when(x <= 2) else 2 if case.when(x <= 5) else 3
    >>> [region.condition for region in derive_regions(tariff)]
    ['x ≤ 2', '2 < x ≤ 5', 'x > 5']
    """
    pending = [()] if paths is None else list(paths)[::-1]
    runs: list[tuple[Case, Returned]] = []
    built: dict[Hashable, Any] = {}
    while pending:
        script = pending.pop()
        case = Case(variables, script, settle_data, built)
        runs.append((case, formulate(case)))
        for depth in range(len(script), len(case._path)):
            options = range(case._widths[depth] - 1, 0, -1)
            pending += [(*case._path[:depth], option) for option in options]
        if len(runs) + len(pending) > MAX_REGIONS:
            raise InputError(f"the model has more than {MAX_REGIONS} cases, which is the limit")

    runs.sort(key=lambda run: run[0]._path)
    borders = [case._needed_borders() for case, _ in runs]
    clauses = [read_conditions(b, case._show) for b, (case, _) in zip(borders, runs, strict=True)]
    names = distinct_names([", ".join(case._labels) for case, _ in runs], clauses)
    return [
        Region(
            name=names[i],
            condition=", ".join(clauses[i]) or "always",
            returned=returned,
            path=tuple(case._path),
            borders=borders[i],
            constraints=case._constraints,
            definitions=case._definitions,
            decisions=case._decisions,
            guards=case._guards,
            assumptions=case._assumptions,
        )
        for i, (case, returned) in enumerate(runs)
    ]

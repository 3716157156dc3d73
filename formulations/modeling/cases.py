"""The questions that the author of a model asks, and the answers of one case."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence, Sized
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from pyomo.common.errors import PyomoException
from pyomo.core import Param, value
from pyomo.core.expr import EqualityExpression, InequalityExpression, RangedExpression

from formulations.errors import InputError
from formulations.modeling.expressions import Expr, is_data, is_number
from formulations.modeling.ordering import Order, Ordering, identity
from formulations.modeling.term_names import short_text

Returned = TypeVar("Returned")


_DEEPEST_SORTED = 30
"""Sorting the data only spares empty cases, and takes too long down a long chain of questions."""

_PROBE = 0.4142
"""Where in a piece a curve is tried. No author writes this share as a kink."""

_QUESTION_IN_CURVE = (
    "a function of time may only compare its time itself with a term that does not hold it, as in "
    "`lambda t: a if case.when(t <= end) else b`. If it does so already, give the case to what "
    "integrates it, as in `Decay.at_rate(rate, rule, case=case)`"
)


class _Piece(NamedTuple):
    time: Expr
    start: Expr
    end: Expr
    is_probe: bool
    outer: _Piece | None


class _KinkError(Exception):
    def __init__(self, time: Expr) -> None:
        self.time = time


class Decision(NamedTuple):
    variable: Expr
    lower: Expr
    upper: Expr
    is_implied: bool
    is_integer: bool


class SearchLimit(NamedTuple):
    term: Expr
    upper: float
    meaning: str


class Case:
    """The case being written. A model asks it each question where the question arises.

    A model's function is run once for every way in which its questions can be answered, and is
    handed a `Case` that gives one set of answers. So write `if case.when(T <= M):`, and never
    `if T <= M:`. Answers that follow from earlier ones are not asked again.

    `when`, `choose`, `smaller`, `larger` and `at_most` split. `label` and `symbol` name things.
    `assume`, `require`, `decision` and `define` add facts, constraints and variables.

    The arguments are for `derive_regions`. A plain `Case()` answers questions about numbers.

    >>> from pyomo.environ import Var
    >>> from formulations.modeling import derive_regions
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
        self._piece: _Piece | None = None
        self._is_finished = self._prefers_last = False
        self._variables = variables
        self._script = script
        self._settle_data = settle_data
        self._path: list[int] = []
        self._widths: list[int] = []
        self._choices: list[int] = []
        self._known = Ordering()
        self._borders: list[Order] = []
        self._guards: list[Order] = []
        self._decisions: list[Decision] = []
        self._search_limits: list[SearchLimit] = []
        self._assumptions: list[Order] = []
        self._constraints: list[Expr] = []
        self._definitions: list[tuple[Expr, Expr]] = []
        self._pieces_named: dict[str, int] = {}
        self._deliveries: Sequence[Expr] = ()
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
        """Split on a free choice. Returns the position of this case's option: 0, 1, and so on."""
        self._check_is_current()
        if not options:
            raise InputError("case.choose needs at least one option")
        taken = self._fork(len(options)) if len(options) > 1 else 0
        self._choices += [taken] * (len(options) > 1)
        self.label(options[taken])
        return taken

    def label(self, words: str) -> None:
        """Add words to the name of this case, such as a paper's case number."""
        if words and not self._piece:
            self._labels.append(words)

    def symbol(self, name: str, term: Expr) -> Expr:
        """Return `term`, which conditions will show as `name`."""
        if not is_number(term):
            self._symbols[identity(term)] = (term, name)
        return term

    def assume(self, fact: Expr) -> None:
        """State an inequality that always holds, so that no case is derived against it.

        If it is false for the data, or at the best policy, the item is refused.
        """
        if not isinstance(fact, bool | np.bool_):
            self._assumptions.append(_order(fact))
            self._known.add(self._assumptions[-1])
        elif not fact:
            raise InputError("what case.assume states is false for these values")

    def require(self, constraint: Expr) -> None:
        """Add an equality or inequality to this case. `<` and `>` rule out the border itself."""
        if isinstance(constraint, RangedExpression):
            for pair, strict in zip(pairwise(constraint.args), constraint.strict, strict=True):
                self.require(InequalityExpression(pair, strict))
            return
        if isinstance(constraint, InequalityExpression):
            self._known.add(_order(constraint))
        elif not isinstance(constraint, EqualityExpression | bool | np.bool_ | tuple):
            raise InputError(f"case.require takes an equality or an inequality, not {constraint}")
        self._constraints.append(constraint)

    def decision(
        self,
        name: str,
        lower: Expr,
        upper: Expr,
        symbol: str = "",
        *,
        integer: bool = False,
        implied: bool = False,
    ) -> Expr:
        """A further variable of this case. Its limits may be other decisions.

        It is reported with the result, and `evaluate` takes it by its name. An `integer` one takes
        whole values, and does not add to the cases. An `implied` one is no choice: an equality that
        you `require` determines it.
        """
        if self._variables is None:
            raise InputError(f"the decision {name} needs a block to live on: use add_cases")
        variable = self.symbol(symbol or name, self._variables(name))
        self._decisions.append(Decision(variable, lower, upper, implied, integer))
        self.require(lower <= variable)
        self.require(variable <= upper)
        return variable

    def search_up_to(self, term: Expr, upper: float, meaning: str) -> None:
        """Keep `term` at most `upper`, though the model does not ask for it.

        A best policy on this limit has the status `at_limit`, and its warning gives `meaning`.
        """
        if not upper > 0:
            raise InputError(f"the limit of case.search_up_to must be above 0, not {upper}")
        if not is_data(term):
            self._search_limits.append(SearchLimit(term, upper, meaning))

    def define(self, variable: Expr, term: Expr) -> None:
        """In this case `variable` equals `term`. The solver substitutes it away."""
        self._definitions.append((variable, term))

    def at_most(self, low: Expr, high: Expr) -> bool:
        """Like `when(low <= high)`, for formulas that agree where the two are equal."""
        self._check_is_current()
        order = Order(low, high)
        if (placed := self._place_in_piece(order)) is not None:
            return placed
        if self._known.implies(order):
            return True
        return not self._known.implies(Order(high, low)) and self._decide(order)

    def smaller(self, first: Expr, second: Expr) -> Expr:
        """min(first, second), by splitting if need be."""
        return first if self.at_most(first, second) else second

    def larger(self, first: Expr, second: Expr) -> Expr:
        """max(first, second), by splitting if need be."""
        return second if self.at_most(first, second) else first

    def reuse(self, key: Hashable, build: Callable[[], Returned]) -> Returned:
        """`build()`, or what it gave in an earlier case that was the same up to this point.

        If `build` splits the case or adds to it, it is run anew each time.
        """
        self._reuses += 1
        place = (tuple(self._path), self._reuses, key)
        if place in self._built:
            return self._built[place]
        before, built = self._extent(), build()
        if self._extent() == before:
            self._built[place] = built
        return built

    def _ensure(self, low: Expr, high: Expr) -> None:
        """Require an order that a piece's formulas rest on, unless it is known."""
        if not self._is_known(low, high):
            self.require(low <= high)

    def _is_known(self, low: Expr, high: Expr) -> bool:
        """The time of a piece that is being evaluated lies between that piece's ends."""
        piece = self._piece
        while piece and identity(low) != identity(high):
            low = piece.end if identity(low) == identity(piece.time) else low
            high = piece.start if identity(high) == identity(piece.time) else high
            piece = piece.outer
        return self._known.implies(Order(low, high))

    def _implied(self, name: str, lower: Expr, upper: Expr, symbol: str = "") -> Expr:
        """An implied decision of a piece. A second such piece gets a variable of its own."""
        count = self._pieces_named[name] = self._pieces_named.get(name, 0) + 1
        name, symbol = (f"{name}_{count}", f"{symbol} {count}") if count > 1 else (name, symbol)
        return self.decision(name, lower, upper, symbol, implied=True)

    def _name_if_long(self, name: str, term: Expr) -> None:
        is_compound = not is_number(term) and term.is_expression_type()
        if is_compound and identity(term) not in self._symbols and not short_text(term):
            self.symbol(name, term)

    def _extent(self) -> tuple[int, ...]:
        records: list[Sized] = [
            self._path,
            self._labels,
            self._known.facts,
            self._symbols,
            self._search_limits,
        ]
        return (*map(len, records), len(self._constraints), len(self._definitions), self._reuses)

    def _kink_of(self, curve: Callable[[Expr], object], start: Expr, end: Expr) -> Expr | None:
        """A time between `start` and `end` that the curve compares its argument with, if any."""
        time = start + _PROBE * (end - start)
        # Two numbers are compared unseen. A curve that takes nothing else cannot be probed.
        unseen = (TypeError, PyomoException) if is_number(time) else ()
        if unseen:
            time = Param(initialize=float(time), mutable=True)
            time.construct()
        try:
            with suppress(*unseen):
                self._evaluate(curve, time, start, end, is_probe=True)
        except _KinkError as kink:
            return kink.time
        return None

    def _evaluate(
        self,
        curve: Callable[[Expr], Returned],
        time: Expr,
        start: Expr,
        end: Expr,
        is_probe: bool = False,
    ) -> Returned:
        """The curve at a time inside a piece, whose ends answer its questions about that time."""
        outer, self._piece = self._piece, _Piece(time, start, end, is_probe, self._piece)
        try:
            return curve(time)
        finally:
            self._piece = outer

    def _place_in_piece(self, order: Order) -> bool | None:
        """This comes before all that is known, which may hold for one time and not for the rest."""
        if (piece := self._piece) is None:
            return None
        time_is_low = identity(order.low) == identity(piece.time)
        if not time_is_low and identity(order.high) != identity(piece.time):
            return None
        other = order.high if time_is_low else order.low
        if self._is_known(piece.end, other):
            return time_is_low
        if self._is_known(other, piece.start):
            return not time_is_low
        if piece.is_probe:
            raise _KinkError(other)
        raise InputError(_QUESTION_IN_CURVE)

    def _decide(self, order: Order) -> bool:
        self._check_is_current()
        if (placed := self._place_in_piece(order)) is not None:
            return placed
        if self._settle_data and len(self._path) < _DEEPEST_SORTED:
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
        self._check_may_split()
        low, high = value(order.low), value(order.high)
        answer = bool(low < high if order.strict else low <= high)
        self._guards.append(order if answer else order.opposite())
        self._known.add(self._guards[-1])
        return answer

    def _check_may_split(self) -> None:
        if self._piece and not self._piece.is_probe:
            raise InputError(_QUESTION_IN_CURVE)

    def _check_is_current(self) -> None:
        """A piece's curves are shared by cases that agree on all that they ask."""
        if self._is_finished and not self._piece:
            raise InputError(
                "a question was put to a case that is already finished, and so would get the wrong "
                "answer: do not keep `case` in what `reuse` returns, but ask before building it"
            )

    def _fork(self, width: int) -> int:
        self._check_may_split()
        depth = len(self._path)
        unscripted = width - 1 if self._prefers_last else 0
        self._path.append(self._script[depth] if depth < len(self._script) else unscripted)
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


def _order(condition: Expr) -> Order:
    if not isinstance(condition, InequalityExpression):
        raise InputError(f"a condition must be one inequality, such as T <= M, not {condition}")
    low, high = (value(arg) if _is_literal(arg) else arg for arg in condition.args)
    return Order(low, high, condition.strict)


def _is_literal(term: Expr) -> bool:
    return not is_number(term) and term.is_constant()

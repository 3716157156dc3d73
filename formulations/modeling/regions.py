"""Derive the regions of a model: run its function once for every way to answer its questions."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any, Generic

from formulations.errors import InputError
from formulations.modeling.cases import Case, Decision, Returned, SearchLimit
from formulations.modeling.expressions import Expr
from formulations.modeling.ordering import Order
from formulations.modeling.term_names import TermNames
from formulations.modeling.wording import distinct_names, read_conditions

MAX_REGIONS = 2000
QUESTION_AT_NODES = (
    "a question inside an integral splits the case at every node: use piecewise_integral, or give "
    "expectation the case"
)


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
    decisions: list[Decision] = field(repr=False)
    guards: list[Order] = field(repr=False)
    assumptions: list[Order] = field(repr=False)
    search_limits: list[SearchLimit] = field(default_factory=list, repr=False, kw_only=True)
    choices: tuple[int, ...] = field(default=(), repr=False, kw_only=True)
    _names: Callable[[Expr], str] = field(default=str, repr=False, kw_only=True)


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
        paths: Derive only the regions whose `path` is one of these.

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
    # Breadth first, which reaches the limit on cases after the fewest runs.
    pending = deque([()] if paths is None else paths)
    runs: list[tuple[Case, Returned]] = []
    built: dict[Hashable, Any] = {}
    while pending:
        script = pending.popleft()
        case = Case(variables, script, settle_data, built)
        # Leaning each way in turn soon reaches the end of a long chain of questions.
        case._prefers_last = len(runs) % 2 == 1
        runs.append((case, formulate(case)))
        case._is_finished = True
        for depth in range(len(script), len(case._path)):
            options = [k for k in range(case._widths[depth]) if k != case._path[depth]]
            pending += [(*case._path[:depth], option) for option in options]
        if len(runs) + len(pending) > MAX_REGIONS:
            raise InputError(
                f"the model has more than {MAX_REGIONS} cases, which is the limit "
                f"({QUESTION_AT_NODES})"
            )

    runs.sort(key=lambda run: run[0]._path)
    borders = [case._needed_borders() for case, _ in runs]
    term_names = [TermNames(case._symbols) for case, _ in runs]
    clauses = list(map(read_conditions, borders, term_names))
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
            search_limits=case._search_limits,
            choices=tuple(case._choices),
            guards=case._guards,
            _names=term_names[i],
            assumptions=case._assumptions,
        )
        for i, (case, returned) in enumerate(runs)
    ]

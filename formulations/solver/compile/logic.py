"""Logical constraints on the indicators of disjuncts."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from pyomo.core import value
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.base.logical_constraint import LogicalConstraintData
from pyomo.core.expr.visitor import identify_variables, replace_expressions
from pyomo.gdp import Disjunct
from pyomo.gdp.disjunct import DisjunctData

from formulations.errors import UnsupportedModelError

Truth = Mapping[int, bool]
"""The value of each decided indicator, by the id of its disjunct."""


def disjunct_of(variable: BooleanVarData) -> DisjunctData | None:
    """The disjunct whose indicator this is, or is tied to by `associate_binary_var`."""
    binary = variable.get_associated_binary() if variable.is_logical_type() else variable
    owner = None if binary is None else binary.parent_block()
    is_indicator = (
        owner is not None and owner.ctype is Disjunct and owner.binary_indicator_var is binary
    )
    return owner if is_indicator else None


class Logic:
    def __init__(self, check_time: Callable[[], None]) -> None:
        self._check_time = check_time
        self._variables: dict[int, list[tuple[BooleanVarData, DisjunctData | bool]]] = {}

    def _meanings(
        self, statement: LogicalConstraintData
    ) -> list[tuple[BooleanVarData, DisjunctData | bool]]:
        if id(statement) not in self._variables:
            free = identify_variables(statement.expr, include_fixed=False)
            self._variables[id(statement)] = [(v, _meaning(v, statement)) for v in free]
        return self._variables[id(statement)]

    def disjuncts_in(self, statement: LogicalConstraintData) -> list[DisjunctData]:
        return [
            meaning for _, meaning in self._meanings(statement) if not isinstance(meaning, bool)
        ]

    def allows(self, statements: Sequence[LogicalConstraintData], truth: Truth) -> bool:
        """False if a statement whose indicators are all decided does not hold."""
        for statement in statements:
            values = {
                id(variable): meaning if isinstance(meaning, bool) else truth.get(id(meaning))
                for variable, meaning in self._meanings(statement)
            }
            if None not in values.values() and not value(
                replace_expressions(statement.expr, values)
            ):
                return False
        return True

    def assignments(
        self,
        statements: Sequence[LogicalConstraintData],
        truth: Truth,
        choices: Sequence[tuple[DisjunctData, Sequence[bool]]],
    ) -> Iterator[tuple[bool, ...]]:
        """Each way to give these indicators one of their values that the statements allow."""
        pending: list[tuple[bool, ...]] = [()]
        while pending:
            self._check_time()
            chosen = pending.pop()
            known = {id(d): x for (d, _), x in zip(choices, chosen, strict=False)}
            if not self.allows(statements, {**truth, **known}):
                continue
            if len(chosen) == len(choices):
                yield chosen
            else:
                pending += [(*chosen, x) for x in reversed(choices[len(chosen)][1])]


def _meaning(variable: BooleanVarData, statement: LogicalConstraintData) -> DisjunctData | bool:
    if (disjunct := disjunct_of(variable)) is not None:
        return disjunct
    binary = variable.get_associated_binary() if variable.is_logical_type() else None
    if binary is not None and binary.fixed:
        return bool(binary.value)
    raise UnsupportedModelError(
        f"{variable.name} in {statement.name} is neither fixed nor the indicator of a Disjunct"
    )

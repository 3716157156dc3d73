"""Give variables to the shared terms of a case that would be too long to write out.

Pyomo evaluates, transforms and writes a term once for each use. Where shared terms are nested, a
thousand operations so become billions. Our own translation shares them, and needs none of this.
"""

import math
from contextlib import suppress

from pyomo.core import Constraint, ConstraintList, Expression, Suffix, VarList, value
from pyomo.core.base.block import BlockData
from pyomo.core.expr.visitor import ExpressionReplacementVisitor

from formulations.modeling.expressions import Expr
from formulations.modeling.marks import Abbreviation, mark

_MOST_REPEATS = 1000
"""Of the average operation. Nested quadratures stay below a tenth of it."""

_LONGEST_WRITTEN_OUT = 1000


class _Abbreviator(ExpressionReplacementVisitor):  # type: ignore[misc]
    def __init__(self, case: BlockData, longest: float) -> None:
        super().__init__(descend_into_named_expressions=False, remove_named_expressions=False)
        self._case, self._longest, self.lengths = case, longest, dict[int, int]()

    def exitNode(self, node: Expr, data: Expr) -> Expr:
        term = super().exitNode(node, data)
        length = 1 + sum(self.lengths.get(id(arg), 1) for arg in node.args)
        if length > self._longest and node.is_numeric_type():
            variable = self._case.term.add()
            with suppress(ArithmeticError):  # The start may lie outside this case.
                variable.set_value(value(term, exception=False), skip_validation=True)
            mark(self._case, self._case.abbreviation.add(variable == term), Abbreviation())
            term, length = variable, 1
        self.substitute[id(node)], self.lengths[id(node)] = term, length
        return term


def abbreviate(block: BlockData) -> None:
    for case in block.case.values():
        _abbreviate_case(case)


def _abbreviate_case(case: BlockData) -> None:
    holders = [(each, each.expr) for each in case.component_data_objects((Constraint, Expression))]
    counter = _Abbreviator(case, math.inf)
    for _, term in holders:
        counter.walk_expression(term)
    if max(counter.lengths.values(), default=0) <= _MOST_REPEATS * len(counter.lengths):
        return
    case.term, case.abbreviation = VarList(), ConstraintList()
    # These variables are the case's own, so they can keep their values where it is not chosen.
    case.BigM = Suffix(direction=Suffix.LOCAL)
    case.BigM[case.abbreviation] = 1
    shortened = _Abbreviator(case, _LONGEST_WRITTEN_OUT).walk_expression
    for holder, term in holders:
        holder.set_value(shortened(term))

"""Write derived regions into a Pyomo block as a `pyomo.gdp` disjunction."""

from collections.abc import Callable

import numpy as np
from pyomo.core import Constraint, ConstraintList, Integers, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr import InequalityExpression
from pyomo.gdp import Disjunct, Disjunction

from formulations.errors import InputError
from formulations.modeling.cases import Case, Returned
from formulations.modeling.marks import Border, Branch, Derived, SearchLimits, mark
from formulations.modeling.regions import Region, derive_regions


def add_cases(block: BlockData, formulate: Callable[[Case], Returned]) -> list[Region[Returned]]:
    """Write the cases of a function into a Pyomo block.

    Args:
        block: Gets one Disjunct `case[name]` for each case, and the Disjunction `cases`.
        formulate: Takes a `Case`. What it passes to `define` and `require` holds in that case.

    Returns:
        A `Region` for each case.

    >>> import pyomo.environ as pyo
    >>> m = pyo.ConcreteModel()
    >>> m.x, m.fee = pyo.Var(), pyo.Var()
    >>> def fee(case):
    ...     case.define(m.fee, 0 if case.when(m.x >= 50, "free", "paid") else 5)
    >>> _ = add_cases(m, fee)
    >>> list(m.case)
    ['free', 'paid']
    """
    regions = derive_regions(formulate, variables=variables_on(block))
    add_regions(block, regions)
    return regions


def variables_on(block: BlockData) -> Callable[[str], VarData]:
    """Finds the Var of a given name on `block`, and declares it the first time."""

    def variable(name: str) -> VarData:
        if block.component(name) is None:
            block.add_component(name, Var())
        if block.component(name).ctype is not Var:
            raise InputError(f"the name {name} is taken: call the decision or output otherwise")
        return block.component(name)

    return variable


def add_regions(block: BlockData, regions: list[Region[Returned]]) -> None:
    block.case = Disjunct([region.name for region in regions])
    for region in regions:
        disjunct = block.case[region.name]
        disjunct.border = ConstraintList(doc=region.condition)
        for order in region.borders:
            mark(block, disjunct.border.add(order.low <= order.high), Border(order.strict))
        disjunct.requirement = ConstraintList()
        for constraint in region.constraints:
            if isinstance(constraint, InequalityExpression) and constraint.strict:
                low, high = constraint.args
                mark(block, disjunct.requirement.add(low <= high), Border(is_open=True))
            elif not isinstance(constraint, bool | np.bool_):
                disjunct.requirement.add(constraint)
            elif not constraint:
                disjunct.requirement.add(Constraint.Infeasible)
        for decision in (decision for decision in region.decisions if decision.is_integer):
            decision.variable.domain = Integers
            mark(block, decision.variable, Branch())
        for term, upper, _ in region.search_limits:
            mark(block, disjunct.requirement.add(term <= upper), SearchLimits(None, upper))
        disjunct.definition = ConstraintList()
        for variable, term in region.definitions:
            disjunct.definition.add(variable == term)
            mark(block, variable, Derived())
    block.cases = Disjunction(expr=[block.case[region.name] for region in regions])

"""Write derived regions into a Pyomo block as a `pyomo.gdp` disjunction."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.core import Constraint, ConstraintList, Var
from pyomo.gdp import Disjunct, Disjunction

from formulations.markers import Border, Derived, mark
from formulations.modeling.cases import Case, Region, Returned, derive_regions


def add_cases(block: Any, formulate: Callable[[Case], Returned]) -> list[Region[Returned]]:
    """Give `block` one Disjunct `case[name]` for each region, and the Disjunction `cases`."""
    regions = derive_regions(formulate, variables=variables_on(block))
    add_regions(block, regions)
    return regions


def variables_on(block: Any) -> Callable[[str], Any]:
    """Finds the Var of a given name on `block`, and declares it the first time."""

    def variable(name: str) -> Any:
        if block.component(name) is None:
            block.add_component(name, Var())
        return block.component(name)

    return variable


def add_regions(block: Any, regions: list[Region[Returned]]) -> None:
    block.case = Disjunct([region.name for region in regions])
    for region in regions:
        disjunct = block.case[region.name]
        disjunct.border = ConstraintList(doc=region.condition)
        for order in region.borders:
            mark(block, disjunct.border.add(order.low <= order.high), Border(order.strict))
        disjunct.requirement = ConstraintList()
        for constraint in region.constraints:
            if not isinstance(constraint, bool | np.bool_):
                disjunct.requirement.add(constraint)
            elif not constraint:
                disjunct.requirement.add(Constraint.Infeasible)
        disjunct.definition = ConstraintList()
        for variable, term in region.definitions:
            disjunct.definition.add(variable == term)
            mark(block, variable, Derived())
    block.cases = Disjunction(expr=[block.case[region.name] for region in regions])

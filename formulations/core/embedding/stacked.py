"""An item's stack as a plain Pyomo model."""

import pyomo.environ  # noqa: F401  (registers the writers and solvers)
from pyomo.core import ConcreteModel, Constraint, Objective, TransformationFactory, maximize

from formulations.core.definition.case_names import case_name
from formulations.core.definition.formulas import fill_block
from formulations.core.definition.model import Item
from formulations.core.embedding.abbreviations import abbreviate
from formulations.core.embedding.build import keep_whole
from formulations.core.solving.solve import solve_items


def stack_of(item: Item) -> ConcreteModel:
    """The item is solved first, to find the rule and the search limits that it needs."""
    (result,) = solve_items([item])
    limits, m = result.item.limits, ConcreteModel(item.model.name)
    regions = fill_block(
        m, item.model, item.values, result.solver.nodes, rename=lambda n: case_name(n, item.values)
    )
    abbreviate(m)
    m.searched = Constraint(expr=(limits[0], m.cycle, limits[1]))
    if (lattice := item.lattice) and item.model.decides != "schedule":
        keep_whole(m, lattice, list(map(lattice.count_of, limits)), name=f"whole_{lattice.name}")
    is_profit = result.objective == "profit"
    m.objective = Objective(expr=m.profit, sense=maximize) if is_profit else Objective(expr=m.cost)
    return TransformationFactory("casewise.stack").create_using(m, max_stack=len(regions))

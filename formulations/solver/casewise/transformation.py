"""`TransformationFactory("casewise.stack")`, and the winner of its NLP.

This module is light, as `import formulations` loads it.
"""

from typing import Any

from pyomo.common.modeling import unique_component_name
from pyomo.core import (
    Block,
    ConcreteModel,
    Constraint,
    LogicalConstraint,
    Objective,
    Transformation,
    TransformationFactory,
    value,
)
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct, Disjunction

from formulations.errors import InputError

_STOCK_FEASIBILITY = 1e-6
"""A scaled constraint may be off by this. IPOPT relaxes its bounds by 1e-8, and others by 1e-6."""


@TransformationFactory.register("casewise.stack", doc="Every case of a GDP model in one plain NLP")
class StackTransformation(Transformation):  # type: ignore[misc]
    """`create_using` returns the stack alone. `apply_to` adds it as the Block `stack`, and
    deactivates what it replaces. Both take `max_stack`, as the solver does."""

    def _create_using(self, model: BlockData, **options: Any) -> ConcreteModel:
        from formulations.solver.casewise.pyomo_stack import write_stack

        return write_stack(model, ConcreteModel(getattr(model, "name", "")), **options)

    def _apply_to(self, model: BlockData, **options: Any) -> None:
        from formulations.solver.casewise.pyomo_stack import write_stack

        stack = write_stack(model, Block(concrete=True), **options)
        replaced = (Objective, Constraint, LogicalConstraint, Disjunction, Disjunct)
        for component in list(model.component_objects(replaced, descend_into=Block)):
            component.deactivate()
        model.add_component(unique_component_name(model, "stack"), stack)


def winner(stack: BlockData) -> BlockData:
    """The best case of a stack that a solver has solved.

    Args:
        stack: What `stacked` or the transformation `casewise.stack` made. Check first that the
            solver converged: this only compares the values that it left.

    Returns:
        That case's Block. `index()` is its name, and it holds the model's variables by their names.

    Raises:
        InputError: The model is no stack, or the values break a case's constraints.

    >>> import pyomo.environ as pyo
    >>> from formulations import stacked
    >>> offer = dict(break_quantities=[0, 500], break_prices=[5, 4.9])
    >>> m = stacked("general", demand=2000, order_cost=80, holding_cost=2, **offer)
    >>> _ = pyo.SolverFactory("casewise").solve(m)
    >>> winner(m).index(), round(pyo.value(winner(m).order_quantity))
    ('price break 2, pay on delivery', 500)
    """
    blocks = stack.block_data_objects(active=True) if isinstance(stack, BlockData) else ()
    stack = next((b for b in blocks if b.component("case_objective") is not None), None)
    if stack is None:
        raise InputError("winner takes a model from stacked(), or from casewise.stack")
    for constraint in stack.component_data_objects(Constraint, active=True):
        if constraint.slack() < -_STOCK_FEASIBILITY:
            raise InputError(f"the stack is not solved: its values break {constraint.name}")

    def loss(name: str) -> float:
        return value(stack.case_objective[name]) * (1 if stack.weight[name] > 0 else -1)

    return stack.case[min(stack.case_objective, key=loss)]

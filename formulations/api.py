"""Solve one item, or build it as a Pyomo block."""

from typing import Any

from formulations.core.model import Item, Model
from formulations.core.result import Result
from formulations.models import get_model


def solve(model: str | Model, /, **parameters: Any) -> Result:
    """The best policy for one item, and the best in each case.

    >>> result = solve("general", demand=1300, order_cost=8, holding_cost=0.225, unit_cost=0)
    >>> round(result.order_quantity, 2)
    304.05
    """
    return solve_item(get_model(model).item(parameters))


def solve_item(item: Item) -> Result:
    from formulations.core.solving import solve_items

    return solve_items([item])[0]


def build(model: str | Model, /, *, nodes: int | None = None, **parameters: Any) -> Any:
    """A Pyomo Block with the model's Disjunction and no Objective.

    Its ports are `cycle`, `order_quantity`, `cost` and the model's other outputs. A parameter may
    be a Var, a mutable Param or an expression of the host model. `nodes` overrides the checked
    size of the quadrature rule; global solvers are much faster with fewer.
    """
    from formulations.core.embedding import build_block

    return build_block(get_model(model), parameters, nodes)

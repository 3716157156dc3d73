"""An item as a block for the user's own Pyomo model."""

from typing import Any

from pyomo.core.base.block import BlockData

from formulations.core.definition.model import Model
from formulations.core.embedding.build import build_block
from formulations.models import get_model


def build(model: str | Model, /, *, nodes: int | None = None, **parameters: Any) -> BlockData:
    """An item as a Pyomo Block with the model's Disjunction and no Objective.

    Args:
        model: A bundled model's name, or your own `Model`.
        nodes: Overrides the checked size of the quadrature rule. Global solvers are much faster
            with fewer.
        **parameters: As for `solve`. Each may also be a Var, a mutable Param or an expression of
            your model.

    Returns:
        A Block with the Vars `cycle` (years), `order_quantity`, `cost` and the model's other
        outputs, and the Expression `to_minimize`.

    Raises:
        InputError: A value is wrong, or none within your variables' bounds is valid.

    >>> import pyomo.environ as pyo
    >>> m = pyo.ConcreteModel()
    >>> m.item = build("general", demand=2000, order_cost=80, unit_cost=5, holding_cost=2)
    >>> m.room = pyo.Constraint(expr=m.item.peak_stock <= 300)
    >>> m.total = pyo.Objective(expr=m.item.to_minimize)
    >>> _ = pyo.SolverFactory("casewise").solve(m)
    >>> round(m.item.cycle.value, 3)
    0.15
    """
    return build_block(get_model(model), parameters, nodes)

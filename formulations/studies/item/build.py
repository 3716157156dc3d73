"""An item in Pyomo: as a block for the user's own model, or as its stack."""

from typing import Any

from pyomo.core import ConcreteModel
from pyomo.core.base.block import BlockData

from formulations.core.definition.model import Model
from formulations.core.embedding.build import build_block
from formulations.core.embedding.linear_block import linear_block
from formulations.core.embedding.stacked import stack_of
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


def build_linear(
    model: str | Model,
    /,
    *,
    tolerance: float = 1e-4,
    quantity_tolerance: float = 0.05,
    time_limit: float = 60,
    **parameters: Any,
) -> BlockData:
    """An item's best cost as a piecewise-linear function of one variable, for a MILP host.

    Args:
        model: A bundled model's name, or your own `Model`.
        tolerance: The largest relative error of the cost.
        quantity_tolerance: The same for the order quantity and the peak stock.
        time_limit: The seconds after which the attempt to place the pieces is given up.
        **parameters: As for `solve`. One is a bounded Var or linear expression of your model, or
            several are expressions of one Var. A demand of zero costs nothing.

    Returns:
        A Block with the linear Expressions `to_minimize`, `order_quantity` and `peak_stock`, and
        the `error` that each reached. Once the host is solved, `exact()` gives the item's `Result`,
        and `totals()` the host's objective: `linear`, and `true` with every exact cost.

    Raises:
        InputError: A value is wrong, the variable has no bounds, or the tolerance is out of reach.

    >>> import pyomo.environ as pyo
    >>> m = pyo.ConcreteModel()
    >>> m.flow = pyo.Var(bounds=(500, 3000))
    >>> m.item = build_linear("general", demand=m.flow, order_cost=80, holding_cost=2)
    >>> m.served = pyo.Constraint(expr=m.flow >= 2000)
    >>> m.total = pyo.Objective(expr=m.item.to_minimize)
    >>> _ = pyo.SolverFactory("highs").solve(m)
    >>> round(m.item.exact().order_quantity), round(m.item.totals().true)
    (400, 800)
    """
    return linear_block(get_model(model), parameters, tolerance, quantity_tolerance, time_limit)


def stacked(model: str | Model, /, **parameters: Any) -> ConcreteModel:
    """The NLP of all of an item's cases, as a plain Pyomo model for any NLP solver.

    Whole days, orders, packs and trucks are relaxed, with a warning.

    Args:
        model: A bundled model's name, or your own `Model`.
        **parameters: As for `solve`.

    Returns:
        A model with the Block `case[name]` for each case, which holds its own `cycle`, `cost` and
        so on. That of an empty case is deactivated. The Objective `total` adds up each
        `case_objective[name]` times its `weight[name]`. Once it is solved, see `winner`.

    Raises:
        InputError: A value is wrong, or no policy satisfies the model.

    >>> m = stacked("general", demand=2000, order_cost=80, holding_cost=2, terms="2/10 net 30", C=5)
    >>> list(m.case)
    ['pay on day 10 with discount', 'pay on day 30']
    """
    return stack_of(get_model(model).item(parameters))

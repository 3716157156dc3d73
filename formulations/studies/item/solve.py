"""The best policy for one item."""

from collections.abc import Mapping
from typing import Any

from formulations.core.definition.model import Item, Model
from formulations.core.result import Result
from formulations.core.solving.holding import holding
from formulations.core.solving.solve import advise
from formulations.models import get_model
from formulations.solver.proof.prove import Budget


def solve(
    model: str | Model,
    /,
    *,
    prove: bool | float = False,
    fix: Mapping[str, Any] | None = None,
    **parameters: Any,
) -> Result:
    """The best policy for one item, and the best in each case.

    Args:
        model: A bundled model's name, or your own `Model`.
        prove: Prove that no policy within the search limits is better. True allows 5 seconds
            for that, and a number that many seconds.
        fix: Decisions to hold while the others are optimised, such as `{"cycle": "30 days"}`.
        **parameters: The item's values, by name or symbol. A bare number is in years, shares or
            units a year. Text may carry a unit, as in "30 days", "12%" or "80 a week".

    Returns:
        A `Result`. Look at its `status` and `warnings`.

    Raises:
        InputError: With every value that is missing, unknown or out of range.

    >>> result = solve("general", demand=1300, order_cost=8, holding_cost=0.225, unit_cost=0)
    >>> round(result.order_quantity, 2)
    304.05
    """
    return solve_item(holding(get_model(model).item(parameters), fix), prove)


def solve_item(item: Item, prove: bool | float = False) -> Result:
    return advise([item], budget=Budget.asked(prove))[0]

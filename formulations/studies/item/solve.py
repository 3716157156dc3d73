"""The best policy for one item."""

from typing import Any

from formulations.core.definition.model import Item, Model
from formulations.core.result import Result
from formulations.models import get_model


def solve(model: str | Model, /, **parameters: Any) -> Result:
    """The best policy for one item, and the best in each case.

    Args:
        model: A bundled model's name, or your own `Model`.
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
    return solve_item(get_model(model).item(parameters))


def solve_item(item: Item) -> Result:
    from formulations.core.solving.solve import solve_items

    return solve_items([item])[0]

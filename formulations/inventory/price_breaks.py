"""The list price of a lot."""

from collections.abc import Sequence

from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr


def average_price(
    case: Case, quantity: Expr, breaks: Sequence[Expr], prices: Sequence[Expr], incremental: bool
) -> Expr:
    """The price a unit. A break's price covers the whole lot, or only the units beyond it."""
    for number, start in enumerate(breaks[1:], start=2):
        case.symbol(f"break {number}", start)
    tier = 0
    while tier + 1 < len(breaks) and not case.when(quantity < breaks[tier + 1]):
        tier += 1
    case.label(f"price break {tier + 1}")
    if not incremental or tier == 0:
        return prices[tier]
    surcharge = sum((prices[k] - prices[k + 1]) * breaks[k + 1] for k in range(tier))
    # Inside this tier the maximum is the quantity; outside, it keeps big-M from dividing by zero.
    safe = (quantity + breaks[1] / 2 + abs(quantity - breaks[1] / 2)) / 2
    return prices[tier] + surcharge / safe

"""The list price of a lot."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr


def average_price(
    case: Case, quantity: Expr, breaks: Sequence[Expr], prices: Sequence[Expr], incremental: bool
) -> Expr:
    """The price a unit. A break's price covers the whole lot, or only the units beyond it."""
    surcharges = (
        case.reuse("surcharges", lambda: _surcharges(breaks, prices)) if incremental else []
    )
    # By halving, so that a long list takes few questions in each case.
    tier, beyond = 0, len(breaks)
    while beyond - tier > 1:
        middle = (tier + beyond) // 2
        start = case.symbol(f"break {middle + 1}", breaks[middle])
        if tier:
            case.assume(breaks[tier] < start)
        if beyond < len(breaks):
            case.assume(start < breaks[beyond])
        tier, beyond = (tier, middle) if case.when(quantity < start) else (middle, beyond)
    case.label(f"price break {tier + 1}")
    if not incremental or tier == 0:
        return prices[tier]
    # Inside this tier the maximum is the quantity; outside, it keeps big-M from dividing by zero.
    safe = (quantity + breaks[1] / 2 + abs(quantity - breaks[1] / 2)) / 2
    return prices[tier] + surcharges[tier - 1] / safe


def _surcharges(breaks: Sequence[Expr], prices: Sequence[Expr]) -> list[Expr]:
    """For each later tier, what the units before it cost beyond that tier's price."""
    steps = (
        (high - low) * start
        for (high, low), start in zip(pairwise(prices), breaks[1:], strict=True)
    )
    return list(accumulate(steps))

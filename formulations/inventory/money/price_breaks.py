"""The list price of a lot."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from pyomo.core import value

from formulations.errors import InputError
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_data


def average_price(
    case: Case,
    quantity: Expr,
    breaks: Sequence[Expr],
    prices: Sequence[Expr],
    incremental: bool = False,
) -> Expr:
    """The price a unit of a lot under price breaks. The case splits into one for each break.

    Args:
        case: The case being written.
        quantity: The lot.
        breaks: The rising quantities from which each price holds. The first is 0.
        prices: One for each break.
        incremental: A break's price covers only the units beyond it, and not the whole lot.

    >>> offer = (Case(), 200, [0, 100], [10, 9])
    >>> average_price(*offer), average_price(*offer, incremental=True)
    (9, 9.5)
    """
    if len(breaks) != len(prices):
        raise InputError(
            f"there are {len(prices)} prices for {len(breaks)} breaks: each price needs the "
            "quantity from which it holds, and the first is 0"
        )
    case.reuse("breaks rise", lambda: _check_breaks(breaks))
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


def _check_breaks(breaks: Sequence[Expr]) -> None:
    starts = [value(start) for start in breaks if is_data(start)]
    if (
        not breaks
        or (is_data(breaks[0]) and starts[0] > 1)
        or any(a >= b for a, b in pairwise(starts))
    ):
        raise InputError("the quantities of price breaks must start at 0 and rise")


def _surcharges(breaks: Sequence[Expr], prices: Sequence[Expr]) -> list[Expr]:
    """For each later tier, what the units before it cost beyond that tier's price."""
    steps = (
        (high - low) * start
        for (high, low), start in zip(pairwise(prices), breaks[1:], strict=True)
    )
    return list(accumulate(steps))

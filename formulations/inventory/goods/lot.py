"""What can be ordered: limits on the lot, and whole packs."""

from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_zero

COUNTLESS = 1e12
"""The upper bound of a count that has none."""


def limit_lot(case: Case, quantity: Expr, smallest: Expr, largest: Expr) -> None:
    if not is_zero(smallest):
        case.require(smallest <= quantity)
    if largest is not None:
        case.require(quantity <= largest)


def whole_packs(case: Case, quantity: Expr, size: Expr, smallest: Expr, largest: Expr) -> Expr:
    """The number of packs in the lot, which the cycle must use up exactly."""
    packs = case.decision("packs", 1, COUNTLESS, integer=True, implied=True)
    case.require(packs * size - quantity == 0)
    limit_lot(
        case,
        packs,
        0 if is_zero(smallest) else smallest / size,
        None if largest is None else largest / size,
    )
    return packs

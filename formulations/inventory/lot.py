"""What can be ordered: limits on the lot, whole packs, and whole trucks."""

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


class Trucks:
    """Each order pays for ceil(quantity / capacity) trucks.

    Make it before any other implied decision: the solver finds the last ones from the equalities.
    """

    def __init__(self, case: Case, capacity: Expr) -> None:
        self.case, self.capacity = case, capacity
        self._spare = case.decision("spare_truck_room", 0, 1, implied=True)

    def needed_for(self, quantity: Expr) -> Expr:
        trucks = self.case.decision("trucks", 1, COUNTLESS, integer=True, implied=True)
        self.case.require(trucks - self._spare - quantity / self.capacity == 0)
        return trucks

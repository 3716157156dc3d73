"""Emissions of ordering, buying and holding."""

from typing import NamedTuple

from formulations.modeling.expressions import Expr


class Carbon(NamedTuple):
    """What each activity emits, and what that costs under a tax or under cap and trade.

    Args:
        per_order: Emitted by each order, in any unit, such as kg.
        per_unit: Emitted by each unit bought.
        per_unit_held: Emitted by holding one unit for a year.
        price: Money for each unit emitted.
        cap: The yearly allowance. What is not used of it is sold at the same price.

    >>> carbon = Carbon(per_order=50, per_unit=2, price=0.1, cap=1000)
    >>> emissions = carbon.emissions(quantity=100, held=5, cycle=0.1)
    >>> emissions, carbon.cost(emissions)
    (2500.0, 150.0)
    """

    per_order: Expr = 0
    per_unit: Expr = 0
    per_unit_held: Expr = 0
    price: Expr = 0
    cap: Expr = 0

    def emissions(self, quantity: Expr, held: Expr, cycle: Expr) -> Expr:
        """A year's, from one cycle's lot and its unit-years of stock."""
        return (self.per_order + self.per_unit * quantity + self.per_unit_held * held) / cycle

    def cost(self, emissions: Expr) -> Expr:
        """A year's, from a year's emissions."""
        return self.price * (emissions - self.cap)

"""An invoice that is paid in part before delivery, and in part on delivery."""

from typing import NamedTuple

from pyomo.core import value

from formulations.errors import InputError
from formulations.inventory.discounting import Discounting
from formulations.modeling.expressions import Expr, is_data, is_zero


class Prepayment(NamedTuple):
    """A share of the invoice is paid in equal parts L, L (n - 1) / n, ..., L / n before delivery.

    Args:
        share: The share that is paid before delivery.
        before: L, the years from the first instalment to the delivery.
        instalments: Their number n.
        cash_share: The share that is paid on delivery. The rest, `on_terms`, gets credit.

    >>> terms = Prepayment(0.5, before=0.2, instalments=4, cash_share=0.25)
    >>> terms.on_terms, terms.years_ahead
    (0.25, 0.0625)
    """

    share: Expr = 0
    before: Expr = 0
    instalments: Expr = 1
    cash_share: Expr = 0

    @property
    def on_terms(self) -> Expr:
        """The share of the invoice that is paid on the supplier's terms."""
        rest = 1 - self.share - self.cash_share
        if is_data(rest) and value(rest) < -1e-12:
            raise InputError("the shares that are paid before and on delivery exceed the invoice")
        return rest

    @property
    def years_ahead(self) -> Expr:
        """How long each unit of the invoice is paid before delivery, on average."""
        return self.share * self.before * (self.instalments + 1) / (2 * self.instalments)

    def worth(self, due: Expr, discounting: Discounting) -> Expr:
        """What an invoice of 1 is worth at delivery, if the share on terms is paid at `due`."""
        prepaid = self.share
        if not (is_zero(self.share) or is_zero(discounting.rate)):
            # The mean of a geometric series, in a form that is defined at a rate of 0.
            whole, step = map(discounting.mean, (self.before, self.before / self.instalments))
            prepaid = self.share * discounting(-self.before) * whole / step
        return prepaid + self.cash_share + self.on_terms * discounting(due)

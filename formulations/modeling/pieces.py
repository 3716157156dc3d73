"""Cut an interval at the kinks of a function of time, so that each integral is smooth."""

from collections.abc import Callable
from typing import NamedTuple

from formulations.errors import InputError
from formulations.modeling.cases import _QUESTION_IN_CURVE, Case
from formulations.modeling.expressions import Expr
from formulations.modeling.quadrature import Quadrature

_MOST_KINKS = 50


class Piece(NamedTuple):
    """An interval in which functions of time do not change their formula."""

    case: Case
    start: Expr
    end: Expr

    def of(self, curve: Callable[[Expr], Expr]) -> Callable[[Expr], Expr]:
        """The formula that the curve has in this piece."""
        return lambda time: self.case._evaluate(curve, time, self.start, self.end)


def pieces(case: Case, curve: Callable[[Expr], object], start: Expr, end: Expr) -> list[Piece]:
    """The kinks are the times that the curve compares its argument with, through `case`.

    The case splits on where each lies: before the interval, inside it, or after it.
    """
    found, pending, kinks = [], [(start, end)], []
    while pending:
        first, last = pending.pop()
        if (kink := case._kink_of(curve, first, last)) is None:
            found.append(Piece(case, first, last))
            continue
        case._ensure(first, last)
        is_outside = case.at_most(last, kink) or case.at_most(kink, first)
        pending += [(first, last)] if is_outside else [(kink, last), (first, kink)]
        kinks.append(kink)
        # A term that is made anew in each call is never recognised as a kink already placed.
        if len(kinks) > _MOST_KINKS:
            raise InputError(_QUESTION_IN_CURVE)
    return found


def piecewise_integral(
    case: Case, rule: Quadrature, integrand: Callable[[Expr], Expr], start: Expr, end: Expr
) -> Expr:
    """The integral of a function that has kinks or steps, split at each of them.

    Args:
        case: The case being written. It splits on the order of the kinks and the limits.
        rule: Takes the integral of each piece.
        integrand: A function of time that asks `case` about that time, which must stand alone on
            one side of the condition.
        start: The lower limit.
        end: The upper limit.

    >>> case = Case()
    >>> round(piecewise_integral(case, Quadrature(), lambda t: case.smaller(t, 1), 0, 3), 12)
    2.5
    """
    return sum(
        rule.integral(piece.of(integrand), piece.start, piece.end)
        for piece in pieces(case, integrand, start, end)
    )

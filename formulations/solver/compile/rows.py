"""A constraint in the one form that the solver works with."""

from dataclasses import dataclass

import casadi as ca
from pyomo.core.base.constraint import ConstraintData

from formulations.modeling.expressions import Expr
from formulations.modeling.marks import Border
from formulations.solver.tolerances import FEASIBILITY, ROUNDING


@dataclass(frozen=True, eq=False)
class Row:
    """`term <= 0`, or `term == 0`. It is `sign * (body - bound)` of a Pyomo constraint.

    `term` is the first of the Pyomo `sides` less the second. A row that `is_domain` has none: it
    belongs to no constraint, and keeps a function's argument in its domain. One that
    `is_search_limit` is no part of the model.
    """

    term: ca.SX
    is_equality: bool = False
    border: Border | None = None
    constraint: ConstraintData | None = None
    sign: int = 1
    definition: tuple[int, ca.SX] | None = None
    before_substitution: ca.SX | None = None
    is_domain: bool = False
    is_search_limit: bool = False
    sides: tuple[Expr, Expr] = (None, None)

    @property
    def is_open(self) -> bool:
        return self.border is not None and self.border.is_open

    @property
    def tolerance(self) -> float:
        """The largest scaled value of `term` at which the row still holds."""
        if self.border is None:
            return FEASIBILITY
        return -ROUNDING if self.is_open else ROUNDING

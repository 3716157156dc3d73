"""One case as numerical functions: its bounds, values and exact derivatives."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import casadi as ca
import numpy as np

from formulations.arrays import Floats, Indices, Mask
from formulations.solver.compile.combinations import Combination
from formulations.solver.compile.rows import Row
from formulations.solver.compile.translate import column
from formulations.solver.compile.vectorised import Vectorised
from formulations.solver.tolerances import BORDER_MARGIN, ROUNDING, SIZE_OF_ZERO


@dataclass(frozen=True, eq=False)
class BoundRow:
    """A row that is `slope * (x[variable] - limit)`, and so can be a bound."""

    row: Row
    variable: int
    slope: float
    limit: ca.SX


@dataclass(frozen=True)
class Box:
    """For each item: the bounds of the variables, and whether the data allow the case at all."""

    lower: Floats
    upper: Floats
    possible: Mask

    def take(self, item: Indices | Mask) -> "Box":
        return Box(self.lower[item], self.upper[item], self.possible[item])


class Pattern(NamedTuple):
    """The row and the variable of each nonzero of g's Jacobian."""

    rows: Indices
    columns: Indices


@dataclass(frozen=True)
class Derivatives:
    """`evaluate(x, constants)` gives f, g, f's gradient, g's Jacobian, and the second derivatives.

    The last two are nonzeros, the Jacobian's in the order of `jacobian_pattern`. Each second
    derivative belongs to one of `hessian_terms`: a row of g, or -1 for f. One pass gives them all,
    as they share most of their work.
    """

    evaluate: Vectorised
    hessian_terms: Indices
    hessian_rows: Indices
    hessian_columns: Indices


@dataclass(eq=False)
class CompiledCase:
    """Minimise `objective` over `x` subject to `rows`, for any value of `data`.

    Rows on one variable become bounds, which IPOPT never steps across. The rest are `general`.
    `shared` terms follow them in g; a stack may sum these over its copies and limit the sums.
    Equalities determine the last variables, and before those the first, if `first_is_implied`.
    """

    combination: Combination
    free: list[int]
    x: ca.SX
    data: ca.SX
    objective: ca.SX
    objective_before_substitution: ca.SX
    rows: list[Row]
    outputs: ca.SX
    shared: ca.SX
    defining: dict[int, Row]
    defined: ca.SX
    first_is_implied: bool = False

    def __post_init__(self) -> None:
        self.size = len(self.free)
        self.general: list[Row] = []
        self.bounds: list[BoundRow] = []
        self.on_data: list[Row] = []
        self.orderings: list[tuple[int, int]] = []
        self._sort_rows()
        self.is_equality = np.array([row.is_equality for row in self.general], dtype=bool)
        self.is_border = np.array([row.border is not None for row in self.general], dtype=bool)
        self.tolerance = np.array([row.tolerance for row in self.general])

    def _sort_rows(self) -> None:
        terms = column([row.term for row in self.rows])
        if not self.size or not self.rows:
            self.on_data = self.rows
            return
        pattern = ca.jacobian_sparsity(terms, self.x).T
        starts, members = pattern.colind(), pattern.row()
        curved = ca.which_depends(terms, self.x, 2, True)
        for i, row in enumerate(self.rows):
            variables = members[starts[i] : starts[i + 1]]
            if not variables:
                self.on_data.append(row)
                continue
            if len(variables) <= 2 and not curved[i]:
                x = self.x[variables]
                slopes, offset = ca.jacobian(row.term, x), ca.substitute(row.term, x, 0 * x)
                numbers = ca.evalf(slopes).full()[0].tolist() if slopes.is_constant() else []
                if len(numbers) == 1 and numbers[0]:
                    limit = -offset / numbers[0]
                    self.bounds.append(BoundRow(row, variables[0], numbers[0], limit))
                    continue
                if sorted(numbers) == [-1, 1] and offset.is_zero() and not row.is_equality:
                    self.orderings.append(tuple(variables[:: int(numbers[0])]))
            self.general.append(row)

    @property
    def freedom(self) -> int:
        """The degrees of freedom: the variables less the equalities."""
        return self.size - int(self.is_equality.sum())

    @cached_property
    def limits(self) -> Vectorised:
        """data -> the limit of each bound row, and the value of each row on data alone."""
        limits = column([bound.limit for bound in self.bounds])
        return Vectorised([self.data], [limits, column([row.term for row in self.on_data])])

    def box(self, data: Floats, margin: float = BORDER_MARGIN, slack: float = 0.0) -> Box:
        """Open bounds are moved inwards by `margin`, closed ones outwards by `slack`."""
        limits, checks = self.limits(data)
        lower, upper = (np.full((len(data), self.size), side * np.inf) for side in (-1, 1))
        for bound, limit in zip(self.bounds, limits.T, strict=True):
            inwards = margin * np.where(limit, np.abs(limit), SIZE_OF_ZERO)
            shift = -inwards if bound.row.is_open else slack * np.abs(np.nan_to_num(limit))
            i = bound.variable
            if bound.slope > 0 or bound.row.is_equality:
                upper[:, i] = np.minimum(upper[:, i], limit + shift)
            if bound.slope < 0 or bound.row.is_equality:
                lower[:, i] = np.maximum(lower[:, i], limit - shift)
        touching = (lower > upper) & (lower - upper <= ROUNDING * np.abs(lower))
        lower[touching] = upper[touching]
        possible = np.all(lower <= upper, axis=1)
        for row, check in zip(self.on_data, checks.T, strict=True):
            possible &= (np.abs(check) if row.is_equality else check) <= row.tolerance
        return Box(lower, upper, possible)

    def ordered_bounds(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """The bounds that follow from rows of the form `x <= y`."""
        lower, upper = lower.copy(), upper.copy()
        for _ in range(min(len(self.orderings), 5)):
            for low, high in self.orderings:
                lower[:, high] = np.maximum(lower[:, high], lower[:, low])
                upper[:, low] = np.minimum(upper[:, low], upper[:, high])
        return lower, upper

    @cached_property
    def _hoisted(self) -> tuple[ca.SX, ca.SX, ca.SX, Vectorised]:
        """f and g in terms of constants, which are computed once for an item."""
        terms = ca.vertcat(self.objective, column([r.term for r in self.general]), self.shared)
        symbols, constants = [], []
        if self.data.numel():
            terms, symbols, constants = ca.extract_parametric(
                terms, self.data, {"extract_trivial": True}
            )
        rows = terms[1:, 0] if terms.numel() > 1 else column([])
        return terms[0], rows, column(symbols), Vectorised([self.data], [column(constants)])

    def in_constants(self) -> tuple[ca.SX, ca.SX, ca.SX]:
        """The objective above the general rows, and the variables and constants that they hold."""
        f, g, constants, _ = self._hoisted
        return column([f, *ca.vertsplit(g)[: len(self.general)]]), self.x, constants

    def constants(self, data: Floats) -> Floats:
        return self._hoisted[3](data)[0]

    @cached_property
    def offsets(self) -> Floats:
        """The size of each general row's constant term, or 0 where there is none to go by."""
        terms = column([row.term for row in self.general])
        if not self.general or (self.data.numel() and ca.depends_on(terms, self.data)):
            return np.zeros(len(self.general))
        (at_zero,) = Vectorised([self.x], [terms])(np.zeros((1, self.size)))
        return np.where(self.is_border, 0, np.nan_to_num(np.abs(at_zero[0]), posinf=0))

    @cached_property
    def is_linear(self) -> bool:
        f, g, _, _ = self._hoisted
        return bool(ca.is_linear(ca.vertcat(f, g), self.x))

    @cached_property
    def values(self) -> Vectorised:
        """(x, constants) -> f, g."""
        f, g, constants, _ = self._hoisted
        return Vectorised([self.x, constants], [f, g])

    @cached_property
    def equalities(self) -> Vectorised:
        """(x, constants) -> the equality rows, and their dense Jacobian row by row."""
        _, g, constants, _ = self._hoisted
        residuals = g[np.flatnonzero(self.is_equality).tolist()]
        return Vectorised([self.x, constants], [residuals, ca.jacobian(residuals, self.x).T])

    @cached_property
    def row_slopes(self) -> Vectorised:
        """(x, constants) -> f, g, and the nonzeros of g's Jacobian. Enough to judge a point."""
        f, g, constants, _ = self._hoisted
        return Vectorised([self.x, constants], [f, g, column(ca.jacobian(g, self.x).nonzeros())])

    @cached_property
    def jacobian_pattern(self) -> Pattern:
        rows, columns = ca.jacobian_sparsity(self._hoisted[1], self.x).get_triplet()
        return Pattern(np.array(rows, dtype=int), np.array(columns, dtype=int))

    @cached_property
    def derivatives(self) -> Derivatives:
        f, g, constants, _ = self._hoisted
        terms = ca.vertcat(f, g)
        jacobian = ca.jacobian(terms, self.x)
        term, variable = (np.array(i, dtype=int) for i in jacobian.sparsity().get_triplet())
        slopes = column(jacobian.nonzeros())
        second = ca.jacobian(slopes, self.x)
        slope, other = (np.array(i, dtype=int) for i in second.sparsity().get_triplet())
        lower = np.flatnonzero(variable[slope] >= other)
        curvatures = second.nonzeros()
        of_rows = np.flatnonzero(term > 0)
        outputs = [
            f,
            g,
            jacobian[0, :].T,
            column([slopes[i] for i in of_rows.tolist()]),
            column([curvatures[i] for i in lower]),
        ]
        return Derivatives(
            Vectorised([self.x, constants], outputs),
            term[slope[lower]] - 1,
            variable[slope[lower]],
            other[lower],
        )

    @cached_property
    def report(self) -> Vectorised:
        """(x, data) -> `outputs`, and the variables that were substituted away."""
        return Vectorised([self.x, self.data], [self.outputs, self.defined])

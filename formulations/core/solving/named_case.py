"""A compiled case, with names for what it computes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import casadi as ca
import numpy as np

from formulations.arrays import Floats, Mask
from formulations.modeling.expressions import Expr
from formulations.solver.compile.compiled_case import CompiledCase
from formulations.solver.compile.rows import Row
from formulations.solver.compile.translate import column
from formulations.solver.compile.vectorised import Vectorised
from formulations.solver.tolerances import ACTIVE, FEASIBILITY


def priced_amount(name: str, results: Mapping[str, Expr]) -> Expr:
    """What a price of this name is paid on."""
    return 1 / results["cycle"] if name == "orders_per_year" else results[name]


@dataclass(frozen=True, eq=False)
class NamedCase:
    """The case's outputs are its results, its cost components, the share used of each of its own
    search limits, and for each decision its value and its two bounds.

    `lot_limits` are the rows that compare the order quantity with data, such as a price break: for
    each, that datum, and the sign of the quantity in the row.
    """

    compiled: CompiledCase
    variables: list[str]
    results: list[str]
    components: list[str]
    limits: list[str]
    decisions: list[str]
    integers: list[str]
    lot_limits: dict[Row, tuple[ca.SX, int]]
    _variants: dict[object, CompiledCase] = field(default_factory=dict, init=False)

    @cached_property
    def terms(self) -> dict[str, ca.SX]:
        """Each result's formula."""
        return dict(zip(self.results, ca.vertsplit(self.compiled.outputs), strict=False))

    def variant(self, holds_lot: bool, priced: tuple[str, ...]) -> CompiledCase:
        """The case with further data: the lot that is held, and then the prices."""
        if not (holds_lot or priced):
            return self.compiled
        if (holds_lot, priced) not in self._variants:
            case, rows = self.compiled, self.compiled.rows
            lot, prices = ca.SX.sym("lot", int(holds_lot)), ca.SX.sym("price", len(priced))
            paid = sum(prices[k] * priced_amount(name, self.terms) for k, name in enumerate(priced))
            if holds_lot:
                # Its limits are held against the number itself, so a lot on a break gets its price.
                exact = {
                    row: sign * (lot - limit) for row, (limit, sign) in self.lot_limits.items()
                }
                rows = [replace(row, term=exact.get(row, row.term)) for row in rows]
                rows.append(Row(self.terms["order_quantity"] / lot - 1, is_equality=True))
            data = ca.vertcat(case.data, lot, prices)
            varied = replace(case, objective=case.objective + paid, rows=rows, data=data)
            self._variants[holds_lot, priced] = varied
        return self._variants[holds_lot, priced]

    @cached_property
    def _checks(self) -> Vectorised:
        """The outputs after the components, which cost far less than those before."""
        compiled = self.compiled
        terms = ca.vertsplit(compiled.outputs)[len(self.results) + len(self.components) :]
        closed = [limit for row, (limit, _) in self.lot_limits.items() if not row.is_open]
        parts = terms[: len(self.limits)], terms[len(self.limits) :], closed
        return Vectorised([compiled.x, compiled.data], [column(part) for part in parts])

    def columns(self, x: Floats, data: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The results and the cost components at each point.

        A lot that lies on one of its limits is that number, and not a tolerance beside it.
        """
        reported = self.compiled.report(x, data)[0]
        for limit in self._checks(x, data)[2].T if self.lot_limits else ():
            lot = reported[:, [self.results.index("order_quantity")]]
            is_lot = (reported == lot) & (np.abs(lot - limit[:, None]) <= FEASIBILITY * lot)
            reported = np.where(is_lot, limit[:, None], reported)
        return self.named(reported)

    def named(self, reported: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        first, count = len(self.results), len(self.components)
        return (
            dict(zip(self.results, reported.T[:first], strict=True)),
            dict(zip(self.components, reported.T[first : first + count], strict=True)),
        )

    def on_limits(self, x: Floats, data: Floats) -> Mask:
        """For each of `limits` and each point, whether the point lies on it."""
        return self._checks(x, data)[0].T > 1 - ACTIVE

    def ranges(self, x: Floats, data: Floats) -> dict[str, Floats]:
        """For each decision: its value at each point, its lower bound, and its upper bound."""
        table = self._checks(x, data)[1].T.reshape(-1, 3, len(x))
        return dict(zip(self.decisions, table, strict=True))

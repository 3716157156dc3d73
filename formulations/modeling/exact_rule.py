"""A rule that keeps integrals as integrals, so that a model's formulas can be written out.

Its panel has one node: the variable of integration. Whatever a formula does with the nodes of a
real rule, it then does with that variable.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from pyomo.core import Param, Var, value
from pyomo.core.expr.numeric_expr import Numeric_NPV_Mixin, NumericExpression

from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_data
from formulations.modeling.quadrature import Distribution, Panel, Quadrature


class Integral(NumericExpression):  # type: ignore[misc]
    """Of `integrand` over `variable`. Its `args` are the limits, which lie outside that scope."""

    __slots__ = ("_limits", "integrand", "rule", "variable")

    def __init__(
        self, limits: tuple[Expr, Expr], integrand: Expr, variable: Expr, rule: Quadrature
    ):
        self._limits, self.integrand, self.variable, self.rule = limits, integrand, variable, rule

    @property
    def args(self) -> tuple[Expr, Expr]:
        return self._limits

    def nargs(self) -> int:
        return 2

    def _apply_operation(self, limits: Sequence[float]) -> float:
        """Data are compared by their values, which decides the cases."""
        outer = self.variable.value

        def at(time: float) -> float:
            self.variable.value = time
            return value(self.integrand)

        total = self.rule.integral(at, *limits)
        self.variable.value = outer
        return total

    def _to_string(self, limits: Sequence[str], *_: Any) -> str:
        return f"integral from {limits[0]} to {limits[1]}"


class _IntegralOfData(Numeric_NPV_Mixin, Integral):  # type: ignore[misc]
    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Unknown:
    """`function` stands for y(`variable`), which equals `equation`, in which it appears itself."""

    function: Expr
    variable: Expr
    equation: Expr


@dataclass(frozen=True, eq=False)
class _ExactPanel(Panel):
    _start: Expr
    _end: Expr
    _rule: ExactRule

    def integral(self, values: Sequence[Expr]) -> Expr:
        return self._between(self._start, self._end, *values)

    def from_start(self, values: Sequence[Expr]) -> list[Expr]:
        return [self._between(self._start, self.nodes[0], *values)]

    def to_end(self, values: Sequence[Expr]) -> list[Expr]:
        return [self._between(self.nodes[0], self._end, *values)]

    def _between(self, start: Expr, end: Expr, integrand: Expr) -> Expr:
        kind = _IntegralOfData if all(map(is_data, (start, end, integrand))) else Integral
        return kind(
            (start, end), integrand, self.nodes[0], Quadrature(self._rule.nodes, self._rule.power)
        )

    def _settle(
        self, sweep: Callable[[Sequence[Expr]], Sequence[Expr]], first: Expr
    ) -> Sequence[Expr]:
        function = Var(initialize=0)
        function.construct()
        self._rule.unknowns.append(Unknown(function, self.nodes[0], *sweep([function])))
        return [function]


@dataclass(frozen=True, eq=False, kw_only=True)
class ExactRule(Quadrature):
    """`unknowns` collects the functions that the formulas define only by an equation."""

    unknowns: list[Unknown]

    def panel(self, start: Expr, end: Expr) -> Panel:
        variable = Param(initialize=1.0, mutable=True)
        variable.construct()
        return _ExactPanel([variable], end - start, [1], start, end, self)

    def integral(
        self,
        integrand: Callable[[Expr], Expr],
        start: Expr,
        end: Expr,
        *,
        crowd: Literal["start", "end", "both"] = "start",
    ) -> Expr:
        return super().integral(integrand, start, end)

    def expectation(
        self, function: Callable[[Expr], Expr], distribution: Distribution, case: Case | None = None
    ) -> Expr:
        if case is not None:
            return super().expectation(function, distribution, case)
        return distribution._exact_mean(function, self)

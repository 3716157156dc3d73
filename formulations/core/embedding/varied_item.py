"""An item whose parameters follow one bounded term of a host model."""

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import value
from pyomo.core.expr import (
    identify_mutable_parameters,
    identify_variables,
    polynomial_degree,
    replace_expressions,
)

from formulations.core.definition.model import Item, Model, parts_of
from formulations.errors import InputError
from formulations.modeling.expressions import Expr, is_data, is_pyomo_term


def _frozen(given: Any, term: Expr) -> Any:
    """With each Param as its present value, as that is what the curve is made for."""
    if isinstance(given, tuple):
        return tuple(_frozen(part, term) for part in given)
    if given is term or is_data(given):
        return given if given is term else value(given)
    return replace_expressions(given, {id(p): value(p) for p in identify_mutable_parameters(given)})


@dataclass(frozen=True, eq=False)
class VariedItem:
    """The `varied` parameters hold `term`, or expressions of it. Params count as numbers."""

    model: Model
    given: Mapping[str, Any]
    varied: dict[str, Any]
    term: Expr

    @classmethod
    def of(cls, model: Model, given: Mapping[str, Any]) -> "VariedItem":
        item = model.item(given, hosted=True)
        varied = {name: item.values[name] for name in item.hosted}
        terms = {id(t): t for own in varied.values() for t in parts_of(own) if not is_data(t)}
        variables = {id(v): v for t in terms.values() for v in identify_variables(t, False)}
        linear = [t for t in terms.values() if len(terms) == 1 and polynomial_degree(t) in (0, 1)]
        if not (linear or len(variables) == 1):
            raise InputError(
                "build_linear needs parameters that follow one variable of your model, or one "
                f"linear expression; here they follow {len(variables)} variables"
            )
        term = [*linear, *variables.values()][0]
        return cls(model, given, {name: _frozen(own, term) for name, own in varied.items()}, term)

    @property
    def bounds(self) -> tuple[float, float]:
        lower, upper = compute_bounds_on_expr(self.term, ignore_fixed=True)
        if lower is None or upper is None:
            raise InputError(
                f"build_linear needs bounds on what {' and '.join(self.varied)} follows"
            )
        return float(lower), float(upper)

    def _number(self, term: Any, x: float) -> Any:
        if isinstance(term, tuple):
            return tuple(self._number(part, x) for part in term)
        if term is self.term:
            return x
        return value(replace_expressions(term, {id(self.term): x})) if is_pyomo_term(term) else term

    def numbers_at(self, x: float) -> dict[str, Any]:
        return {name: self._number(term, x) for name, term in self.varied.items()}

    def is_closed(self, x: float) -> bool:
        """Nothing is demanded, so nothing is ordered and nothing is paid."""
        if zeros := [n for n, v in self.numbers_at(x).items() if "demand" in n and v == 0]:
            with suppress(InputError):
                self.at(x)
                return "demand" in zeros
        return bool(zeros)

    def at(self, x: float) -> Item:
        return self.model.item(self.model.schema.override(self.given, self.numbers_at(x)))

    @property
    def key(self) -> Hashable | None:
        """Equal for items that have the same curve, or None where that cannot be told."""
        values = self.model.item(self.given, hosted=True).values
        parts = [part for own in values.values() for part in parts_of(own) if part is not self.term]
        if any(callable(part) and not (is_pyomo_term(part) and is_data(part)) for part in parts):
            return None
        ends = [repr(values | self.numbers_at(x)) for x in self.bounds]
        return (self.model, *ends)

"""What the author of an inventory model writes."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, SupportsIndex

from formulations.core.search import CycleSearch, Lattice, Search
from formulations.errors import InputError
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_pyomo_term
from formulations.modeling.quadrature import Quadrature
from formulations.parameters.parameter import Parameter
from formulations.parameters.schema import Check, Schema, run_checks


@dataclass(eq=False)
class Outcome:
    """What a policy leads to in one case. The cost is `factor` times the sum of `components`.

    `revenue` is scaled by the same factor and gives the profit. `outputs` are further results by
    name. `level` gives the stock, or minus the backlog, at a time in the cycle, for pictures.
    """

    order_quantity: Expr
    components: Mapping[str, Expr]
    factor: Expr = 1
    _: KW_ONLY
    outputs: Mapping[str, Expr] = field(default_factory=dict)
    revenue: Expr = None
    maximize_profit: bool = False
    level: Callable[[Any], Expr] | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """A lot-sizing model.

    `formulate(p, T, case, rule)` returns an `Outcome`. `p` has each parameter by name and by
    symbol, `T` is the cycle in years, `case` answers conditions and `rule` takes integrals.
    `checks` return faults and `advice` returns warnings. `decisions` names what a user chooses
    besides the cycle. `expand` may fill in values that follow from others. `few_valleys`
    promises that a coarse scan sees every local minimum, which makes solving faster.
    """

    name: str
    parameters: Sequence[Parameter]
    formulate: Callable[[Any, Expr, Case, Quadrature], Outcome]
    _: KW_ONLY
    summary: str = ""
    cost_unit: str = "a year"
    checks: Sequence[Check] = ()
    advice: Sequence[Check] = ()
    decisions: Sequence[str] = ()
    search: Search = field(default_factory=CycleSearch)
    expand: Callable[[dict[str, Any]], None] | None = None
    nodes: int = 16
    few_valleys: bool = False

    def __repr__(self) -> str:
        return f"Model({self.name!r})"

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        """An importable model is pickled by name, so that a worker compiles it only once."""
        module = self.formulate.__module__
        for name in (module, module.rpartition(".")[0]):
            if name != "__main__" and getattr(sys.modules.get(name), "MODEL", None) is self:
                return resolve_name, (f"{name}:MODEL",)
        return super().__reduce_ex__(protocol)

    @cached_property
    def schema(self) -> Schema:
        return Schema([*self.parameters, *self.search.parameters])

    def item(self, given: Mapping[str, Any], *, hosted: bool = False) -> Item:
        """Read and check one item's values. Only a `hosted` item may hold Pyomo components."""
        values, faults, warnings = self.schema.read(given)
        if self.expand:
            self.expand(values)
        faults += run_checks([*self.checks, *self.search.checks], values)
        item = Item(self, values, given, warnings)
        if not hosted:
            faults += [
                f"{name} is a Pyomo component: use build() to put the model in your own"
                for name in item.hosted
            ]
        if faults:
            raise InputError(faults)
        warnings += run_checks(self.advice, values)
        if not hosted:
            item.limits = self.search.limits(values)
        return item


def parts_of(value: Any) -> tuple[Any, ...]:
    """The entries of a list parameter, or the one value of any other."""
    return value if isinstance(value, tuple) else (value,)


@dataclass(eq=False)
class Item:
    """A model with checked values. `limits` are the shortest and longest cycle searched."""

    model: Model
    values: dict[str, Any]
    given: Mapping[str, Any]
    warnings: list[str]
    limits: tuple[float, float] = (0, 0)

    @property
    def hosted(self) -> list[str]:
        """The parameters that are components of a host model."""
        return [
            name
            for name, value in self.values.items()
            if type(value) is not float and any(is_pyomo_term(part) for part in parts_of(value))
        ]

    @property
    def lattice(self) -> Lattice | None:
        return self.model.search.lattice(self.values)

    def changed(self, changes: Mapping[str, Any]) -> Item:
        return self.model.item(self.model.schema.override(self.given, changes))

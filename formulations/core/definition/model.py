"""What the author of an inventory model writes."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, Literal, SupportsIndex

from formulations.core.definition.search_limits import (
    CycleSearch,
    ScheduleSearch,
    Search,
    WholeCycles,
)
from formulations.errors import InputError
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr, is_pyomo_term
from formulations.modeling.quadrature import Quadrature
from formulations.parameters.parameter import Parameter
from formulations.parameters.schema import PLAIN_TYPES, Check, Schema, Values, run_checks


@dataclass(eq=False)
class Outcome:
    """What a policy leads to in one case. A model's `formulate` returns it.

        cost = factor * sum(components)        profit = factor * revenue - cost

    Args:
        order_quantity: The lot Q, in units. For a schedule, the list of its lots.
        components: The amounts of money of one cycle, by name. Earnings are negative.
        factor: Turns one cycle's money into the cost: 1 / T for a yearly cost, or
            `Discounting.forever(T)` for a present value.
        outputs: Further results by name. They become attributes of the `Result`.
        revenue: The money that one cycle's sales bring. With it the result has a `profit`.
        maximize_profit: Maximise the profit, where the decisions change what is sold.
        level: The stock, or minus the backlog, as a function of the years since delivery. Only
            pictures use it.
        cycle: The years that the lot lasts, in a model that decides the lot or a rule.
        profits: With several firms, each one's profit a year. They become outputs such as
            `vendor_profit`, and their sum is the `profit` that is maximised. `components` may then
            be empty.

    >>> T = 0.25
    >>> outcome = Outcome(1200 * T, {"ordering": 80, "holding": 1200 * T**2}, factor=1 / T)
    >>> outcome.factor * sum(outcome.components.values())
    620.0
    """

    order_quantity: Expr
    components: Mapping[str, Expr]
    factor: Expr = 1
    _: KW_ONLY
    outputs: Mapping[str, Expr] = field(default_factory=dict)
    revenue: Expr = None
    maximize_profit: bool = False
    level: Callable[[Expr], Expr] | None = None
    cycle: Expr = None
    profits: Mapping[str, Expr] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Model:
    """A lot-sizing model. `solve` and its kin take it in place of a model's name.

    Args:
        name: What results and messages call it.
        parameters: Its inputs.
        formulate: `formulate(p, T, case, rule)` returns an `Outcome`. `p` has each parameter by
            name and by symbol, `T` is the cycle in years, the `Case` answers conditions, and the
            `Quadrature` takes integrals. It runs once for each case, on Pyomo terms.
        summary: One line on what it models.
        cost_unit: The words after an amount of cost, such as "in present value".
        checks: Functions of `p` that return a sentence if the values must be refused.
        advice: Functions of `p` that return a sentence to warn with.
        decides: What `formulate` gets in place of `T`. For "lot" it is the order quantity. For
            "schedule" it is the list of the times of the orders, from 0, and then the parameter
            `horizon`; up to `max_orders` orders are tried. For "rule" it is still `T`, which then
            follows from the other decisions, as the `cycle` of the `Outcome`.
        decisions: Names from `case.decision` that are free choices although their case requires
            an equality. Other decisions need not be listed.
        search: Which cycles are searched. By default from an hour to 10 years, and further if the
            best policy lies on one of these limits.
        expand: Fills in values that follow from others, in the dictionary that it is given.
        nodes: The size of the quadrature rule to begin with.
        few_valleys: A promise that a coarse scan sees every local minimum. It saves time.
        symbols: What formulas and tables call its results, as in `{"batch": "B", "cost": "TC"}`.

    >>> from formulations import Kind, Parameter, solve
    >>> def eoq(p, T, case, rule):
    ...     return Outcome(p.D * T, {"ordering": 80, "holding": p.D * T**2}, 1 / T)
    >>> model = Model("eoq", [Parameter("demand", "D", Kind.FLOW)], eoq)
    >>> round(solve(model, demand=2000).order_quantity)
    400
    """

    name: str
    parameters: Sequence[Parameter]
    formulate: Callable[[Values, Expr, Case, Quadrature], Outcome]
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
    decides: Literal["cycle", "lot", "schedule", "rule"] = "cycle"
    symbols: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.decides not in ("cycle", "lot", "schedule", "rule"):
            raise InputError(
                f'decides must be "cycle", "lot", "schedule" or "rule", not {self.decides!r}'
            )
        if self.decides == "schedule":
            if all(parameter.name != "horizon" for parameter in self.parameters):
                raise InputError(f"{self.name} decides a schedule, so it needs a parameter horizon")
            object.__setattr__(self, "search", ScheduleSearch())

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"symbols": {}} | state)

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

    @cached_property
    def _numeric_parameters(self) -> list[tuple[str, bool]]:
        """Each one's name, and whether it is a switch."""
        return [(p.name, p.switch) for p in self.parameters if p.is_numeric]

    @cached_property
    def _shaping_parameters(self) -> list[str]:
        """Those that may decide the form of the formulas."""
        return [*(parameter.name for parameter in self.parameters), *self.search.shaping]

    def item(self, given: Mapping[str, Any], *, hosted: bool = False) -> Item:
        """Read and check one item's values. Only a `hosted` item may hold Pyomo components."""
        values, faults, warnings = self.schema.read(given)
        if self.expand:
            self.expand(values)
        faults += run_checks([*self.checks, *self.search.checks], values)
        item = Item(self, values, given, warnings, self.nodes)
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
    """A model with checked values, and how it is discretised.

    `limits` are the shortest and longest cycle searched, and `nodes` is the size of the quadrature
    rule. Solving widens the one and raises the other where it must. The `held` decisions keep
    their values, and only the others are optimised.
    """

    model: Model
    values: dict[str, Any]
    given: Mapping[str, Any]
    warnings: list[str]
    nodes: int
    limits: tuple[float, float] = (0, 0)
    held: Mapping[str, float] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An item pickled by an earlier release lacks the parameters that came later."""
        vars(self).update({"nodes": state["model"].nodes, "held": {}} | state)
        for parameter in self.model.parameters:
            self.values.setdefault(parameter.name, parameter.default)

    @property
    def hosted(self) -> list[str]:
        """The parameters that are components of a host model."""
        return [
            name
            for name, value in self.values.items()
            if type(value) not in PLAIN_TYPES
            and any(is_pyomo_term(part) for part in parts_of(value))
        ]

    @property
    def lattice(self) -> WholeCycles | None:
        return self.model.search.lattice(self.values)

    def changed(self, changes: Mapping[str, Any]) -> Item:
        changed = self.model.item(self.model.schema.override(self.given, changes))
        return replace(changed, held=self.held) if self.held else changed

    def widened(self, down: float, up: float) -> Item:
        """With the search limits that were derived moved outwards by these factors."""
        return replace(self, limits=self.model.search.widened(self.values, self.limits, (down, up)))

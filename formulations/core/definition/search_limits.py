"""Which cycles are searched: a range, whole days in it, or whole orders in a horizon."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from formulations.modeling.expressions import Expr
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Check, Values
from formulations.parameters.units import DAY, DAYS_PER_YEAR

HOUR = 1 / (24 * DAYS_PER_YEAR)
LARGEST_HAZARD = 12.0
"""A derived limit stops where 1 unit in exp(12), about 160,000, would survive the cycle."""

_WHOLE_DAYS = Parameter("whole_days", "", Kind.FLAG, "keep the cycle to whole days", default=False)


@dataclass(frozen=True, eq=False)
class WholeCycles:
    """The cycle is k / unit, or if `inverse`, unit / k. `name` says what the whole k counts."""

    name: str
    unit: Expr
    inverse: bool = False

    def cycle_of(self, count: Expr) -> Expr:
        return self.unit / count if self.inverse else count / self.unit

    def count_of(self, cycle: Expr) -> Expr:
        return self.unit / cycle if self.inverse else cycle * self.unit

    def cycles_near(self, cycle: float, steps: int = 1) -> list[float]:
        """The allowed cycle nearest to `cycle`, and up to `steps` more on each side."""
        nearest = round(self.count_of(cycle))
        return [self.cycle_of(k) for k in range(max(nearest - steps, 1), nearest + steps + 1)]


DAYS = WholeCycles("days", DAYS_PER_YEAR)


class Search(ABC):
    parameters: Sequence[Parameter]
    checks: Sequence[Check]
    limit_names: tuple[str, str]
    """The parameters that set the shortest and the longest cycle."""
    shaping: tuple[str, ...] = ()
    """The parameters that change which cases there are."""

    @abstractmethod
    def limits(self, values: Mapping[str, Any]) -> tuple[float, float]: ...

    @abstractmethod
    def lattice(self, values: Mapping[str, Any]) -> WholeCycles | None: ...

    def widened(
        self, values: Mapping[str, Any], limits: tuple[float, float], factors: tuple[float, float]
    ) -> tuple[float, float]:
        """The limits, with those that were derived moved outwards by their factors."""
        down, up = (
            1 if values[name] is not None else f
            for name, f in zip(self.limit_names, factors, strict=True)
        )
        return limits[0] / down, limits[1] * up


def economic_cycle(order_cost: float, yearly_carrying: float, demand_shape: float = 1) -> float:
    """The classical cycle for carrying a year's demand at this cost. It only sizes the search."""
    if yearly_carrying <= 0:
        return 1.0
    return float(min((2 * order_cost / yearly_carrying) ** (1 / (1 + demand_shape)), 1e4))


def decay_horizon(scale: float, shape: float = 1) -> float:
    """The time by which Weibull decay has left next to nothing."""
    return math.exp(min(math.log(LARGEST_HAZARD / scale) / shape, 50)) if scale > 0 else math.inf


def _range_is_ordered(p: Values) -> str | None:
    if p.min_cycle is not None and p.max_cycle is not None and p.min_cycle > p.max_cycle:
        return f"min_cycle ({p.min_cycle:g}) must not exceed max_cycle ({p.max_cycle:g})"
    return None


@dataclass(frozen=True, eq=False)
class CycleSearch(Search):
    """`typical(p)` is a rough cycle for the data, and `ceiling(p)` the longest worth a look.

    Beyond `end(p)` the formulas do not hold, so not even a widened search goes there.
    """

    typical: Callable[[Values], float] | None = None
    ceiling: Callable[[Values], float] | None = None
    end: Callable[[Values], float] | None = None

    parameters = (
        Parameter("min_cycle", "", Kind.DURATION, "shortest cycle searched", default=None, above=0),
        Parameter("max_cycle", "", Kind.DURATION, "longest cycle searched", default=None, above=0),
        _WHOLE_DAYS,
    )
    checks = (_range_is_ordered,)
    limit_names = ("min_cycle", "max_cycle")

    def limits(self, values: Mapping[str, Any]) -> tuple[float, float]:
        p = SimpleNamespace(**values)
        typical, longest = self.typical(p) if self.typical else 0.5, p.max_cycle
        if longest is None:
            longest = min(max(20 * typical, 1.0), self.ceiling(p) if self.ceiling else math.inf)
            longest = max(longest, 2 * (p.min_cycle or p.whole_days / DAYS_PER_YEAR))
        return p.min_cycle or min(HOUR, typical / 100 or HOUR, longest / 1000), longest

    def lattice(self, values: Mapping[str, Any]) -> WholeCycles | None:
        return DAYS if values["whole_days"] else None

    def widened(
        self, values: Mapping[str, Any], limits: tuple[float, float], factors: tuple[float, float]
    ) -> tuple[float, float]:
        shortest, longest = super().widened(values, limits, factors)
        end = self.end(SimpleNamespace(**values)) if self.end else math.inf
        return shortest, max(min(longest, end), limits[1])


def _no_whole_days(p: Values) -> str | None:
    refusal = "whole_days cannot be used here: the cycle is the horizon divided by the orders"
    return refusal if p.whole_days else None


@dataclass(frozen=True, eq=False)
class OrderSearch(Search):
    """A whole number of equal cycles fills the parameter `horizon`."""

    typical: Callable[[Values], float]

    parameters = (
        Parameter("max_orders", "", Kind.COUNT, "most orders searched", default=None, at_least=1),
        _WHOLE_DAYS,
    )
    checks = (_no_whole_days,)
    limit_names = ("max_orders", "horizon")

    def limits(self, values: Mapping[str, Any]) -> tuple[float, float]:
        p = SimpleNamespace(**values)
        shortest = min(max(self.typical(p) / 20, HOUR), DAY)
        # One order is the model's own bound, so the search limit must lie beyond it.
        return p.horizon / (p.max_orders or math.ceil(p.horizon / shortest)), 2 * p.horizon

    def lattice(self, values: Mapping[str, Any]) -> WholeCycles | None:
        return WholeCycles("orders", values["horizon"], inverse=True)


class ScheduleSearch(OrderSearch):
    """Each number of orders is a case, so there is a given limit. The cycle is their mean."""

    parameters = (
        Parameter(
            "max_orders", "", Kind.COUNT, "most orders searched", default=12, at_least=1, at_most=40
        ),
        _WHOLE_DAYS,
    )
    shaping = ("max_orders",)

    def __init__(self) -> None:
        super().__init__(lambda p: p.horizon)

"""Play a result's policy day by day, beside what was predicted and beside the buyer's own."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from formulations.arrays import Floats
from formulations.core.result import Printable, Result
from formulations.errors import InputError
from formulations.models.simulation.runs import Estimate, Run, run_rules
from formulations.models.simulation.setting import Rule, Setting, current_rule, rule_of
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Schema
from formulations.parameters.units import DAYS_PER_YEAR

_DAYS = (14, 1_000_000)
_OPTIONS = Schema(
    [
        Parameter("reorder_point", "", Kind.QUANTITY, default=None, at_least=None),
        Parameter("order_quantity", "", Kind.QUANTITY, default=None, at_least=1),
        Parameter("order_up_to", "", Kind.QUANTITY, default=None),
        Parameter("days", "", Kind.COUNT, default=None, at_least=_DAYS[0], at_most=_DAYS[1]),
        Parameter("seed", "", Kind.COUNT, default=0),
    ]
)


@dataclass(frozen=True, eq=False)
class Simulation(Printable):
    """What `simulate` returns. `print` sets its figures side by side.

    Each figure is a year's, by the name of a result's output. A simulated one has a `mean` and a
    standard `error`.
    """

    result: Result = field(repr=False)
    warnings: list[str]
    _runs: list[Run] = field(repr=False)

    @property
    def days(self) -> int:
        """How many days count."""
        return len(self._runs[0].log.demand)

    @property
    def predicted(self) -> dict[str, float]:
        """The result's own figures."""
        result = self.result
        known = {"cost": result.cost, "waste": 0.0} | result.outputs
        known["orders"] = (result.item.values["demand"] + known["waste"]) / result.order_quantity
        if not result.item.values["whole_days"]:
            known["orders"] = 1 / (result.cycle or 1)
        if asked := result.item.values.get("service_level"):
            known.setdefault("service_level", asked)
        return {name: x for name in self.simulated if (x := known.get(name)) is not None}

    @property
    def simulated(self) -> dict[str, Estimate]:
        """The figures of the result's policy."""
        return self._runs[0].figures

    @property
    def current(self) -> dict[str, Estimate] | None:
        """The figures of your own rule, if you gave one."""
        return self._runs[1].figures if self._runs[1:] else None

    @property
    def saving(self) -> Estimate | None:
        """Of the result's policy over your own rule, on the same demand."""
        return self._runs[0].saving_over(self._runs[1]) if self._runs[1:] else None

    def to_dict(self) -> dict[str, Any]:
        def plain(figures: dict[str, Estimate] | None) -> dict[str, Any] | None:
            return figures and {name: each._asdict() for name, each in figures.items()}

        return {
            "days": self.days,
            "predicted": self.predicted,
            "simulated": plain(self.simulated),
            "current": plain(self.current),
            "saving": self.saving and self.saving._asdict(),
            "warnings": self.warnings,
        }


def simulate(
    result: Result,
    *,
    sales: Sequence[float] | None = None,
    days: int | None = None,
    seed: int = 0,
    reorder_point: float | None = None,
    order_quantity: float | None = None,
    order_up_to: float | None = None,
) -> Simulation:
    """Play a policy day by day, on random demand or on recorded sales.

    Args:
        result: What `solve` returned, for `random-demand` or `general`.
        sales: The units sold on each day, in place of random demand.
        days: How many days of random demand. By default enough for 400 orders, and ten years.
        seed: The same seed gives the same demand.
        reorder_point, order_quantity: Your own rule, to play beside the result's.
        order_up_to: Or the level that you fill to. By default your rule is the item's current one.

    Returns:
        A `Simulation` with the `predicted`, `simulated` and `current` figures, and the `saving`.

    Raises:
        InputError: The result has no policy, or has a feature that cannot be played.

    >>> from formulations import load, solve
    >>> played = simulate(solve("random-demand", **load("random-demand").parameters))
    >>> played.simulated["fill_rate"].mean > 0.95, played.saving.is_clear
    (True, True)
    """
    if not isinstance(result, Result):
        raise InputError("simulate takes what solve returned")
    given = {"reorder_point": reorder_point, "order_quantity": order_quantity}
    own, faults, _ = _OPTIONS.read(given | {"order_up_to": order_up_to, "days": days, "seed": seed})
    if sales is not None and days is not None:
        faults.append("give days or sales, not both")
    if faults:
        raise InputError(faults)
    advised, setting = rule_of(result), Setting(result.item)
    theirs = _own_rule(own, advised, setting) or current_rule(result.item, advised)
    series = None if sales is None else _series(sales)
    rules, count = [advised, *filter(None, [theirs])], own["days"] and int(own["days"])
    runs = run_rules(setting, rules, int(own["seed"]), count, series)
    return Simulation(result, _warnings(setting, series), runs)


def _own_rule(own: dict[str, Any], advised: Rule, setting: Setting) -> Rule | None:
    point, lot, level = own["reorder_point"], own["order_quantity"], own["order_up_to"]
    if point is None and lot and advised.is_standing:
        point = advised.reorder_point
    if (point is None) != (lot is None) or (lot and level is not None):
        raise InputError("give your rule as reorder_point with order_quantity, or as order_up_to")
    if level is not None:
        return Rule(level - 1, setting["pack_size"] or 1, advised.review)
    return Rule(point, lot, advised.review) if lot else None


def _series(sales: Sequence[float]) -> Floats:
    try:
        series = np.asarray(sales, dtype=float)
    except (TypeError, ValueError):
        raise InputError("sales must be numbers, one for each day") from None
    if series.ndim != 1 or not _DAYS[0] <= len(series) <= _DAYS[1]:
        raise InputError(f"sales must be one number for each of {_DAYS[0]} to {_DAYS[1]:,} days")
    if (bad := np.flatnonzero(~np.isfinite(series) | (series < 0))).size:
        raise InputError(f"sales on day {bad[0] + 1} must be 0 or more, not {series[bad[0]]:g}")
    return series


def _warnings(setting: Setting, series: Floats | None) -> list[str]:
    daily, times = setting["demand"] / DAYS_PER_YEAR, ("lead_time", "review_period", "best_before")
    found = [
        f"{name} of {days:.3g} days is played as {round(days)}."
        for name in times
        if abs((days := setting[name] * DAYS_PER_YEAR) - round(days)) > 0.05 * days
    ]
    if series is None and not setting["demand_std"]:
        found.append("No demand_std is given, so demand is drawn as Poisson.")
    if series is not None and abs(series.mean() - daily) > 0.1 * daily:
        found.append(f"The sales are {series.mean():.3g} a day, but the plan is for {daily:.3g}.")
    if not (setting.backlogs or setting["price"] or setting["lost_sale_cost"]):
        found.append("Without a price or lost_sale_cost, lost sales cost nothing here.")
    return found

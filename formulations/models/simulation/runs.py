"""What a played rule costs, with the sampling error of that."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from formulations.arrays import Floats
from formulations.core.result import Result
from formulations.models.simulation.days import Log, play
from formulations.models.simulation.setting import Rule, Setting, current_rule, in_days, rule_of
from formulations.parameters.units import DAYS_PER_YEAR

_BATCHES = 20
_ORDERS = 400
"""A run is long enough for this many orders, within the `_YEARS`."""

_YEARS = (10, 200)


class Estimate(NamedTuple):
    """A simulated figure and its standard error."""

    mean: float
    error: float

    @property
    def is_clear(self) -> bool:
        """It lies more than two standard errors from zero."""
        return abs(self.mean) > 2 * self.error

    @property
    def if_clear(self) -> float:
        return self.mean if self.is_clear else 0.0


@dataclass(frozen=True, eq=False)
class Run:
    setting: Setting
    rule: Rule
    log: Log

    @cached_property
    def _unit_cost(self) -> float:
        """The mean that was paid."""
        lots, counts = np.unique(self.log.ordered[self.log.ordered > 0], return_counts=True)
        if not lots.size:
            return self.setting.unit_cost(self.rule.lot)
        return float(np.average(list(map(self.setting.unit_cost, lots)), weights=lots * counts))

    def _figures(self, log: Log) -> dict[str, float]:
        """A year's, by the names of a result's outputs."""
        s, c, years = self.setting, self._unit_cost, len(log.demand) / DAYS_PER_YEAR
        orders, waste = np.count_nonzero(log.ordered) / years, log.waste.sum() / years
        margin = s["price"] - c if s["price"] else 0
        lost = 0 if s.backlogs else log.short.sum() / years
        controllable = (
            s["order_cost"] * orders
            + (s["holding_cost"] + (s["holding_rate"] + s.capital) * c) * log.stock.mean()
            + (c + s["disposal_cost"]) * waste
            + (margin + s["lost_sale_cost"]) * lost
            + s["backlog_cost"] * log.backlog.mean()
        )
        cycle = np.cumsum(log.delivered > 0)
        return {
            "cost": controllable + c * self.log.demand.mean() * DAYS_PER_YEAR,
            "controllable_cost": controllable,
            "orders": orders,
            "mean_stock": log.stock.mean(),
            "waste": waste,
            "fill_rate": 1 - log.short.sum() / (log.demand.sum() or 1),
            "service_level": 1 - min(len(set(cycle[log.short > 0])) / max(cycle[-1], 1), 1),
        }

    @cached_property
    def _batches(self) -> list[dict[str, float]]:
        """Fewer of them where there are few orders, as a batch should hold several cycles."""
        count = int(np.clip(np.count_nonzero(self.log.ordered) // 5, 2, _BATCHES))
        return self._split(count)

    def _split(self, count: int) -> list[dict[str, float]]:
        ends = np.linspace(0, len(self.log.demand), count + 1).astype(int)
        return [self._figures(self.log[first:last]) for first, last in pairwise(ends)]

    @cached_property
    def figures(self) -> dict[str, Estimate]:
        return {
            name: Estimate(float(mean), _error([batch[name] for batch in self._batches]))
            for name, mean in self._figures(self.log).items()
        }

    def saving_over(self, other: "Run") -> Estimate:
        """Both met the same demand, so the error is that of their differences."""
        count = min(len(self._batches), len(other._batches))
        pairs = zip(self._split(count), other._split(count), strict=True)
        error = _error([theirs["cost"] - ours["cost"] for ours, theirs in pairs])
        return Estimate(other.figures["cost"].mean - self.figures["cost"].mean, error)


def _error(batches: list[float]) -> float:
    """Measured from the first batch, so that equal batches give exactly zero."""
    return float(np.std(np.subtract(batches, batches[0]), ddof=1) / len(batches) ** 0.5)


def run_rules(
    setting: Setting,
    rules: list[Rule],
    seed: int = 0,
    days: int | None = None,
    sales: Floats | None = None,
) -> list[Run]:
    """Each rule on the same demand. Random demand gets a warm-up, which does not count."""
    warm_up = 0
    if sales is None:
        lot_lasts = max(rules[0].lot / setting["demand"], rules[0].review / DAYS_PER_YEAR)
        days = days or in_days(float(np.clip(_ORDERS * lot_lasts, *_YEARS)))
        warm_up = min(3 * in_days(setting["lead_time"] + lot_lasts, 1), days)
        sales = setting.draw_demand(warm_up + days, np.random.default_rng(seed)).astype(float)
    return [
        Run(setting, rule, play(setting, rule, sales, np.random.default_rng([seed, 1]))[warm_up:])
        for rule in rules
    ]


def simulated_current(result: Result) -> list[Run] | None:
    """The result's rule and the buyer's own, if the item has one."""
    current = current_rule(result.item, advised := rule_of(result))
    return current and run_rules(Setting(result.item), [advised, current])

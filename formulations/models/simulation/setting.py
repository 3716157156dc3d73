"""An item and a rule in the units of a simulation: days and whole units."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from formulations.arrays import Indices
from formulations.core.definition.model import Item
from formulations.core.result import Result
from formulations.errors import InputError
from formulations.inventory.money.price_breaks import average_price
from formulations.modeling import Case
from formulations.parameters.units import DAYS_PER_YEAR

PLAYED = frozenset(
    """demand demand_std order_cost unit_cost price holding_cost holding_rate cost_of_capital
    discount_rate decay_rate best_before backlog_cost lost_sale_cost break_quantities break_prices
    break_kind terms credit_period cash_discount discount_period later_discounts
    later_discount_periods min_order_for_credit min_order max_order pack_size lead_time
    service_level current_order_quantity review_period lead_time_std fill_rate disposal_cost
    current_reorder_point current_order_up_to on_hand on_order""".split()
)
"""The parameters that a simulation honours."""

_ONLY_SHAPE_THE_RULE = {"safety_stock", "own_capacity"}


class Rule(NamedTuple):
    """At or below the `reorder_point`, order the fewest of these lots that lift the position above
    it. The position is looked at every `review` days."""

    reorder_point: float
    lot: float
    review: int

    @property
    def is_standing(self) -> bool:
        """One lot is ordered at every review, whatever the position."""
        return self.reorder_point == math.inf


def in_days(years: float | None, least: int = 0) -> int:
    return max(round((years or 0) * DAYS_PER_YEAR), least)


def list_price(item: Item, lot: float) -> float:
    values = item.values
    if not values.get("break_prices"):
        return float(values.get("unit_cost") or 0)
    table = values["break_quantities"], values["break_prices"]
    return float(average_price(Case(), lot, *table, values["break_kind"] == "incremental"))


def not_played(item: Item) -> list[str]:
    return [
        each.name
        for each in item.model.parameters
        if callable(given := item.values[each.name])
        or (given != each.default and each.name not in PLAYED | _ONLY_SHAPE_THE_RULE)
    ]


@dataclass(frozen=True)
class Setting:
    item: Item

    def __post_init__(self) -> None:
        if names := not_played(self.item):
            raise InputError(f"a simulation cannot play {', '.join(names)}")

    def __getitem__(self, name: str) -> float:
        """A parameter, or 0 if the item or its model lacks it."""
        return float(self.item.values.get(name) or 0)

    @property
    def backlogs(self) -> bool:
        return self.item.values.get("backlog_cost") is not None

    @property
    def capital(self) -> float:
        return self["cost_of_capital"] or self["discount_rate"]

    @cached_property
    def _best_terms(self) -> float:
        """What paying on the best day costs, as a share of the invoice."""
        later = (
            self.item.values.get(n) or () for n in ("later_discounts", "later_discount_periods")
        )
        offers = [(0.0, self["credit_period"]), (self["cash_discount"], self["discount_period"])]
        offers += zip(*later, strict=True)
        return min((1 - share) * math.exp(-self.capital * due) for share, due in offers)

    def unit_cost(self, lot: float) -> float:
        has_credit = self["credit_period"] and lot >= self["min_order_for_credit"]
        return list_price(self.item, lot) * (
            self._best_terms if has_credit else 1 - self["cash_discount"]
        )

    def draw_demand(self, days: int, rng: np.random.Generator) -> Indices:
        """Poisson, or negative binomial where the variance exceeds the mean."""
        mean, dispersion = self["demand"] / DAYS_PER_YEAR, self["demand_std"] ** 2 / self["demand"]
        if dispersion <= 1 + 1e-6:
            return rng.poisson(mean, days)
        return rng.negative_binomial(mean / (dispersion - 1), 1 / dispersion, days)

    def draw_lead_times(self, count: int, rng: np.random.Generator) -> list[int]:
        """Gamma, in whole days, and independent, so one order may overtake another."""
        mean, deviation = self["lead_time"], self["lead_time_std"]
        if not deviation:
            return [in_days(mean)] * count
        return list(map(in_days, rng.gamma((mean / deviation) ** 2, deviation**2 / mean, count)))


def rule_of(result: Result) -> Rule:
    """A plan for known demand becomes its lot at its reorder point, looked at daily."""
    if result.cycle is None or result.order_quantity is None:
        raise InputError(f"there is no policy to play: the result is {result.status.value}")
    setting, out = Setting(result.item), result.outputs
    if result.item.model.decides != "rule":
        if "base_cycle" in out:
            raise InputError("only joint orders of random-demand have a rule that can be played")
        point = math.floor(out.get("reorder_point", setting["safety_stock"]) + 1e-6)
        return Rule(point, max(round(result.order_quantity), 1), 1)
    review = result.cycle if setting["whole_days"] else setting["review_period"]
    lot = (setting["pack_size"] or 1) * out.get("packs", 1)
    at = out.get("reorder_point")
    return Rule(math.inf if at is None else at, lot, in_days(review, 1))


def current_rule(item: Item, advised: Rule) -> Rule | None:
    """The buyer's own. A plan for known demand is compared at the same reorder point."""
    setting = Setting(item)
    if level := setting["current_order_up_to"]:
        return Rule(level - 1, setting["pack_size"] or 1, advised.review)
    point = item.values.get("current_reorder_point", advised.reorder_point)
    if point is None and advised.is_standing:
        point = math.inf
    lot = setting["current_order_quantity"]
    return Rule(point, lot, advised.review) if lot and point is not None else None

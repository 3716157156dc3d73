"""Warn where the papers' interest terms give advice that loses by its own cash flows."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from formulations.core.definition.model import Item
from formulations.core.result import Result, gross_cost
from formulations.models.general.repricing import Prices, reprice, with_values
from formulations.parameters.amounts import amount
from formulations.parameters.units import DAYS_PER_YEAR

_STRETCHES = (1, 0.25, 0.4, 0.53, 0.66, 0.8, 1.25, 1.52, 1.9, 2.5, 4)
_CLEARLY_DIFFERENT = 1.4
_WORTH_A_CHANGE = 0.05
"""Of the cost of ordering, which is about half of what the cycle can change."""

_PLAIN_CASH = {
    "interest_earned": 0.0,
    "interest_charged": 0.0,
    "second_credit_period": None,
    "late_interest_charged": None,
}


def interest_rates(result: Result) -> list[float]:
    values = result.item.values
    if not result.has_policy or values["cost_of_capital"] or values["discount_rate"]:
        return []
    return sorted({values["interest_earned"], values["interest_charged"]} - {0})


def by_cash_flows(item: Item, rate: float) -> Item:
    """The item with a cost of capital in place of its interest terms."""
    return with_values(item, cost_of_capital=rate, **_PLAIN_CASH)


def cash_flow_warnings(results: Sequence[Result]) -> dict[int, str]:
    """By position: where one other policy does better at every interest rate that was given."""
    tries = [(i, rate) for i, result in enumerate(results) for rate in interest_rates(result)]
    items = [by_cash_flows(results[i].item, rate) for i, rate in tries]
    by_item: dict[int, list[Prices]] = defaultdict(list)
    for (i, _), prices in zip(
        tries, reprice([results[i] for i, _ in tries], items, _STRETCHES), strict=True
    ):
        by_item[i].append(prices)
    warnings = {i: _warning(results[i], at_rates) for i, at_rates in by_item.items()}
    return {i: warning for i, warning in warnings.items() if warning}


@np.errstate(invalid="ignore")
def _warning(result: Result, at_rates: list[Prices]) -> str | None:
    prices, own = at_rates[0], at_rates[0].date_of(result)
    gains = np.min([each.loss[own, 0] - each.loss for each in at_rates], axis=0)
    gains = np.nan_to_num(gains, nan=0, posinf=0)
    noise = 1e-7 * gross_cost(result)
    date, stretch = np.unravel_index(gains.argmax(), gains.shape)
    factor, added = prices.stretches[stretch], gains.max() - gains[:, 0].max()
    is_different = max(factor, 1 / factor) > _CLEARLY_DIFFERENT
    if not (is_different and added > _WORTH_A_CHANGE * result.components["ordering"]):
        date, stretch = np.unravel_index(gains[:, :1].argmax(), (len(gains), 1))
    if gains[date, stretch] <= noise:
        return None
    changes = []
    if stretch:
        cycle = (result.cycle or 0) * prices.stretches[stretch] * DAYS_PER_YEAR
        changes.append(f"ordering about every {cycle:,.0f} days")
    if date != own:
        changes.append(f"paying on day {prices.dates[date] * DAYS_PER_YEAR:,.0f}")
    rates = " or at ".join(f"{100 * rate:.4g}%" for rate in interest_rates(result))
    return (
        f"By its own cash flows this advice loses money: with money at {rates}, "
        f"{' and '.join(changes)} gains at least {amount(gains[date, stretch])} a year. "
        "interest_earned and interest_charged count only a part of the interest. Give "
        "cost_of_capital in their place."
    )

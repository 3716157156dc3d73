"""Price a result's policy, and others near it, by date of payment and under other inputs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from formulations.arrays import Floats
from formulations.core.definition.model import Item
from formulations.core.result import Result, winning_case
from formulations.core.solving.formulation import families
from formulations.core.solving.jobs import price_cases, unlimited
from formulations.models.general.features.payment_terms import offers
from formulations.parameters.parameter import Kind
from formulations.parameters.schema import Values


@dataclass(frozen=True)
class Prices:
    """For one item: the `loss` (date, stretch) to be minimised, or infinity for no such policy."""

    dates: Floats
    stretches: Floats
    loss: Floats

    def date_of(self, result: Result) -> int:
        """Where the result's own day of payment stands."""
        return int(np.abs(self.dates - result.outputs["payment_time"]).argmin())


def with_values(item: Item, **values: object) -> Item:
    """The item with checked values replaced by others that need no check."""
    return replace(item, values=item.values | values, warnings=[])


def reprice(
    results: Sequence[Result], items: Sequence[Item], stretches: Sequence[float] = (1,)
) -> list[Prices]:
    """Each result's policy under its item, with all its times stretched by each factor."""
    found: dict[int, Prices] = {}
    for family in families(items):
        own = [results[position] for position in family.positions]
        factors = np.array([_orderable(result, np.array(stretches, dtype=float)) for result in own])
        dates = np.array([_dates(item) for item in family.items])
        owner = np.repeat(np.arange(len(own)), len(stretches))
        tried = unlimited(family.take(owner))
        loss = np.full((len(owner), dates.shape[1]), np.inf)
        priced = price_cases(tried, *_policies(own, factors, family.formulation.decisions))
        for case, minima in zip(tried.formulation.cases, priced, strict=True):
            if (rows := np.flatnonzero(np.isfinite(minima.objective))).size:
                paid = case.columns(minima.x[rows], tried.data[rows])[0]["payment_time"]
                date = np.abs(dates[owner[rows]] - paid[:, None]).argmin(axis=1)
                np.minimum.at(loss, (rows, date), minima.objective[rows])
        for i, table in enumerate(loss.reshape(len(own), len(stretches), -1)):
            found[family.positions[i]] = Prices(dates[i], factors[i], table.T)
    return [found[i] for i in range(len(results))]


def _dates(item: Item) -> list[float]:
    p = Values(**item.values)
    return [0.0, *(offer.due for offer in offers(p).values()), p.credit_period]


def _orderable(result: Result, stretches: Floats) -> Floats:
    lattice, count = result.item.lattice, result.outputs.get("packs")
    count = round(lattice.count_of(result.cycle)) if lattice else count
    factors = np.maximum(np.round(stretches * count), 1) / count if count else stretches
    cycles, values = factors * (result.cycle or 0), result.item.values
    is_allowed = (cycles >= (values["min_cycle"] or 0)) & (
        cycles <= (values["max_cycle"] or np.inf)
    )
    return np.where(is_allowed, factors, 1.0)


def _policies(
    results: list[Result], factors: Floats, decisions: dict[str, Kind]
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """What is fixed, and where to look for the rest. Whole packs determine the cycle."""
    points = [winning_case(result).point for result in results]
    stretched = {name: kind is Kind.DURATION for name, kind in decisions.items()}
    stretched |= {"cycle": True, "packs": True}
    policy: dict[str, Floats] = {
        name: (np.array([[point[name]] for point in points]) * factors**is_stretched).ravel()
        for name, is_stretched in stretched.items()
        if name in points[0]
    }
    if "packs" not in policy:
        return policy, {}
    near = {"cycle": policy.pop("cycle")}
    return policy | {"packs": np.round(policy["packs"])}, near

"""Give each item of a list the demand that its sales show."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from formulations.errors import InputError
from formulations.io.columns.roles import listed, loose_key
from formulations.io.item_lists.keys import ListKeys
from formulations.io.sales.sold import Sold
from formulations.parameters.units import DAY

if TYPE_CHECKING:
    from formulations.io.sales.history import History


def match_sales(
    history: "History", keys: ListKeys, warnings: list[str]
) -> tuple["History", dict[int, int]]:
    """The history by the list's own sites, and each row's place in it."""
    site = keys.roles.first("site")
    is_by_site = keys.of(site) & {loose_key(own) for _, own in history.entries.keys}
    history = history if is_by_site else history.over_all_sites()
    matched = keys.match(history.entries.keys, site if is_by_site else None, "the sales")
    warnings += matched.notes
    counts = Counter(matched.places.values())
    if shared := [history.entries.keys[place][0] for place, count in counts.items() if count > 1]:
        if not is_by_site and len(keys.of(site)) > 1:
            raise InputError(
                f"has {listed(shared, 1)} at several sites, and the sales have none of these: "
                f"spell them alike, or name their column with {keys.roles.flags([], 'site')}"
            )
        warnings.append(f"These stand in several rows, each with all the sales: {listed(shared)}.")
    return history, matched.places


def measured(sold: Sold | None, values: Mapping[str, Any]) -> tuple[dict[str, float], str]:
    """The parameters that sales give an item with these `values`, and a note on them."""
    if sold is None:
        return {} if values.get("demand") else {"demand": 0.0}, "It is not in the sales."
    found, span = {"demand": sold.demand}, values.get("lead_time") or 0
    if "review_period" in values:
        deviation = sold.deviation(span + (values["review_period"] or DAY))
        # The rules allow no less than Poisson's, and half of all Poisson samples fall below that.
        poisson = math.sqrt(sold.demand)
        found["demand_std"] = poisson if poisson / 2 < deviation < poisson else deviation
    elif values.get("service_level", "demand_std" in values) and not values.get("safety_stock"):
        found["demand_std"] = sold.deviation(span)
    return found, sold.note

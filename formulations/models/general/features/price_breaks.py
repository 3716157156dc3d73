"""Lower prices for larger lots."""

from itertools import pairwise

from formulations.inventory.money.price_breaks import average_price
from formulations.modeling.regions import MAX_REGIONS
from formulations.models.general.feature import Cycle, Estimate, Feature
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    Parameter(
        "break_quantities",
        "",
        Kind.QUANTITY,
        "where each price starts; the first is 0",
        default=None,
        is_list=True,
    ),
    Parameter(
        "break_prices",
        "",
        Kind.MONEY,
        "unit cost from each quantity on",
        default=None,
        is_list=True,
    ),
    Parameter(
        "break_kind",
        "",
        Kind.TEXT,
        "which units a break's price covers",
        default="all-units",
        choices=("all-units", "incremental"),
    ),
)


def _breaks_are_a_table(p: Values) -> str | None:
    quantities, prices = p.break_quantities or (), p.break_prices or ()
    if len(quantities) != len(prices):
        return (
            f"break_quantities has {len(quantities)} entries and break_prices has {len(prices)}: "
            "give one price for each quantity"
        )
    if len(quantities) > MAX_REGIONS:
        return f"there are {len(quantities):,} price breaks; the limit on cases is {MAX_REGIONS:,}"
    if quantities and (quantities[0] not in (0, 1) or any(a >= b for a, b in pairwise(quantities))):
        return "break_quantities must start at 0 and rise"
    return None


def _single_cost_is_unused(p: Values) -> str | None:
    if p.break_prices and p.unit_cost not in (None, p.break_prices[0]):
        return "unit_cost has no effect: break_prices set what a unit costs."
    return None


def _terms(p: Values, cycle: Cycle) -> None:
    if p.break_prices:
        table = p.break_quantities, p.break_prices, p.break_kind == "incremental"
        cycle.list_price = average_price(cycle.case, cycle.quantity, *table)
        cycle.outputs["list_value"] = cycle.list_price * cycle.quantity


def _estimate(p: Values, rough: Estimate) -> None:
    """Incremental breaks act like a larger order cost."""
    if p.break_prices:
        rough.largest_lot = max(rough.largest_lot, *p.break_quantities)
        surcharge = max(p.break_quantities) * (max(p.break_prices) - min(p.break_prices))
        rough.order_cost += surcharge if p.break_kind == "incremental" else 0


FEATURE = Feature(
    _PARAMETERS,
    checks=(_breaks_are_a_table,),
    slips=(_single_cost_is_unused,),
    terms=_terms,
    estimate=_estimate,
)

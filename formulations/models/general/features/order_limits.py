"""What can be ordered: at least, at most, in whole packs, and to be sold by a date."""

import math
from collections.abc import Iterator

from formulations.core.result import Result
from formulations.core.solving.adviser import Wording
from formulations.inventory.goods.lot import limit_lot, whole_packs
from formulations.modeling.expressions import Expr, is_function, is_zero
from formulations.models.general.feature import OFF, UNSET, Cycle, Estimate, Feature
from formulations.parameters.amounts import counted
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values
from formulations.solver.tolerances import ACTIVE

FEW_UNITS = 2
"""Below this a lot cannot be rounded without thought."""

_LONG_YEARS = 3

_PARAMETERS = (
    Parameter("min_order", "", Kind.QUANTITY, "smallest order that the supplier takes", **OFF),
    Parameter("max_order", "", Kind.QUANTITY, "largest order", **UNSET),
    Parameter(
        "pack_size",
        "",
        Kind.QUANTITY,
        "orders are whole multiples of this; 1 is whole units",
        **OFF,
    ),
    Parameter(
        "best_before", "", Kind.DURATION, "age by which the stock must be sold", suspect=6, **UNSET
    ),
)


def _packs_set_the_cycle(p: Values) -> str | None:
    if p.pack_size and p.whole_days:
        return (
            "pack_size cannot be combined with whole_days: whole packs last as long as they last, "
            "which is hardly ever a whole number of days; choose one of the two"
        )
    return None


def _safety_stock_lasts(p: Values, cycle: Cycle) -> Expr:
    """The oldest stock is sold first, so each unit waits this much longer."""
    if is_zero(p.safety_stock):
        return 0
    if is_function(p.demand):
        return p.safety_stock * cycle.T / cycle.rule.integral(cycle.demand, 0, cycle.T)
    return p.safety_stock / cycle.demand(0)


def _lot(p: Values, cycle: Cycle) -> None:
    if p.best_before is not None:
        cycle.case.require(cycle.stockout <= p.best_before - _safety_stock_lasts(p, cycle))
    if is_zero(p.pack_size):
        limit_lot(cycle.case, cycle.quantity, p.min_order, p.max_order)
    else:
        packs = whole_packs(cycle.case, cycle.quantity, p.pack_size, p.min_order, p.max_order)
        cycle.outputs["packs"], cycle.quantity = packs, packs * p.pack_size


def _estimate(p: Values, rough: Estimate) -> None:
    rough.largest_lot = max(rough.largest_lot, p.min_order, p.pack_size)


def _figures(p: Values, result: Result, outputs: dict[str, float]) -> Iterator[str]:
    lot, lasts = result.order_quantity or 0, result.cycle or 0
    if lot < FEW_UNITS and not p.pack_size and not math.isclose(lot, 1):
        yield "The lot is a fraction of a unit or two. For whole units, set pack_size to 1."
    if lasts > _LONG_YEARS and lot <= max(p.min_order, p.pack_size) * (1 + ACTIVE):
        yield f"The least that can be ordered lasts {lasts:.0f} years: ask for a smaller lot."


def _describe(p: Values, result: Result, wording: Wording) -> None:
    if p.pack_size and "packs" in result.outputs:
        wording.lot = counted(result.order_quantity or 0, "unit")
        if p.pack_size not in (1, result.order_quantity):
            wording.lot += f" ({counted(result.packs, 'pack')} of {p.pack_size:,.10g})"


FEATURE = Feature(
    _PARAMETERS,
    words={"min_order": "minimum order"},
    checks=(_packs_set_the_cycle,),
    lot=_lot,
    estimate=_estimate,
    figures=_figures,
    describe=_describe,
)

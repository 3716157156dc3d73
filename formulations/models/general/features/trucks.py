"""A charge for each truck, full or not."""

from formulations.core.result import Result
from formulations.core.solving.adviser import Wording
from formulations.inventory.goods.lot import COUNTLESS
from formulations.modeling.expressions import is_zero
from formulations.models.general.feature import OFF, UNSET, Cycle, Estimate, Feature
from formulations.parameters.amounts import counted
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    Parameter("truck_capacity", "", Kind.QUANTITY, "units that one truck holds", **UNSET),
    Parameter("truck_cost", "", Kind.MONEY, "cost of each truck, full or not", **OFF),
)


def _trucks_have_a_size(p: Values) -> str | None:
    return "truck_cost needs truck_capacity" if p.truck_cost and p.truck_capacity is None else None


def _goods(p: Values, cycle: Cycle) -> None:
    """Before any other implied decision, as the solver finds the last ones from the equalities."""
    if not is_zero(p.truck_cost):
        cycle.implied["spare"] = cycle.case.decision("spare_truck_room", 0, 1, implied=True)


def _terms(p: Values, cycle: Cycle) -> None:
    if not is_zero(p.truck_cost):
        trucks = cycle.case.decision("trucks", 1, COUNTLESS, integer=True, implied=True)
        cycle.case.require(trucks - cycle.implied["spare"] - cycle.quantity / p.truck_capacity == 0)
        cycle.outputs["trucks"], cycle.components["trucks"] = trucks, p.truck_cost * trucks


def _estimate(p: Values, rough: Estimate) -> None:
    rough.order_cost += p.truck_cost


def _describe(p: Values, result: Result, wording: Wording) -> None:
    if "trucks" in result.outputs:
        wording.lot += f" on {counted(result.trucks, 'truck')}"


FEATURE = Feature(
    _PARAMETERS,
    checks=(_trucks_have_a_size,),
    needs={"truck_capacity": ("truck_cost", lambda p: p.truck_cost)},
    goods=_goods,
    terms=_terms,
    estimate=_estimate,
    describe=_describe,
)

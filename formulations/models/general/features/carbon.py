"""Emissions, under a tax or under cap and trade."""

from formulations.inventory.money.carbon import Carbon
from formulations.modeling.expressions import is_zero
from formulations.models.general.feature import OFF, Cycle, Estimate, Feature
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    Parameter(
        "emissions_per_order",
        "",
        Kind.NUMBER,
        "emitted by each order, in any unit such as kg",
        **OFF,
    ),
    Parameter("emissions_per_unit", "", Kind.NUMBER, "emitted by each unit bought", **OFF),
    Parameter(
        "emissions_per_unit_held", "", Kind.NUMBER, "emitted by holding a unit for a year", **OFF
    ),
    Parameter("carbon_price", "", Kind.MONEY, "cost of each unit emitted", **OFF),
    Parameter(
        "carbon_cap", "", Kind.FLOW, "allowance; what is not used is sold at that price", **OFF
    ),
)


def _carbon(p: Values) -> Carbon | None:
    sources = (p.emissions_per_order, p.emissions_per_unit, p.emissions_per_unit_held)
    return None if all(map(is_zero, sources)) else Carbon(*sources, p.carbon_price, p.carbon_cap)


def _accounts(p: Values, cycle: Cycle) -> None:
    if carbon := _carbon(p):
        held = cycle.flow.stock.held() + p.safety_stock * cycle.T
        cycle.outputs["emissions"] = emissions = carbon.emissions(cycle.quantity, held, cycle.T)
        cycle.components["carbon"] = carbon.cost(emissions) * cycle.years


def _estimate(p: Values, rough: Estimate) -> None:
    rough.order_cost += p.carbon_price * p.emissions_per_order


FEATURE = Feature(
    _PARAMETERS,
    needs={
        "carbon_price": ("any emissions", _carbon),
        "carbon_cap": ("carbon_price", lambda p: p.carbon_price),
    },
    charges_for_stock=lambda p: p.carbon_price * p.emissions_per_unit_held,
    accounts=_accounts,
    estimate=_estimate,
)

"""An own store of limited size, and a rented one for the rest."""

from formulations.inventory.goods.decay import Decay
from formulations.inventory.goods.two_stores import TwoStores
from formulations.models.general.feature import UNSET, Cycle, Feature, highest_unit_cost
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_PARAMETERS = (
    Parameter("own_capacity", "", Kind.QUANTITY, "units that your own store holds", **UNSET),
    Parameter(
        "rented_holding_cost",
        "",
        Kind.MONEY_RATE,
        "whole cost of storing a unit in a rented store; allows one",
        default=None,
    ),
    Parameter(
        "rented_decay_rate",
        "",
        Kind.RATE,
        "share lost a year there; by default the own store's decay",
        default=None,
    ),
)


def _store_is_defined(p: Values) -> str | None:
    others = ("production_rate", "stock_sensitivity") * (p.rented_holding_cost is not None)
    if other := next((name for name in others if getattr(p, name)), None):
        return (
            f"rented_holding_cost cannot be combined with {other}: it is not defined in which "
            "store the goods then arrive or attract customers"
        )
    return None


def _stores_have_a_size(p: Values) -> str | None:
    if p.rented_decay_rate is not None and p.rented_holding_cost is None:
        return "rented_decay_rate needs rented_holding_cost"
    if p.own_capacity is None:
        return None if p.rented_holding_cost is None else "rented_holding_cost needs own_capacity"
    return (
        "safety_stock must be less than own_capacity" if p.safety_stock >= p.own_capacity else None
    )


def _renting_is_cheaper(p: Values) -> str | None:
    own = p.holding_cost + p.holding_rate * highest_unit_cost(p)
    if p.rented_holding_cost is None or p.rented_holding_cost >= own:
        return None
    return (
        f"rented_holding_cost ({p.rented_holding_cost:g}) is less than holding in your own store "
        f"({own:g}), so it may pay to fill the rented store first, which is not tried."
    )


def _goods(p: Values, cycle: Cycle) -> None:
    if p.rented_holding_cost is None:
        return
    decay = cycle.decay
    if p.rented_decay_rate is not None:
        decay = Decay.weibull(p.rented_decay_rate, 1, p.fresh_period)
        decay = cycle.preserved(decay) if cycle.preserved else decay
    cycle.flow_options["renting"] = (p.own_capacity - p.safety_stock, decay)


def _lot(p: Values, cycle: Cycle) -> None:
    if p.own_capacity is not None and p.rented_holding_cost is None:
        cycle.case.require(cycle.flow.peak_stock <= p.own_capacity - p.safety_stock)


def _accounts(p: Values, cycle: Cycle) -> None:
    if isinstance(stores := cycle.flow.stock, TwoStores):
        rented = stores.rented_held(cycle.discount)
        cycle.components["holding"] -= cycle.holding_cost * rented
        cycle.components["rented_store"] = p.rented_holding_cost * rented
        cycle.outputs |= {"rented_stock": stores.rented_initial, "rented_time": stores.rented_until}


FEATURE = Feature(
    _PARAMETERS,
    words={"own_capacity": "own capacity"},
    checks=(_store_is_defined, _stores_have_a_size),
    slips=(_renting_is_cheaper,),
    needs_unit_cost=("rented_decay_rate",),
    charges_for_stock=lambda p: p.rented_holding_cost,
    goods=_goods,
    lot=_lot,
    accounts=_accounts,
)

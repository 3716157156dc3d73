"""Price a policy that the user already has, beside the best one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from formulations.core.definition.model import Item, Model
from formulations.core.definition.search_limits import CycleSearch, OrderSearch
from formulations.core.result import Printable, Result, without_policy
from formulations.core.solving.adviser import adviser_of
from formulations.core.solving.formulation import families
from formulations.core.solving.holding import LEADING, read_policy
from formulations.core.solving.solve import advise, solve_items
from formulations.errors import InputError
from formulations.models import get_model

_WHOLE_ORDERS = 1e-4
"""A cycle that is printed to five digits fits into the horizon to this share."""

_UNPRICED = (
    "The model cannot price this policy: a decision is outside its bounds, or the cycle outlasts "
    "the demand or the shelf life, or is so long that next to nothing survives it."
)


@dataclass(frozen=True)
class Evaluation(Printable):
    """`policy` is the user's and `optimum` the best. Its numbers are also attributes here."""

    policy: Result
    optimum: Result
    warnings: list[str]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or "policy" not in self.__dict__:
            raise AttributeError(name)
        return getattr(self.policy, name)

    @property
    def status(self) -> str:
        return "evaluated" if self.policy.has_policy else self.policy.status.value

    @cached_property
    def saving(self) -> float | None:
        """How much less the optimum costs, or how much more it earns."""
        if not (self.policy.has_policy and self.optimum.has_policy):
            return None
        own, best = (getattr(side, side.objective) for side in (self.policy, self.optimum))
        saving = float(best - own if self.policy.objective == "profit" else own - best)
        return adviser_of(self.policy.item.model).borne_out(saving, self.optimum, self.policy)

    def to_dict(self) -> dict[str, Any]:
        own = {name: x for name, x in self.policy.to_dict().items() if name != "cases"}
        return own | {
            "status": self.status,
            "warnings": self.warnings,
            "saving": self.saving,
            "optimum": self.optimum.to_dict(),
        }


def evaluate(model: str | Model, /, **parameters: Any) -> Evaluation:
    """The case and cost of a policy of your own, and what the best would save.

    Args:
        model: A bundled model's name, or your own `Model`.
        **parameters: The item's values, as for `solve`, and the policy: `cycle` in years, or
            `order_quantity` in units, or a number of `orders`. Any further decision goes by its
            name, such as `stockout_time`, or `price` with `optimize_price`. Those that are not
            given are optimised.

    Returns:
        An evaluation with the attributes of a `Result` for your policy, the `optimum`, and the
        `saving`, in the unit of the cost.

    Raises:
        InputError: A value is wrong, or the policy is not one of this model.

    >>> item = dict(demand=2000, order_cost=80, unit_cost=5, holding_cost=2)
    >>> round(evaluate("general", cycle=0.1, **item).saving)
    200
    """
    policy = {name: parameters.pop(name, None) for name in LEADING}
    chosen = get_model(model)
    parameters = {name: x for name, x in parameters.items() if x is not None}
    others = {name: x for name, x in parameters.items() if not chosen.schema.find(name)}
    try:
        item = chosen.item({name: x for name, x in parameters.items() if name not in others})
    except InputError:
        # A name that is no parameter is reported beside the other faults.
        item = chosen.item(parameters)
    declared = next(families([item])).formulation.declared
    if strangers := sorted(others.keys() - declared.keys() - {"stockout_time"}):
        chosen.schema.require(strangers[0])
    # Such as a price: the value of a parameter that has become a decision is the user's policy.
    also_parameters = {name: item.values[name] for name in declared if name in item.values}
    return evaluate_item(item, policy | others | also_parameters)


def evaluate_item(item: Item, policy: Mapping[str, Any], best: Result | None = None) -> Evaluation:
    """`best` spares the solve of an item whose optimum is known."""
    formulation, adviser = next(families([item])).formulation, adviser_of(item.model)
    fixed, warnings = read_policy(item, policy)
    best, held, has_lot = best or advise([item])[0], item, "order_quantity" in fixed
    # A count of packs, say, fixes the cycle as a lot does.
    implies_cycle = (
        has_lot
        or formulation.cycle_follows
        or fixed.keys() & formulation.declared.keys() - formulation.decisions.keys()
    )
    if has_lot and "cycle" in fixed:
        raise InputError("give the quantity or the cycle, not both")
    if "cycle" in fixed or "orders" in fixed or not implies_cycle:
        fixed["cycle"] = _cycle(item, fixed.get("cycle"), fixed.pop("orders", None))
    elif isinstance(item.model.search, CycleSearch):
        # The search limits have no say over a policy that is given.
        held = item.changed({parameter.name: None for parameter in item.model.search.parameters})
    if fixed.get("stockout_time", 0) > fixed.get("cycle", math.inf):
        raise InputError("stockout_time must not be later than the end of the cycle")
    left = [name for name in formulation.decisions if name not in fixed]
    left = [name for name in left if not (has_lot and name == "packs")]
    if left and item.model.decides != "schedule":
        given = "cycle" if "cycle" in fixed else "quantity" if has_lot else "rule"
        warnings.append(f"No {' or '.join(left)} was given, so the best for this {given} is used.")

    (own,) = solve_items([held], fixed=fixed)
    if has_lot and own.has_policy and isinstance(item.model.search, OrderSearch):
        (own,) = solve_items([item], fixed={"cycle": _cycle(item, own.cycle, None)})
    elif has_lot:
        own = replace(own, order_quantity=fixed["order_quantity"])
    own = replace(own, item=item)
    objections = adviser.objections(item, fixed)
    if own.status == "infeasible" or (objections and has_lot):
        own = without_policy(own)
        warnings += [*item.warnings, *(objections or [_UNPRICED])]
    else:
        (own,) = adviser.with_outputs([own])
        warnings += own.warnings
    doubts = [warning for warning in best.warnings if warning not in warnings]
    return Evaluation(own, best, warnings + doubts * (best.status != "optimal"))


def _cycle(item: Item, cycle: float | None, orders: float | None) -> float:
    lattice = item.lattice
    if not lattice or lattice.name != "orders":
        if cycle is None or orders is not None:
            raise InputError(
                f"give the cycle to evaluate; {item.model.name} has no number of orders"
            )
        return cycle
    if orders is None:
        if cycle is None:
            raise InputError("give the number of orders, or the cycle, to evaluate")
        exact = lattice.count_of(cycle)
        orders = max(round(exact), 1)
        if abs(exact / orders - 1) > _WHOLE_ORDERS:
            raise InputError(
                f"a cycle of {cycle:g} years fits {exact:.4g} times into the horizon: "
                "give a whole number of orders instead"
            )
    elif cycle is not None:
        raise InputError("give the number of orders or the cycle, not both")
    if item.model.decides == "schedule" and orders > item.values["max_orders"]:
        raise InputError(f"a schedule of {orders:g} orders needs max_orders of at least that")
    return float(lattice.cycle_of(orders))

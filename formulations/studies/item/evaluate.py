"""Price a policy that the user already has, beside the best one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from formulations.core.definition.leading_decision import LOG_LOT
from formulations.core.definition.model import Item, Model
from formulations.core.result import Printable, Result, without_policy
from formulations.core.solving.adviser import adviser_of
from formulations.core.solving.formulation import families
from formulations.core.solving.objective_grid import family_of
from formulations.core.solving.solve import advise, solve_items
from formulations.errors import InputError
from formulations.models import get_model
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Schema

_DECISIONS = Schema(
    [
        Parameter("cycle", "", Kind.DURATION, default=None, above=0, suspect=7),
        Parameter("order_quantity", "", Kind.QUANTITY, default=None, above=0),
        Parameter("orders", "", Kind.COUNT, default=None, at_least=1),
        Parameter("stockout_time", "", Kind.DURATION, default=None, suspect=7),
        Parameter("price", "", Kind.MONEY, default=None),
    ]
)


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

    @property
    def saving(self) -> float | None:
        """How much less the optimum costs, or how much more it earns."""
        if not (self.policy.has_policy and self.optimum.has_policy):
            return None
        own, best = (getattr(side, side.objective) for side in (self.policy, self.optimum))
        return float(best - own if self.policy.objective == "profit" else own - best)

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
    policy = {name: parameters.pop(name, None) for name in _DECISIONS.parameters if name != "price"}
    chosen = get_model(model)
    others = {name: x for name, x in parameters.items() if not chosen.schema.find(name)}
    try:
        item = chosen.item({name: x for name, x in parameters.items() if name not in others})
        is_known = not others or others.keys() <= _declared(item).keys()
    except InputError:
        is_known = False
    # A name that is no decision is reported as an unknown parameter, beside any other fault.
    item, policy = item if is_known else chosen.item(parameters), policy | others
    if item.values.get("optimize_price"):
        policy["price"] = item.values["price"]
    return evaluate_item(item, policy)


def _declared(item: Item) -> dict[str, Kind]:
    return next(families([item])).formulation.declared


def evaluate_item(item: Item, policy: Mapping[str, Any], best: Result | None = None) -> Evaluation:
    """`best` spares the solve of an item whose optimum is known."""
    declared = _declared(item)
    own_decisions = [
        Parameter(name, "", kind, default=None, at_least=None)
        for name, kind in declared.items()
        if name not in _DECISIONS.parameters
    ]
    if unknown := policy.keys() - declared.keys() - _DECISIONS.parameters.keys():
        known = ", ".join(["the cycle", *declared])
        raise InputError(f"{min(unknown)} is not a decision here; the decisions are {known}")
    schema = Schema([*_DECISIONS.parameters.values(), *own_decisions])
    values, faults, warnings = schema.read(policy)
    if faults:
        raise InputError(faults)
    fixed = {name: x for name, x in values.items() if x is not None}
    best, adviser = best or advise([item])[0], adviser_of(item.model)
    formulation = family_of(best).formulation
    variables = {name for case in formulation.cases for name in case.variables}
    is_tied = bool(fixed.keys() & declared.keys() - formulation.decisions.keys())
    if strangers := sorted(fixed.keys() - variables - {"order_quantity", "orders"}):
        raise InputError(
            f"{' and '.join(strangers)} is not a decision of this model with these inputs"
        )
    if {"order_quantity", "cycle"} <= fixed.keys():
        raise InputError("give the quantity or the cycle, not both")
    quantity = fixed.pop("order_quantity", None)
    bound = None if quantity is None else adviser.ordering(item, quantity)
    if quantity is not None and item.model.decides == "lot":
        fixed[LOG_LOT] = math.log(quantity) + 1e-14  # So that a lot on a break gets its price.
    elif bound is None and not (is_tied and quantity is None and "cycle" not in fixed):
        cycle = (
            fixed.pop("cycle", None) if quantity is None else _cycle_of_lot(best, quantity, fixed)
        )
        fixed["cycle"] = _cycle(item, cycle, fixed.pop("orders", None))
    if fixed.get("stockout_time", 0) > fixed.get("cycle", math.inf):
        raise InputError("stockout_time must not be later than the end of the cycle")
    if chosen := [
        name
        for name in formulation.decisions
        if name not in fixed and item.model.decides != "schedule"
    ]:
        given = "cycle" if "cycle" in fixed else "quantity"
        warnings.append(
            f"No {' or '.join(chosen)} was given, so the best for this {given} is used."
        )

    (own,) = solve_items([bound or item], fixed=fixed)
    objections = adviser.objections(
        item, fixed if quantity is None else fixed | {"order_quantity": quantity}
    )
    if own.status == "infeasible" or (objections and quantity is not None):
        own = without_policy(own)
        warnings += [*item.warnings, *(objections or [_UNPRICED])]
    else:
        (own,) = adviser.with_outputs([adviser.as_policy_of(item, own) if bound else own])
        warnings += own.warnings
    return Evaluation(
        own,
        best,
        warnings + [w for w in best.warnings if w not in warnings and best.status != "optimal"],
    )


def _cycle_of_lot(best: Result, quantity: float, fixed: Mapping[str, float]) -> float:
    """Bisect from above, so that a lot of exactly a break quantity gets that break's price."""
    item, decisions = best._item, family_of(best).formulation.decisions
    chosen = {name for case in best.cases for name in decisions if name in case.point}
    if left := sorted(chosen - fixed.keys()):
        raise InputError(
            "a quantity stands for the cycle only if that is the one decision left: give the "
            f"cycle, or the {' and '.join(left)} too"
        )
    low = max((x for name, x in fixed.items() if decisions.get(name) is Kind.DURATION), default=0.0)
    high = low + (best.cycle or 1) * quantity / (best.order_quantity or quantity)

    def lot(cycle: float) -> float:
        return solve_items([item], fixed={**fixed, "cycle": cycle})[0].order_quantity or math.inf

    while lot(high) < quantity and high < 1e6:
        high *= 2
    while high - low > 1e-13 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if lot(middle) < quantity else (low, middle)
    if not math.isclose(lot(high), quantity, rel_tol=1e-6):
        raise InputError(f"no cycle that the model allows uses up a lot of {quantity:g}")
    return high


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
        if abs(exact / orders - 1) > 1e-4:
            raise InputError(
                f"a cycle of {cycle:g} years fits {exact:.4g} times into the horizon: "
                "give a whole number of orders instead"
            )
    elif cycle is not None:
        raise InputError("give the number of orders or the cycle, not both")
    if item.model.decides == "schedule" and orders > item.values["max_orders"]:
        raise InputError(f"a schedule of {orders:g} orders needs max_orders of at least that")
    return float(lattice.cycle_of(orders))

"""One firm sets some decisions, and the others answer with the rest."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import casadi as ca
import numpy as np

from formulations.core.definition.model import Item, Model
from formulations.core.result import CaseResult, Certificate, Result, Status
from formulations.core.solving.formulation import families
from formulations.core.solving.holding import LEADING, holding, read_policy
from formulations.core.solving.solve import solve_items
from formulations.errors import InputError
from formulations.models import get_model
from formulations.parameters.schema import suggestion
from formulations.solver.proof.prove import Budget
from formulations.solver.tolerances import ACTIVE, beats
from formulations.studies.firms.followers import RESERVATION, Followers
from formulations.studies.firms.led_result import LedResult
from formulations.studies.firms.scan import Axis, axes_of
from formulations.studies.firms.search import Search

Policy = TypeVar("Policy", Result, CaseResult)


def leader_follower(
    model: str | Model,
    /,
    *,
    leader: str,
    leads: Sequence[str] | str,
    prove: bool | float = False,
    fix: Mapping[str, Any] | None = None,
    **parameters: Any,
) -> LedResult:
    """The policy if one firm decides first, and the others answer as is best for them.

    Args:
        model: A `Model` whose `Outcome` has `profits`. If it has a parameter `reservation_profit`,
            the followers refuse to trade for less.
        leader: The firm that leads. The others follow together, for the sum of their profits.
        leads: The one to three decisions that the leader sets.
        prove: Prove the followers' answer and the joint optimum, as `solve` does.
        fix: As for `solve`.
        **parameters: As for `solve`.

    Returns:
        A `Result` with the policy if they decide together as `joint`, and in `shown` how far its
        optimality was shown.

    Raises:
        InputError: A value is wrong, or the model has no such firm or decision.

    >>> from formulations import Kind, Outcome, Parameter
    >>> def chain(p, T, case, rule):
    ...     w, price = case.decision("wholesale", 2, 10), case.decision("price", 2, 10)
    ...     D = p.a * (10 - price)
    ...     profits = {"vendor": (w - 2) * D, "buyer": (price - w) * D - 1 / T - T}
    ...     return Outcome(D * T, {}, profits=profits)
    >>> model = Model("chain", [Parameter("size", "a", Kind.NUMBER)], chain)
    >>> led = leader_follower(model, leader="vendor", leads=["wholesale"], a=100)
    >>> round(led.wholesale, 4), round(led.price, 4), round(led.joint.price, 4)
    (6.0, 8.0, 6.0)
    """
    return lead(holding(get_model(model).item(parameters), fix), leader, leads, prove)


def lead(
    item: Item, leader: str, leads: Sequence[str] | str, prove: bool | float = False
) -> LedResult:
    followers, budget = _followers(item, leader, leads), Budget.asked(prove)
    (joint,) = solve_items([item], budget=budget)
    search = Search(followers, axes_of(followers, joint))
    best, is_settled = search.run()
    choice = dict(zip(followers.leads, best.choice.tolist(), strict=True))
    (answer,) = solve_items([replace(followers.item, held={**item.held, **choice})], budget=budget)

    joint, tried = _at_same_transfers(joint, choice), len(search.tried)
    status, warnings = answer.status, [w for w in answer.warnings if "loses money" not in w]
    unsure = sum(own.result.status in (Status.FAILED, Status.FEASIBLE) for own in search.tried)
    if best.is_trade and answer.has_policy:
        warnings += _warnings(answer, search.axes, choice)
        shown = _shown(answer, tried, is_settled, unsure)
        if any("search stopped" in warning for warning in warnings):
            status = Status.AT_LIMIT
        elif status is Status.OPTIMAL and (unsure or not is_settled):
            status = Status.FEASIBLE
            warnings.append("A better choice of the leader may have been missed.")
    else:
        shown = f"The followers trade at none of the {tried:,} choices that were tried."
        status, warnings = Status.FAILED if unsure else Status.INFEASIBLE, [*item.warnings, shown]
        nothing: dict[str, Any] = dict.fromkeys(("case", "cycle", "order_quantity", "cost"))
        answer = replace(answer, **nothing, status=status, outputs={}, components={}, cases=[])
    led = _with_leader(answer, leader)
    if led.has_policy and joint.has_policy:
        gain = {"joint_profit": joint.profit, "joint_gain": joint.profit - led.profit}
        led = replace(led, outputs=led.outputs | gain)
    led = replace(
        led,
        status=status,
        warnings=warnings,
        cases=[_with_leader(case, leader) for case in answer.cases],
        item=replace(answer.item, model=item.model),
        certificate=Certificate(),
    )
    own = {field.name: getattr(led, field.name) for field in fields(Result)}
    scanned = [
        (float(a.choice[0]), a.earned, a.result.case or "")
        for a in search.tried[: math.prod(len(axis.values) for axis in search.axes)]
        if a.is_trade
    ]
    return LedResult(
        **own, leader=leader, leads=tuple(choice), joint=joint, shown=shown, _scanned=scanned
    )


def _followers(item: Item, leader: str, leads: Sequence[str] | str) -> Followers:
    formulation = next(families([item])).formulation
    firms = [list(region.returned.profits) for region in formulation.regions]
    if min(map(len, firms)) < 2:
        raise InputError(f"{item.model.name} needs two firms or more: give its Outcome profits")
    if not all(leader in own for own in firms):
        hint = suggestion(str(leader), firms[0]) or f"; they are {', '.join(firms[0])}"
        raise InputError(f"there is no firm {leader!r}{hint}")
    given = [name.strip() for name in leads.split(",")] if isinstance(leads, str) else leads
    read, _ = read_policy(item, dict.fromkeys(given, 1))
    if "orders" in read or ("order_quantity" in read and item.model.decides != "lot"):
        raise InputError(
            "in this model the leader can set the cycle, but not the lot or the orders"
        )
    if not (free := [name for name in read if name not in item.held]) and read:
        raise InputError(f"{min(read)} is held, so the leader has nothing left to set")
    followers = Followers(item, leader, free)
    cases = next(families([followers.item])).formulation.cases
    for name in formulation.decisions.keys() - read.keys() - item.held.keys() - LEADING.keys():
        own = [
            (case.compiled, case.variables.index(name)) for case in cases if name in case.variables
        ]
        if not any(ca.depends_on(c.objective, c.x[i]) or c.general for c, i in own):
            raise InputError(
                f"{name} does not change the followers' profit: the leader must set it too"
            )
    return followers


def _with_leader(policy: Policy, leader: str) -> Policy:
    """The followers' policy, with the profit of all the firms."""
    if (earned := policy.outputs.get(f"{leader}_profit")) is None:
        return policy
    outputs = policy.outputs | {"profit": policy.outputs["profit"] + earned}
    if not all(f"{name}_profit" in outputs for name in policy.components):
        return replace(policy, outputs=outputs)
    components = {leader: -earned} | policy.components
    return replace(policy, outputs=outputs, components=components, cost=-outputs["profit"])


def _at_same_transfers(joint: Result, choice: Mapping[str, float]) -> Result:
    """A decision that only moves money between the firms, such as a wholesale price, keeps its led
    value, as any other would be arbitrary."""
    for name, value in choice.items() if joint.has_policy else ():
        (held,) = solve_items([replace(joint.item, held={**joint.item.held, name: value})])
        if held.has_policy and not beats(-joint.profit, -held.profit):
            joint = replace(held, certificate=joint.certificate)
    return joint


def _warnings(answer: Result, axes: list[Axis], choice: Mapping[str, float]) -> list[str]:
    found = []
    for (name, value), axis in zip(choice.items(), axes, strict=True):
        ends = axis.values[[0, -1]]
        is_near = np.abs(ends - value) <= ACTIVE * np.maximum(np.abs(ends), ACTIVE * np.ptp(ends))
        if is_near.any() and name in LEADING:
            found.append(f"This is not an optimum: the search stopped at a {name} of {value:.6g}.")
        elif is_near.any():
            found.append(
                f"{name} ends on its bound, {ends[is_near][0]:.6g}: that bound decides it."
            )
    if answer.profit < 0 and answer.item.values.get(RESERVATION) is None:
        found.append(
            "The followers lose money, and would rather not trade. To let them refuse, give the "
            f"model a parameter {RESERVATION}."
        )
    return found


def _shown(answer: Result, tried: int, is_settled: bool, unsure: int) -> str:
    followers = "is proved to be their best" if answer.proved else "is the best that IPOPT found"
    leader = "is a local optimum, and the best" if is_settled else "is only the best"
    return (
        f"The followers' answer {followers} over all their cases. The leader's choice {leader} of "
        f"{tried:,} that were tried over its range, which is no proof."
        + f" For {unsure:,} of those the followers' answer is in doubt."
        * bool(unsure)
    )

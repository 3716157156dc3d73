"""Models that decide a lot, a rule or a schedule, put in terms of the cycle that the solver
searches."""

from collections.abc import Callable
from dataclasses import replace

from pyomo.core.expr import exp, log

from formulations.core.definition.model import Outcome
from formulations.errors import InputError
from formulations.modeling.cases import Case
from formulations.modeling.expressions import Expr
from formulations.parameters.schema import Values

LOG_LOT = "log_lot"
"""In logarithms the cycle is nearly linear in the lot, so a few Newton steps relate the two."""

_LOG_LOTS = (-20, 30)
_SAME_CYCLE = 1e-13
"""Keeps horizon / count a range and not a definition, so the cycle stays the first variable."""


def by_cycle(formulate: Callable[[Expr], Outcome], p: Values, cycle: Expr, case: Case) -> Outcome:
    return formulate(cycle)


def by_lot(formulate: Callable[[Expr], Outcome], p: Values, cycle: Expr, case: Case) -> Outcome:
    outcome = formulate(case.symbol("Q", exp(case.decision(LOG_LOT, *_LOG_LOTS, implied=True))))
    if outcome.cycle is None:
        raise InputError("a model that decides the lot must give its Outcome a cycle")
    case.require(log(outcome.cycle) - log(cycle) == 0)
    return outcome


def by_rule(formulate: Callable[[Expr], Outcome], p: Values, cycle: Expr, case: Case) -> Outcome:
    outcome = formulate(cycle)
    if outcome.cycle is not None:
        case.require(cycle - outcome.cycle == 0)
    return outcome


def by_schedule(
    formulate: Callable[[Expr], Outcome], p: Values, cycle: Expr, case: Case
) -> Outcome:
    """The result's cycle and order quantity are the means over the horizon."""
    counts = range(1, int(p.max_orders) + 1)
    count = 1 + case.choose(*(f"{n} order{'s' * (n > 1)}" for n in counts))
    case.require(cycle <= p.horizon / count * (1 + _SAME_CYCLE))
    case.require(p.horizon / count * (1 - _SAME_CYCLE) <= cycle)
    times = [0]
    for number in range(2, count + 1):
        times.append(case.decision(f"order_{number}_time", times[-1], p.horizon))
    case._deliveries = times
    outcome = formulate([*times, p.horizon])
    lots = outcome.order_quantity
    if not isinstance(lots, list | tuple) or len(lots) != count:
        raise InputError("a model that decides a schedule must give a list with each order's lot")
    outputs: dict[str, Expr] = {"orders": count}
    for number, (time, lot) in enumerate(zip(times, lots, strict=True), start=1):
        outputs |= {f"order_{number}_time": time, f"order_{number}_quantity": lot}
    return replace(
        outcome, order_quantity=sum(lots) / count, outputs=outputs | dict(outcome.outputs)
    )


LEADING_DECISIONS = {"cycle": by_cycle, "lot": by_lot, "schedule": by_schedule, "rule": by_rule}

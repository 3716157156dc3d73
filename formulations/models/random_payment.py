"""A buyer who pays early, on time or late by chance, by discounted cash flow.

M. Bhat, "Inventory Model under Trade Credit when Payment Time is Probabilistic for Various Cases".
"""

from collections.abc import Callable
from typing import Any

from formulations.core.definition.model import Model, Outcome
from formulations.core.definition.search_limits import CycleSearch, economic_cycle
from formulations.inventory import Discounting
from formulations.modeling import Case, Exponential, Gamma, Observed, Quadrature, Uniform
from formulations.modeling.expressions import Expr
from formulations.modeling.quadrature import Distribution
from formulations.models.common import common
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

_DELAYS: dict[str, tuple[Callable[..., Distribution], tuple[str, ...]]] = {
    "gamma": (Gamma, ("delay_shape", "delay_rate")),
    "exponential": (Exponential, ("delay_rate",)),
    "uniform": (Uniform, ("min_delay", "max_delay")),
    "observed": (Observed, ("observed_delays",)),
}

PARAMETERS = (
    common("demand", "D"),
    common("order_cost", "A"),
    common("unit_cost", "C"),
    common("holding_rate", "h"),
    common("credit_period", "M"),
    common("cash_discount", "delta"),
    common("discount_rate", "r", above=0),
    Parameter("penalty_rate", "rp", Kind.RATE, "interest on a late payment", suspect=1),
    Parameter("prob_early", "p1", Kind.SHARE, "chance of paying on delivery", at_most=1),
    Parameter("prob_on_time", "p2", Kind.SHARE, "chance of paying when due", at_most=1),
    Parameter("prob_late", "p3", Kind.SHARE, "chance of paying late", at_most=1),
    Parameter(
        "delay_distribution",
        "",
        Kind.TEXT,
        "how late a late payment is",
        default=None,
        choices=tuple(_DELAYS),
    ),
    Parameter("delay_shape", "alpha", Kind.NUMBER, "shape of a gamma delay", default=None, above=0),
    Parameter(
        "delay_rate",
        "theta",
        Kind.RATE,
        "rate of a gamma or exponential delay",
        default=None,
        above=0,
    ),
    Parameter("min_delay", "", Kind.DURATION, "shortest uniform delay", default=0.0, suspect=2),
    Parameter("max_delay", "", Kind.DURATION, "longest uniform delay", default=None, suspect=2),
    Parameter(
        "observed_delays",
        "",
        Kind.DURATION,
        "past delays, each as likely",
        default=None,
        is_list=True,
        suspect=2,
    ),
)


def formulate(p: Values, T: Expr, case: Case, rule: Quadrature) -> Outcome:
    discount = Discounting(p.r, rule)
    distribution, arguments = _DELAYS[p.delay_distribution]
    delay = distribution(*(getattr(p, name) for name in arguments))
    m = delay.mean_growth(p.rp - p.r, rule)
    Q = p.D * T

    def level(t: Expr) -> Expr:
        return p.D * (T - t)

    components = {
        "ordering": p.A,
        "purchase_early": p.C * Q * p.p1 * (1 - p.delta),
        "purchase_on_time": p.C * Q * p.p2 * discount(p.M),
        "purchase_late": p.C * Q * p.p3 * discount(p.M) * m,
        "holding": p.h * p.C * rule.integral(lambda t: level(t) * discount(t), 0, T),
    }
    return Outcome(Q, components, discount.forever(T), level=level)


def _infer_distribution(values: dict[str, Any]) -> None:
    if values.get("delay_distribution", "faulty") is None:
        clues = {"observed_delays": "observed", "max_delay": "uniform"}
        named = (kind for name, kind in clues.items() if values.get(name, "faulty") is not None)
        values["delay_distribution"] = next(named, "gamma")


def _chances_add_up(p: Values) -> str | None:
    total = p.prob_early + p.prob_on_time + p.prob_late
    if abs(total - 1) <= 1e-9:
        return None
    return f"the probabilities prob_early, prob_on_time and prob_late add up to {total:.10g}, not 1"


def _delay_is_described(p: Values) -> str | None:
    missing = [name for name in _DELAYS[p.delay_distribution][1] if getattr(p, name) is None]
    if missing:
        return (
            f"{' and '.join(missing)} must be given for delay_distribution {p.delay_distribution}"
        )
    if p.delay_distribution == "uniform" and p.min_delay > p.max_delay:
        return "min_delay must not exceed max_delay"
    return None


def _penalty_is_finite(p: Values) -> str | None:
    has_tail = p.delay_distribution in ("gamma", "exponential") and p.delay_rate is not None
    if has_tail and p.penalty_rate >= p.delay_rate + p.discount_rate:
        return (
            f"the expected penalty diverges: penalty_rate ({p.penalty_rate:g}) must be less than "
            f"delay_rate + discount_rate ({p.delay_rate + p.discount_rate:g})"
        )
    return None


def _unused_delay(p: Values) -> str | None:
    others = {name for _, names in _DELAYS.values() for name in names}
    unused = sorted(n for n in others - {*_DELAYS[p.delay_distribution][1]} if getattr(p, n))
    return f"The {p.delay_distribution} delay does not use {', '.join(unused)}." if unused else None


def _typical_cycle(p: Values) -> float:
    return economic_cycle(p.order_cost, p.demand * p.unit_cost * (p.holding_rate + p.discount_rate))


MODEL = Model(
    "random-payment",
    PARAMETERS,
    formulate,
    summary="Payment early, on time or late by chance, with discounting (Bhat)",
    cost_unit="in present value",
    checks=[_chances_add_up, _delay_is_described, _penalty_is_finite],
    advice=[_unused_delay],
    search=CycleSearch(_typical_cycle),
    expand=_infer_distribution,
    few_valleys=True,
)

"""Weibull decay under two credit periods, by discounted cash flow.

J. Pal and M. Pal, Thailand Statistician 18(2), 2020, 165-175.
"""

from formulations.core.definition.model import Model, Outcome
from formulations.core.definition.search_limits import CycleSearch, decay_horizon, economic_cycle
from formulations.inventory import Decay, Discounting, Stock
from formulations.inventory.goods.demand import linear_demand
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr
from formulations.models.common import common, second_period_is_later, sells_below_cost
from formulations.parameters.schema import Values

PARAMETERS = (
    common("demand", "R"),
    common("order_cost", "A"),
    common("unit_cost", "C"),
    common("price", "p", above=0),
    common("holding_cost", "h"),
    common("credit_period", "M"),
    common("second_credit_period", "N"),
    common("interest_earned", "Ie"),
    common("interest_charged", "Ic1"),
    common("late_interest_charged", "Ic2"),
    common("discount_rate", "r", above=0),
    common("decay_scale", "alpha"),
    common("decay_shape", "beta"),
)


def formulate(p: Values, T: Expr, case: Case, rule: Quadrature) -> Outcome:
    R, C, M, N = p.R, p.C, p.M, p.N
    case.assume(M < N)
    discount = Discounting(p.r, rule)
    stock = Stock(
        case, rule.graded(p.beta), linear_demand(R), Decay.weibull(p.alpha, p.beta), end=T
    )
    Q, takings = stock.initial, p.p * R

    def H(start: Expr) -> Expr:
        return stock.held(start, weight=discount)

    def G(end: Expr) -> Expr:
        return takings * p.Ie * discount.ramp(end)

    U1 = case.symbol("U1", C * Q - takings * M * discount(M) - G(M))
    U2 = case.symbol("U2", U1 - takings * (N - M) * discount(N - M) - (G(N) - G(M)))

    if case.when(T <= M, "1"):
        charged, earned = 0, G(T) + takings * p.Ie * T * (M - T) * discount(M - T)
    else:
        period = 2 if case.when(T <= N) else 3
        if case.when(U1 <= 0, f"{period}.1"):
            charged, earned = 0, G(M)
        elif period == 2 or case.when(U2 <= 0):
            case.label(f"{period}.2")
            charged, earned = U1**2 / takings * p.Ic1 * H(M), G(T)
        else:
            case.label("3.3")
            charged, earned = U1 * p.Ic1 * (N - M) + U2**2 / takings * p.Ic2 * H(N), G(T)

    components = {
        "ordering": p.A,
        "purchase": C * Q,
        "holding": p.h * H(0),
        "interest_charged": charged,
        "interest_earned": -earned,
    }
    return Outcome(Q, components, discount.forever(T), level=stock.level)


def _typical_cycle(p: Values) -> float:
    carrying = p.demand * (p.holding_cost + p.unit_cost * p.discount_rate)
    return max(economic_cycle(p.order_cost, carrying), p.second_credit_period / 4)


MODEL = Model(
    "progressive-credit",
    PARAMETERS,
    formulate,
    summary="Weibull decay, two credit periods and discounting (Pal and Pal, 2020)",
    cost_unit="in present value",
    checks=[second_period_is_later],
    advice=[sells_below_cost],
    search=CycleSearch(_typical_cycle, lambda p: decay_horizon(p.decay_scale, p.decay_shape)),
    few_valleys=True,
)

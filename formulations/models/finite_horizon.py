"""A whole number of orders over a finite horizon, for goods that stay fresh for a while.

P. Patil, "Inventory System of Perishable Products under Trade Credit and Time Discounting with
Time Depending Demand Function".
"""

from formulations.core.definition.model import Model, Outcome
from formulations.core.definition.search_limits import OrderSearch, economic_cycle
from formulations.inventory import Decay, Discounting, Stock
from formulations.inventory.goods.demand import weibull_demand
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr
from formulations.models.common import common, sells_below_cost
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

PARAMETERS = (
    common("demand_scale", "alpha"),
    common("demand_shape", "beta"),
    Parameter("horizon", "H", Kind.DURATION, "length of the plan", above=0, suspect=50),
    common("order_cost", "C0"),
    common("unit_cost", "C"),
    common("price", "p"),
    common("holding_cost", "h"),
    common("credit_period", "M"),
    common("interest_earned", "Ie"),
    common("interest_charged", "Ir"),
    common("discount_rate", "R"),
    Parameter("decay_rate", "theta", Kind.RATE, "share of stock lost a year once decay begins"),
    common("fresh_period", "mu"),
)


def formulate(p: Values, T: Expr, case: Case, rule: Quadrature) -> Outcome:
    case.require(T <= p.H)
    discount = Discounting(p.R, rule)
    D = weibull_demand(p.alpha, p.beta)
    stock = Stock(case, rule.graded(p.beta - 1), D, Decay.weibull(p.theta, onset=p.mu), end=T)
    Q = stock.initial

    banked = stock.sold(weight=lambda t: t * discount(t))
    if not case.when(T >= p.M, "1", "2"):
        banked += (p.M - T) * stock.sold()
    components = {
        "ordering": p.C0,
        "purchase": p.C * Q,
        "holding": p.h * stock.held(weight=discount),
        "interest_charged": p.C * p.Ir * stock.held(p.M, weight=discount),
        "interest_earned": -p.p * p.Ie * banked,
    }
    cycles = discount.annuity(p.H) / discount.annuity(T)
    return Outcome(Q, components, cycles, outputs={"orders": p.H / T}, level=stock.level)


def _typical_cycle(p: Values) -> float:
    rates = p.interest_charged + p.discount_rate + p.decay_rate
    carrying = p.demand_scale * (p.holding_cost + p.unit_cost * rates)
    return economic_cycle(p.order_cost, carrying, p.demand_shape)


MODEL = Model(
    "finite-horizon",
    PARAMETERS,
    formulate,
    summary="A whole number of orders, decay after a fresh period, and discounting (Patil)",
    cost_unit="in present value over the horizon",
    advice=[sells_below_cost],
    search=OrderSearch(_typical_cycle),
    nodes=24,
    few_valleys=True,
)

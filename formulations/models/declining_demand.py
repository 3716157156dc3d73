"""Weibull decay in a declining market, with one credit period.

Journal of Business and Retail Management Research 4(2), April 2010.
"""

from formulations.core.definition.model import Model, Outcome
from formulations.core.definition.search_limits import CycleSearch, decay_horizon, economic_cycle
from formulations.inventory import Decay, Stock
from formulations.inventory.goods.demand import keep_positive, linear_demand
from formulations.inventory.money.credit import banked_until_due
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr
from formulations.models.common import common, sells_below_cost
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

PARAMETERS = (
    common("demand", "a", meaning="units sold a year at the start of a cycle"),
    Parameter("demand_decline", "b", Kind.RATE, "share of demand lost in a year", suspect=5),
    common("order_cost", "A"),
    common("unit_cost", "C"),
    common("price", "P"),
    common("holding_cost", "h"),
    common("credit_period", "M"),
    common("interest_earned", "Ie"),
    common("interest_charged", "Ic"),
    common("decay_scale", "alpha"),
    common("decay_shape", "beta"),
)


def formulate(p: Values, T: Expr, case: Case, rule: Quadrature) -> Outcome:
    D = linear_demand(p.a, -p.b)
    keep_positive(case, T, -p.b)
    stock = Stock(case, rule.graded(p.beta), D, Decay.weibull(p.alpha, p.beta), end=T)
    Q = stock.initial

    sold_out = not case.when(T >= p.M, "1", "2")
    components = {
        "ordering": p.A,
        "decay": p.C * (Q - stock.sold()),
        "holding": p.h * stock.held(),
        "interest_charged": p.C * p.Ic * stock.held(p.M),
        "interest_earned": -p.P * p.Ie * banked_until_due(rule, D, T, p.M, sold_out),
    }
    return Outcome(Q, components, 1 / T, level=stock.level)


def _typical_cycle(p: Values) -> float:
    carrying = p.demand * (p.holding_cost + p.unit_cost * p.interest_charged)
    return max(economic_cycle(p.order_cost, carrying), p.credit_period / 4)


MODEL = Model(
    "declining-demand",
    PARAMETERS,
    formulate,
    summary="Weibull decay, falling demand and one credit period (JBRMR, 2010)",
    advice=[sells_below_cost],
    search=CycleSearch(_typical_cycle, lambda p: decay_horizon(p.decay_scale, p.decay_shape)),
)

"""Shortages in which only some customers wait, with Weibull demand and rising decay.

P. K. Tripathy and S. Pradhan, "An Integrated Partial Backlogging Inventory Model having Weibull
Demand and Variable Deterioration rate with the Effect of Trade Credit".
"""

from formulations.core.definition.model import Model, Outcome
from formulations.core.definition.search_limits import CycleSearch, economic_cycle
from formulations.inventory import Backlog, Decay
from formulations.inventory.goods.demand import weibull_demand
from formulations.inventory.goods.flow import Flow
from formulations.inventory.money.credit import banked_until_due
from formulations.modeling import Case, Quadrature
from formulations.modeling.expressions import Expr
from formulations.models.common import common
from formulations.parameters.parameter import Kind, Parameter
from formulations.parameters.schema import Values

PARAMETERS = (
    common("demand_scale", "alpha"),
    common("demand_shape", "beta"),
    common("order_cost", "A"),
    common("price", "P"),
    common("holding_cost", "h"),
    Parameter("decay_slope", "v", Kind.NUMBER, "the rate of decay at time t is this × t"),
    Parameter("decay_cost", "C1", Kind.MONEY, "cost of one decayed unit"),
    common("backlog_cost", "C2"),
    common("lost_sale_cost", "C3"),
    common("backlog_impatience", "delta"),
    common("credit_period", "M"),
    common("interest_earned", "Ie"),
    common("interest_charged", "Ic"),
)


def formulate(p: Values, T: Expr, case: Case, rule: Quadrature) -> Outcome:
    rule = rule.graded(p.beta - 1)
    T1 = case.decision("stockout_time", 0, T, "T1")
    D = weibull_demand(p.alpha, p.beta)
    backlog = Backlog(rule, D, T1, T, p.delta)
    flow = Flow(case, rule, D, Decay.weibull(p.v / 2, 2), stockout=T1, backlog=backlog)
    stock = flow.stock

    sold_out = not case.when(T1 >= p.M, "1", "2")
    components = {
        "ordering": p.A,
        "holding": p.h * stock.held(),
        "decay": p.C1 * (stock.initial - stock.sold()),
        "backlog": p.C2 * backlog.waited(),
        "lost_sales": p.C3 * backlog.lost(),
        "interest_charged": p.P * p.Ic * stock.held(p.M),
        "interest_earned": -p.P * p.Ie * banked_until_due(rule, D, T1, p.M, sold_out),
    }
    outputs = {"stockout_time": T1, "peak_stock": flow.peak_stock}
    return Outcome(flow.order_quantity, components, 1 / T, outputs=outputs, level=flow.net_level)


def _typical_cycle(p: Values) -> float:
    holding = p.holding_cost + p.price * p.interest_charged
    shortage = p.backlog_cost + p.lost_sale_cost * p.backlog_impatience
    carrying = p.demand_scale * min(holding, shortage)
    return max(economic_cycle(p.order_cost, carrying, p.demand_shape), p.credit_period / 4)


MODEL = Model(
    "partial-backlog",
    PARAMETERS,
    formulate,
    summary="Partly backlogged shortages, Weibull demand and rising decay (Tripathy and Pradhan)",
    search=CycleSearch(_typical_cycle),
    nodes=24,
    few_valleys=True,
)

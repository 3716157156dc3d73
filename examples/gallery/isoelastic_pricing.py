"""One price and a lot for decaying goods, where fewer wait the longer they must."""

from pyomo.environ import exp

from formulations import Kind, Model, Outcome, Parameter
from formulations.inventory import Backlog, Decay, Flow

PARAMETERS = [
    Parameter("demand_scale", "a", Kind.NUMBER, above=0),
    Parameter("elasticity", "e", Kind.NUMBER, above=1),
    Parameter("order_cost", "A", Kind.MONEY),
    Parameter("unit_cost", "c", Kind.MONEY, above=0),
    Parameter("holding_cost", "h", Kind.MONEY_RATE),
    Parameter("backlog_cost", "b", Kind.MONEY_RATE),
    Parameter("decay_rate", "theta", Kind.RATE),
    Parameter("impatience", "delta", Kind.RATE),
]


def formulate(p, T, case, rule):
    price = case.decision("price", p.c, 10 * p.c)
    stockout = case.decision("stockout_time", 0, T)
    demand = p.a * price**-p.e
    backlog = Backlog(rule, lambda t: demand, stockout, T, patience=lambda w: exp(-p.delta * w))
    decay = Decay.weibull(p.theta)
    flow = Flow(case, rule, lambda t: demand, decay, stockout=stockout, backlog=backlog)
    Q, revenue = flow.order_quantity, price * flow.sold_by(stockout)
    costs = {
        "ordering": p.A,
        "purchase": p.c * Q,
        "holding": p.h * flow.stock.held(),
        "backlog": p.b * backlog.waited(),
    }
    return Outcome(Q, costs, 1 / T, revenue=revenue, maximize_profit=True, level=flow.net_level)


MODEL = Model("isoelastic-pricing", PARAMETERS, formulate)
EXAMPLE = {"a": 2e6, "e": 2.5, "A": 250, "c": 10, "h": 2, "b": 4, "theta": 0.3, "delta": 1.5}

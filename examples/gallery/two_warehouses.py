"""Two warehouses with decay and trade credit, after Liang and Zhou (2011)."""

from formulations import Kind, Model, Outcome, Parameter
from formulations.inventory import Decay, Flow, deposited_sales, financed_stock

PARAMETERS = [
    Parameter("demand", "D", Kind.FLOW, above=0),
    Parameter("order_cost", "A", Kind.MONEY),
    Parameter("unit_cost", "c", Kind.MONEY),
    Parameter("price", "s", Kind.MONEY),
    Parameter("own_capacity", "W", Kind.QUANTITY, above=0),
    Parameter("own_holding_cost", "ho", Kind.MONEY_RATE),
    Parameter("rented_holding_cost", "hr", Kind.MONEY_RATE),
    Parameter("own_decay_rate", "alpha", Kind.RATE),
    Parameter("rented_decay_rate", "beta", Kind.RATE),
    Parameter("credit_period", "M", Kind.DURATION),
    Parameter("interest_earned", "Ie", Kind.RATE),
    Parameter("interest_charged", "Ic", Kind.RATE),
]


def formulate(p, T, case, rule):
    renting = (p.W, Decay.weibull(p.beta))
    flow = Flow(case, rule, lambda t: p.D, Decay.weibull(p.alpha), stockout=T, renting=renting)
    costs = {
        "ordering": p.A,
        "holding": p.ho * flow.stock.held() + (p.hr - p.ho) * flow.stock.rented_held(),
        "decay": p.c * (flow.order_quantity - p.D * T),
        "interest_charged": p.c * p.Ic * financed_stock(flow, due=p.M),
        "interest_earned": -p.s * p.Ie * deposited_sales(flow, due=p.M),
    }
    return Outcome(flow.order_quantity, costs, 1 / T, level=flow.net_level)


MODEL = Model("two-warehouses", PARAMETERS, formulate)
EXAMPLE = {"D": 2000, "A": 1500, "c": 10, "s": 15, "W": 400, "ho": 1, "hr": 3}
EXAMPLE |= {"alpha": 0.1, "beta": 0.06, "M": 0.25, "Ie": 0.12, "Ic": 0.15}

"""Baker and Urban's (1988) demand a I^b. Here stock decays, and runs out before each order."""

from formulations import Kind, Model, Outcome, Parameter
from formulations.inventory import NonlinearStock

PARAMETERS = [
    Parameter("demand_scale", "a", Kind.NUMBER, above=0),
    Parameter("demand_power", "b", Kind.NUMBER, below=0.9),
    Parameter("decay_growth", "theta", Kind.NUMBER, "the rate of decay is this times the age"),
    Parameter("order_cost", "A", Kind.MONEY),
    Parameter("unit_cost", "c", Kind.MONEY),
    Parameter("price", "s", Kind.MONEY),
    Parameter("holding_cost", "h", Kind.MONEY_RATE),
]


def formulate(p, Q, case, rule):
    def sales(time, level):
        return p.a * level**p.b

    def outflow(time, level):
        return sales(time, level) + p.theta * time * level

    stock = NonlinearStock(case, rule.graded(-p.b), outflow, opening=Q)
    return Outcome(
        Q,
        {"ordering": p.A, "purchase": p.c * Q, "holding": p.h * stock.held()},
        1 / stock.end,
        cycle=stock.end,
        revenue=p.s * stock.integral(sales),
        maximize_profit=True,
        level=stock.level,
    )


MODEL = Model("stock-dependent-demand", PARAMETERS, formulate, decides="lot")
EXAMPLE = {"a": 300, "b": 0.2, "theta": 0.4, "A": 80, "c": 10, "s": 13, "h": 4}

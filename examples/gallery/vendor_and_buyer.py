"""A vendor makes a batch, and sends it to one buyer in n equal shipments (Lu, 1995)."""

from formulations import Kind, Model, Outcome, Parameter

PARAMETERS = [
    Parameter("demand", "D", Kind.FLOW, above=0),
    Parameter("production_rate", "P", Kind.FLOW, above=0),
    Parameter("setup_cost", "S", Kind.MONEY),
    Parameter("order_cost", "A", Kind.MONEY),
    Parameter("vendor_holding_cost", "hv", Kind.MONEY_RATE),
    Parameter("buyer_holding_cost", "hb", Kind.MONEY_RATE),
    Parameter("most_shipments", "N", Kind.COUNT, default=500, at_least=1),
]


def formulate(p, T, case, rule):
    n = case.decision("shipments", 1, p.N, "n", integer=True)
    Q, busy = p.D * T, p.D / p.P  # T is the time between two shipments.
    case.require(p.D <= p.P)
    costs = {
        "setup": p.S / n,
        "ordering": p.A,
        "vendor_holding": p.hv * T * Q / 2 * (n * (1 - busy) - 1 + 2 * busy),
        "buyer_holding": p.hb * T * Q / 2,
    }
    return Outcome(Q, costs, 1 / T, outputs={"batch": n * Q}, level=lambda t: p.D * (T - t))


MODEL = Model("vendor-and-buyer", PARAMETERS, formulate, symbols={"batch": "B", "cost": "TC"})
EXAMPLE = {"D": 1000, "P": 3200, "S": 400, "A": 25, "hv": 4, "hb": 5}

"""A supplier and a retailer plan together, with defects, a price and credit at two levels.

Soni and Patel (2012), Decision Support Systems, doi:10.1016/j.dss.2012.05.009.
"""

from formulations import Kind, Model, Outcome, Parameter

PARAMETERS = [
    Parameter("demand_scale", "a", Kind.NUMBER, above=0),
    Parameter("elasticity", "b", Kind.NUMBER, above=1),
    Parameter("utilisation", "rho", Kind.SHARE, "demand over the rate of production", above=0),
    Parameter("setup_cost", "As", Kind.MONEY),
    Parameter("order_cost", "Ar", Kind.MONEY),
    Parameter("transport_cost", "ct", Kind.MONEY, "of a shipment"),
    Parameter("warranty_cost", "ws", Kind.MONEY, "of a defect"),
    Parameter("screening_cost", "csc", Kind.MONEY),
    Parameter("material_cost", "c0", Kind.MONEY),
    Parameter("labour_cost", "c1", Kind.MONEY_RATE),
    Parameter("wear", "c2", Kind.NUMBER, "unit cost for each unit of the rate of production"),
    Parameter("wholesale_price", "v", Kind.MONEY, above=0),
    Parameter("supplier_holding_rate", "r1", Kind.RATE),
    Parameter("good_holding_rate", "r2", Kind.RATE),
    Parameter("defect_holding_rate", "r3", Kind.RATE),
    Parameter("supplier_interest", "Iv", Kind.RATE),
    Parameter("interest_charged", "Ic", Kind.RATE),
    Parameter("interest_earned", "Ie", Kind.RATE),
    Parameter("mean_defects", "Ep", Kind.SHARE, below=0.5),
    Parameter("defect_variance", "Vp", Kind.NUMBER),
    Parameter("cash_share", "alpha", Kind.SHARE, "what customers pay at once", at_most=1),
    Parameter("supplier_credit", "M", Kind.DURATION),
    Parameter("customer_credit", "N", Kind.DURATION),
]


def formulate(p, T, case, rule):
    s = case.decision("price", p.v, 10 * p.v, "s")
    m = case.decision("shipments", 1, 100, "m", integer=True)
    D, good = case.symbol("D", p.a * s**-p.b), case.symbol("g", 1 - p.Ep)
    c = case.symbol("c", p.c0 + p.c1 * p.rho / D + p.c2 * D / p.rho)
    X = p.v * (p.r2 + 2 * (p.r2 - p.r3) * p.Ep + (p.r2 - 2 * p.r3) * (p.Ep**2 + p.Vp))
    Y = (p.r1 + p.Iv) * ((2 - m) * p.rho + (m - 1) * good) / good

    def area(start, end):
        return D * (case.larger(start, end) - start) ** 2 / 2

    # Money comes in from `first` to T + `first`, and the supplier is paid at M.
    parts = [(p.alpha, 0), (1 - p.alpha, p.N)]
    earned = sum(share * (area(first, p.M) - area(T + first, p.M)) for share, first in parts)
    charged = sum(share * (area(p.M, T + first) - area(p.M, first)) for share, first in parts)
    Q, sold = D * T / good, D * T * (1 - p.Ep / good)
    costs = {
        "fixed": p.As / m + p.Ar + p.ct,
        "production": c * sold,
        "holding": Q * (case.symbol("X", X) + c * case.symbol("Y", Y)) * T / 2,
        "defects": Q * (p.ws * p.Ep + p.csc),
        "opportunity": Q * p.v * p.Iv * p.M,
        "interest_earned": -s * p.Ie * earned,
        "interest_charged": p.v * p.Ic * charged,
    }
    return Outcome(
        Q, costs, 1 / T, outputs={"unit_cost": c}, revenue=s * sold, maximize_profit=True
    )


MODEL = Model("two-level-credit", PARAMETERS, formulate, symbols={"unit_cost": "c", "profit": "Pi"})
EXAMPLE = {"a": 2.5e6, "b": 2.5, "rho": 0.8, "As": 1000, "Ar": 80, "ct": 120}
EXAMPLE |= {"ws": 0.8, "csc": 0.05}
EXAMPLE |= {"c0": 1, "c1": 1.5e4, "c2": 1.5e-5, "v": 3, "r1": 0.1, "r2": 0.2, "r3": 0.05}
EXAMPLE |= {"Iv": 0.04, "Ic": 0.12, "Ie": 0.08, "Ep": 1 / 8, "Vp": 7 / 576, "alpha": 0}
EXAMPLE |= {"M": "10 days", "N": "10 days"}

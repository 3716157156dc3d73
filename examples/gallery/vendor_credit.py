"""A vendor offers credit, and a buyer sets its price and its cycle. The figures are invented.

The buyer's interest is Goyal's (1985). docs/firms.md works through this model.
"""

from formulations import Kind, Model, Outcome, Parameter
from formulations.inventory import Flow, deposited_sales, financed_stock

PARAMETERS = [
    Parameter("demand_scale", "a", Kind.NUMBER, above=0),
    Parameter("elasticity", "e", Kind.NUMBER, above=1),
    Parameter("unit_cost", "c", Kind.MONEY, "to the vendor"),
    Parameter("wholesale_price", "w", Kind.MONEY, above=0),
    Parameter("setup_cost", "S", Kind.MONEY, "to the vendor, of each delivery"),
    Parameter("order_cost", "A", Kind.MONEY),
    Parameter("holding_cost", "h", Kind.MONEY_RATE),
    Parameter("vendor_interest", "Iv", Kind.RATE),
    Parameter("interest_earned", "Ie", Kind.RATE),
    Parameter("interest_charged", "Ic", Kind.RATE),
    Parameter("longest_credit", "N", Kind.DURATION, default=0.5),
]


def formulate(p, T, case, rule):
    M = case.decision("credit_time", 0, p.N, "M")
    s = case.decision("price", p.c / 2, 5 * p.w, "s")
    D = case.symbol("D", p.a * s**-p.e)
    flow = Flow(case, rule, lambda t: D, stockout=T)
    interest = p.w * (p.Ic * financed_stock(flow, M) - p.Ie * deposited_sales(flow, M))
    profits = {
        "vendor": (p.w - p.c - p.w * p.Iv * M) * D - p.S / T,
        "buyer": (s - p.w) * D - (p.A + p.h * flow.stock.held() + interest) / T,
    }
    return Outcome(D * T, {}, profits=profits, level=flow.net_level)


SYMBOLS = {"vendor_profit": "Pi_v", "buyer_profit": "Pi_b", "profit": "Pi"}
MODEL = Model("vendor-credit", PARAMETERS, formulate, symbols=SYMBOLS)
EXAMPLE = {"a": 4e6, "e": 3, "c": 6, "w": 8, "S": 300, "A": 60, "h": 1}
EXAMPLE |= {"Iv": "8%", "Ie": "4%", "Ic": "18%"}

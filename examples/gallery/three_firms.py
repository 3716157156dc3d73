"""A supplier, a maker and a retailer, with random shares of defects at the first two.

Sana (2011), Decision Support Systems, doi:10.1016/j.dss.2010.11.012. The lot is the supplier's.
"""

from formulations import Kind, Model, Outcome, Parameter
from formulations.modeling import Uniform


def of_firm(firm, letter):
    return [
        Parameter(f"{firm}_order_cost", f"A{letter}", Kind.MONEY),
        Parameter(f"{firm}_holding_cost", f"h{letter}", Kind.MONEY_RATE),
        Parameter(f"{firm}_price", f"w{letter}", Kind.MONEY),
    ]


def of_screening(firm, letter):
    return [
        Parameter(f"{firm}_screening_rate", f"r{letter}", Kind.FLOW, above=0),
        Parameter(f"{firm}_screening_cost", f"S{letter}", Kind.MONEY),
        Parameter(f"{firm}_salvage_price", f"v{letter}", Kind.MONEY),
        Parameter(f"{firm}_idle_cost", f"I{letter}", Kind.MONEY_RATE),
        Parameter(f"{firm}_fewest_defects", f"l{letter}", Kind.SHARE),
        Parameter(f"{firm}_most_defects", f"u{letter}", Kind.SHARE, below=1),
    ]


PARAMETERS = [
    *of_firm("supplier", "s"),
    *of_screening("supplier", "s"),
    *of_firm("maker", "m"),
    *of_screening("maker", "m"),
    *of_firm("retailer", "r"),
    Parameter("material_cost", "Cs", Kind.MONEY),
    Parameter("delivery_rate", "Dr", Kind.FLOW, "from the maker to the retailer", above=0),
    Parameter("demand", "Dc", Kind.FLOW, above=0),
    Parameter("making_cost", "delta", Kind.MONEY),
    Parameter("labour_cost", "L", Kind.MONEY_RATE),
    Parameter("wear", "gamma", Kind.NUMBER, "unit cost for each unit of the rate of production"),
]


def formulate(p, R, case, rule):
    P = case.decision("production_rate", p.Dr, 10 * p.Dr, "P")
    # A firm's mean share of good units, and the mean number that it needs for a good one.
    (gs, ns), (gm, nm) = (
        (
            case.symbol(f"g{letter}", rule.expectation(lambda x: 1 - x, defects)),
            case.symbol(f"n{letter}", rule.expectation(lambda x: 1 / (1 - x), defects)),
        )
        for letter, defects in (("s", Uniform(p.ls, p.us)), ("m", Uniform(p.lm, p.um)))
    )
    case.require(gm * P >= p.Dr)
    made, orders, idle = p.Dc * nm, p.Dc * ns * nm / R, 1 - p.Dc * nm / P
    good_stock = R * p.Dc / p.Dr * gs * (gm - p.Dr / P) / 2
    stock = good_stock + (made - p.Dc) * (R * gs / (2 * P) + P / p.rm)
    unit_cost = p.Sm + p.ws + p.delta + p.L / P + p.gamma * P
    years_held = R * (gs / (2 * P) + (ns - 1) / p.rs)
    margin = p.ws + p.vs * (ns - 1) - (p.Ss + p.Cs) * ns - p.hs * years_held
    maker = p.wm * p.Dc + p.vm * (made - p.Dc) - unit_cost * made - p.hm * stock
    retailer = (p.wr - p.wm) * p.Dc - p.hr * R * (1 - p.Dc / p.Dr) * gs * gm / 2
    profits = {
        "supplier": margin * made - p.Is * idle - p.As * orders,
        "maker": maker - p.Im * idle - p.Am * orders,
        "retailer": retailer - p.Ar * orders,
    }
    return Outcome(R, {}, profits=profits, cycle=gs * gm * R / p.Dc)


MODEL = Model("three-firms", PARAMETERS, formulate, decides="lot", symbols={"order_quantity": "R"})
EXAMPLE = {"As": 400, "hs": 3, "ws": 60, "rs": 180000, "Ss": 0.5, "vs": 20, "Is": 300, "Cs": 25}
EXAMPLE |= {"Am": 500, "hm": 4, "wm": 100, "rm": 175000, "Sm": 0.5, "vm": 60, "Im": 200}
EXAMPLE |= {"Ar": 400, "hr": 5, "wr": 120, "Dr": 400, "Dc": 300}
EXAMPLE |= {"delta": 2, "L": 4000, "gamma": 0.01}
EXAMPLE |= {"ls": 0.03, "us": 0.2, "lm": 0.04, "um": 0.2}

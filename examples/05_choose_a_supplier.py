"""Choose one of three suppliers with different terms. The figures are invented.

Each supplier's block sits inside a Disjunct of the host, so its cases count only if it is chosen.
"""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

import formulations

BUYER = {
    "demand": 3000,
    "price": 19,
    "holding_rate": "20%",
    "cost_of_capital": "12%",
}
SUPPLIERS = {
    "nearby": {"order_cost": 40, "unit_cost": 12.40, "terms": "2/10 net 30"},
    "patient": {"order_cost": 90, "unit_cost": 12.30, "terms": "net 90"},
    "bulk": {"order_cost": 150, "break_quantities": [0, 1500], "break_prices": [12.50, 11.20]},
}
ROOM = 800

m = pyo.ConcreteModel()
m.cost = pyo.Var(bounds=(0, 1e6))
m.buy_from = Disjunct(list(SUPPLIERS))
for name, offer in SUPPLIERS.items():
    choice = m.buy_from[name]
    choice.item = formulations.build("general", **BUYER, **offer)
    choice.counts = pyo.Constraint(expr=m.cost == choice.item.cost)
    choice.fits = pyo.Constraint(expr=choice.item.peak_stock <= ROOM)
m.one_supplier = Disjunction(expr=list(m.buy_from.values()))
m.objective = pyo.Objective(expr=m.cost)
pyo.assert_optimal_termination(pyo.SolverFactory("casewise").solve(m))

chosen = next(name for name in SUPPLIERS if m.buy_from[name].indicator_var.value)
item = m.buy_from[chosen].item
case = next(name for name in item.case if item.case[name].indicator_var.value)
print(
    f"Buy {item.order_quantity.value:.0f} at a time from {chosen!r} ({case}): "
    f"{m.cost.value:,.2f} a year."
)

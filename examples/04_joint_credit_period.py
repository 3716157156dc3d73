"""A supplier and a retailer choose the credit period together. The figures are invented.

Longer credit wins the retailer more customers and ties up the supplier's money. Both the credit
period and the demand of the retailer's block are decisions of the host model.
"""

import pyomo.environ as pyo

import formulations

RETAILER = {
    "order_cost": 120,
    "unit_cost": 20,
    "price": 28,
    "holding_cost": 3,
    "interest_earned": "4%",
    "interest_charged": "15%",
}


def demand(credit):
    return 2000 * (1.06 - 0.06 * pyo.exp(-8 * credit))


def supplier_profit(credit, cycle):
    """A margin of 6 a unit, less 18% a year on the open invoice and 200 for each delivery."""
    return demand(credit) * (6 - 0.18 * 20 * credit) - 200 / cycle


m = pyo.ConcreteModel()
m.credit = pyo.Var(bounds=(0, 0.5))
m.retailer = formulations.build(
    "general", demand=demand(m.credit), credit_period=m.credit, **RETAILER
)
m.joint = pyo.Objective(
    expr=m.retailer.profit + supplier_profit(m.credit, m.retailer.cycle), sense=pyo.maximize
)
pyo.assert_optimal_termination(pyo.SolverFactory("casewise").solve(m))

print(f"Credit: {365 * m.credit.value:.1f} days. Cycle: {365 * m.retailer.cycle.value:.1f} days.")
print(
    f"Joint profit: {pyo.value(m.joint):,.2f} a year, "
    f"of which {m.retailer.profit.value:,.2f} is the retailer's."
)

"""Two depots serve three towns, and the flows set each depot's demand. The figures are invented."""

import pyomo.environ as pyo

import formulations

TOWNS = {"east": 1500, "middle": 2200, "west": 900}
CAPACITY = 3000
DEPOTS = {
    "north": {"order_cost": 200, "unit_cost": 8.0, "holding_cost": 2.0, "terms": "net 60"},
    "south": {"order_cost": 120, "unit_cost": 8.1, "holding_cost": 1.5, "terms": "net 30"},
}
MONEY = {"price": 13, "interest_earned": "4%", "interest_charged": "12%"}
FREIGHT = {
    "north": {"east": 0.3, "middle": 0.5, "west": 1.1},
    "south": {"east": 0.9, "middle": 0.6, "west": 0.2},
}

m = pyo.ConcreteModel()
m.flow = pyo.Var(list(DEPOTS), list(TOWNS), within=pyo.NonNegativeReals)
m.demand = pyo.Var(list(DEPOTS), bounds=(200, CAPACITY))
m.depot = pyo.Block(
    list(DEPOTS),
    rule=lambda _, d: formulations.build("general", demand=m.demand[d], **DEPOTS[d], **MONEY),
)
m.served = pyo.Constraint(list(TOWNS), rule=lambda m, t: sum(m.flow[:, t]) == TOWNS[t])
m.shipped = pyo.Constraint(list(DEPOTS), rule=lambda m, d: sum(m.flow[d, :]) == m.demand[d])
m.total = pyo.Objective(
    expr=sum(m.depot[d].cost + sum(FREIGHT[d][t] * m.flow[d, t] for t in TOWNS) for d in DEPOTS)
)
pyo.assert_optimal_termination(pyo.SolverFactory("casewise").solve(m))

for d in DEPOTS:
    flows = ", ".join(f"{m.flow[d, t].value:,.0f} to {t}" for t in TOWNS)
    print(f"{d}: {flows}; order every {365 * m.depot[d].cycle.value:.0f} days")
print(f"Total: {pyo.value(m.total):,.2f} a year")

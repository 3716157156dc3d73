"""Which depots to open for perishable goods bought on credit. The figures are invented."""

import numpy as np
import pyomo.environ as pyo
from matplotlib.figure import Figure

import formulations

ITEM = {
    "order_cost": 400,
    "unit_cost": 4,
    "holding_rate": "15%",
    "decay_rate": "60%",
    "cost_of_capital": "12%",
    "terms": "2/10 net 30",
}
RENT, FREIGHT = 1500, 0.02  # A year for a depot, and for a unit over a kilometre.


def location_model(sites, towns, demands):
    """Each town is served by one depot. Larger depots order more cheaply, and waste less."""
    distance = np.linalg.norm(sites[:, None] - towns, axis=2)
    S, T = range(len(sites)), range(len(towns))
    m = pyo.ConcreteModel()
    m.is_open, m.serves = pyo.Var(S, within=pyo.Binary), pyo.Var(S, T, within=pyo.Binary)
    m.once = pyo.Constraint(T, rule=lambda m, t: sum(m.serves[:, t]) == 1)
    m.if_open = pyo.Constraint(S, T, rule=lambda m, s, t: m.serves[s, t] <= m.is_open[s])
    m.flow = pyo.Expression(S, rule=lambda m, s: sum(demands[t] * m.serves[s, t] for t in T))
    m.depot = pyo.Block(
        S, rule=lambda _, s: formulations.build_linear("general", demand=m.flow[s], **ITEM)
    )
    freight = sum(FREIGHT * distance[s, t] * demands[t] * m.serves[s, t] for s in S for t in T)
    depots = sum(RENT * m.is_open[s] + m.depot[s].to_minimize for s in S)
    m.total = pyo.Objective(expr=freight + depots)
    return m


def random_map(site_count, town_count, seed=1):
    rng = np.random.default_rng(seed)
    sites, towns = rng.uniform(0, 100, (site_count, 2)), rng.uniform(0, 100, (town_count, 2))
    return sites, towns, rng.integers(500, 3000, town_count).tolist()


def draw(m, sites, towns, demands):
    picture = Figure(figsize=(6, 6), layout="constrained")
    axes = picture.subplots(subplot_kw={"xlabel": "km", "ylabel": "km", "aspect": "equal"})
    for s, t in m.serves:
        if m.serves[s, t].value > 0.5:
            axes.plot(*np.array([sites[s], towns[t]]).T, color="0.7", zorder=0)
    is_open = np.array([m.is_open[s].value > 0.5 for s in m.is_open])
    axes.scatter(*towns.T, s=np.array(demands) / 25, label="town, by its demand")
    axes.scatter(*sites[is_open].T, s=120, marker="s", label="open depot")
    axes.scatter(*sites[~is_open].T, s=60, marker="x", color="0.3", label="site not used")
    for s in np.flatnonzero(is_open).tolist():
        label = f"every {365 * m.depot[s].exact().cycle:.0f} days"
        axes.annotate(label, sites[s], (0, 22), textcoords="offset points", ha="center")
    axes.set(title="Depots, and how often each orders", xlim=(-8, 108), ylim=(-8, 108))
    picture.legend(loc="outside lower center", ncols=3)
    return picture


if __name__ == "__main__":
    places = random_map(5, 16)
    m = location_model(*places)
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(m))
    for s, depot in m.depot.items():
        if result := depot.exact():
            print(f"Depot {s} sells {pyo.value(m.flow[s]):,.0f}; lot {result.order_quantity:,.0f}")
    totals = m.depot[0].totals()
    print(f"A year costs {totals.true:,.2f}. The linear model says {totals.linear:,.2f}.")
    draw(m, *places).savefig("location.png")

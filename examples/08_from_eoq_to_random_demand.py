# %% [markdown]
# # From the EOQ to random demand
#
# The EOQ takes demand as known. Once it varies, some stock is left over and some demand is not met,
# and a policy must weigh the two. The simplest such problem is the newsvendor's: one order for one
# period, whose demand is normal.

# %%
from statistics import NormalDist

import formulations
from formulations import Kind, Model, Outcome, Parameter, plots
from formulations.modeling import Normal, expected_excess, expected_shortage


def newsvendor(p, T, case, rule):
    Q, demand = case.decision("lot", 0, 3 * p.mean), Normal(p.mean, p.deviation)
    costs = {
        "left over": 0.18 * expected_excess(case, rule, demand, Q),
        "short": 0.70 * expected_shortage(case, rule, demand, Q),
    }
    return Outcome(Q, costs, cycle=1 / 365)


sizes = [Parameter("mean", "", Kind.QUANTITY), Parameter("deviation", "", Kind.QUANTITY)]
model = Model("newsvendor", sizes, newsvendor, decides="rule", cost_unit="a day")
papers = formulations.solve(model, mean=50, deviation=8)
print(papers.order_quantity, papers.cost)

# %% [markdown]
# A course solves this by the critical ratio, and gets the same lot.

# %%
assert abs(papers.order_quantity - NormalDist(50, 8).inv_cdf(0.70 / (0.70 + 0.18))) < 1e-4

# %% [markdown]
# ## A lot at a reorder point
#
# Goods that keep are ordered again and again: Q units whenever the stock falls to r. What can go
# wrong is the demand during the lead time. This is Hadley and Whitin's model, with the figures of
# Example 5.2 in Snyder and Shen's *Fundamentals of Supply Chain Theory*.


# %%
def reorder(p, Q, case, rule):
    r, T = case.decision("reorder_point", 0, p.D), Q / p.D
    demand = Normal(p.D / 12, 150 / 12**0.5)
    costs = {
        "ordering": 8,
        "holding": 0.225 * (Q / 2 + r - demand.mean) * T,
        "shortage": 7.5 * expected_shortage(case, rule, demand, r),
    }
    return Outcome(Q, costs, 1 / T, cycle=T)


model = Model("r-q", [Parameter("demand", "D", Kind.FLOW)], reorder, decides="lot")
best = formulations.solve(model, D=1300)
print(best.reorder_point, best.order_quantity, best.cost)
assert (round(best.reorder_point, 2), round(best.order_quantity, 2)) == (213.97, 318.59)

# %% [markdown]
# The EOQ would be 304 units. The lot is a little larger, as each cycle risks a shortage.
#
# ## Goods that perish
#
# For bread the safety stock is no longer harmless, as it grows old. Here is a plan for known demand
# with a safety stock on top, and what becomes of it when it is played day by day.

# %%
bread = {"demand": "21 a day", "demand_std": "7 a day", "lead_time": "1 day"}
bread |= {"best_before": "4 days", "order_cost": 6, "unit_cost": 1.4, "price": 2.6}
bread |= {"holding_rate": "12%"}
known = formulations.simulate(formulations.solve("general", service_level="95%", **bread))
print(known)

# %% [markdown]
# It predicts no waste and 95% service, and gets neither. The model `random-demand` puts lost sales
# and outdating into the cost. Its formulas only approximate the simulation, so we check it too.

# %%
random = formulations.simulate(formulations.solve("random-demand", **bread))
print(random)
assert random.simulated["cost"].mean < known.simulated["cost"].mean
plots.stock_over_time(random)

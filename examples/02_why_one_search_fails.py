# %% [markdown]
# # Why one local search finds the wrong case
#
# Take Example 1 of Pal and Pal with dearer orders, and hand its cost to SciPy as one function of
# the cycle.

# %%
from scipy.optimize import minimize_scalar

import formulations
from formulations import plots

item = formulations.load("progressive-credit").parameters | {"order_cost": 600}


def price(cycle):
    return formulations.evaluate("progressive-credit", cycle=cycle, **item)


search = minimize_scalar(lambda cycle: price(cycle).cost, bounds=(0.01, 0.35))
local = price(search.x)
print(f"One search: {365 * local.cycle:.1f} days, case {local.case}, cost {local.cost:,.0f}")

# %% [markdown]
# The search converged, and its answer is a true local minimum. It is also wrong. The picture shows
# why: at 89 days the cost falls off a cliff, from case 3.2 to case 3.3, and the best policy sits at
# its foot. Nothing near the first valley points there.

# %%
best = formulations.solve("progressive-credit", **item)
print(best)
assert (local.case, best.case) == ("2.2", "3.3")
assert best.cost < local.cost
picture = plots.cost_curve(best)
picture.savefig("why_one_search_fails.png")
picture

# %% [markdown]
# ## What the stack does
#
# Within one case the cost is smooth, and the case's condition is an ordinary constraint. So each
# case gets its own copy of the cycle, and IPOPT minimises the sum
#
# $$\text{cost}_1(T_1) + \text{cost}_{2.1}(T_2) + \dots + \text{cost}_{3.3}(T_6)$$
#
# with each $T_k$ in its own case.
#
# No term shares a variable with another, so the sum is least only when each term is. One run gives
# all the optima, and the best of them wins. Before the run, a scan and a few Newton steps take
# each copy close to its optimum. They also find that no cycle satisfies the condition of case 3.1,
# which is reported as empty and left out, as it would make the whole problem infeasible.

# %%
print(f"{len(best.cases)} cases; runs: {best.solver.runs}; iterations: {best.solver.iterations}")
assert best.solver.runs == 1

# %% [markdown]
# The gradient does not vanish at this optimum. The cost would go on falling to the left, but the
# border U2 > 0 stops it. The result's evidence shows that.

# %%
print(best.evidence())

# %% [markdown]
# ## Exercises
#
# 1. What does ordering one day early cost? Why does the result warn about rounding?
# 2. At which order cost does the best policy leap from one valley to the other? You can watch it
#    happen: run `formulations explore progressive-credit` and move the slider of the order cost.
#
# ## Answers
#
# 1. Over 110,000, because the policy then lies on top of the cliff. The cliff is a flaw of the
#    paper's interest terms, and no supplier's terms have it; `general` is continuous there.
# 2. Between 520 and 530, where the cycle leaps from 53 days to 89.

# %%
assert price(best.cycle - 1 / 365).saving > 110_000
table = formulations.sweep("progressive-credit", {"order_cost": "500:550:10"}, **item)
print(table[["order_cost", "case", "cycle", "cost"]].to_string())
assert table["case"].tolist() == ["2.2"] * 3 + ["3.3"] * 3

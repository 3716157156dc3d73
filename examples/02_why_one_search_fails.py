# %% [markdown]
# # Why one local search finds the wrong case
#
# Take Example 1 of Pal and Pal with dearer orders, and hand its cost to SciPy as one function of
# the cycle.

# %%
import pyomo.environ as pyo
from scipy.optimize import minimize_scalar

import formulations
from formulations import plots
from formulations.modeling import Quadrature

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
# ## The stack, by hand
#
# Within one case the cost is smooth, and the case's condition is an ordinary constraint. So give
# each case its own copy of the cycle, and minimise the sum of their costs. No term shares a
# variable with another, so the sum is least only when each term is.
#
# Two cases are enough to see it. Goods decay at the rate $\theta$, so the stock is
# $I(t) = D\,(e^{\theta (T - t)} - 1) / \theta$. The bill is due at $M$, and what is unsold by then
# is financed at the rate $I_c$:
#
# $$\text{cost}(T) = \frac{1}{T} \Big(A + C\,I(0) + h \int_0^T I\,dt
#   + \underbrace{C I_c \int_M^T I\,dt}_{\text{only if } T > M}\Big)$$
#
# A Gauss rule with two nodes turns each integral into a sum that is short enough to print.

# %%
D, A, C, h, theta, M, Ic = 1000, 60, 5, 1, 0.2, 0.15, 0.3
rule = Quadrature(nodes=2)


def cost(T, is_late):
    def stock(t):
        return D / theta * (pyo.exp(theta * (T - t)) - 1)

    interest = C * Ic * rule.integral(stock, M, T) if is_late else 0
    return (A + C * stock(0) + h * rule.integral(stock, 0, T) + interest) / T


stack = pyo.ConcreteModel()
stack.T_early = pyo.Var(bounds=(0.01, M), initialize=0.1)
stack.T_late = pyo.Var(bounds=(M, 1), initialize=0.5)
stack.early = pyo.Expression(expr=cost(stack.T_early, is_late=False))
stack.late = pyo.Expression(expr=cost(stack.T_late, is_late=True))
stack.total = pyo.Objective(expr=stack.early + stack.late)
stack.pprint()

# %% [markdown]
# That is an ordinary NLP, with no binary variable, and any NLP solver takes it. `casewise` is the
# toolkit's way to IPOPT. One solve gives both optima, and the lower one wins.

# %%
ipopt = pyo.SolverFactory("casewise")
pyo.assert_optimal_termination(ipopt.solve(stack))
print(f"T ≤ M: {365 * stack.T_early():.2f} days, cost {stack.early():,.2f}")
print(f"T > M: {365 * stack.T_late():.2f} days, cost {stack.late():,.2f}")

# %% [markdown]
# ## The toolkit builds the same
#
# `stacked` derives the cases from the model's formulas and gives each a Block. It takes the starts
# from a scan, and scales each cost by a weight. Its rule has 16 nodes, yet the two-node rule was
# already right to the cent.

# %%
terms = {"D": D, "A": A, "C": C, "h": h, "theta": theta, "M": M, "Ic": Ic}
m = formulations.stacked("general", **terms)
pyo.assert_optimal_termination(ipopt.solve(m))
for name, case in m.case.items():
    print(f"{name}: {365 * case.cycle():.2f} days, cost {case.cost():,.2f}")
print("The winner:", formulations.winner(m).index())
assert abs(formulations.winner(m).cost() - stack.late()) < 0.005

# %% [markdown]
# `solve` hands IPOPT such a stack, too. Pal and Pal's model has six cases, and no cycle satisfies
# the condition of case 3.1. One empty case would make the whole stack infeasible, so `stacked`
# leaves it out. `solve` lets it break its condition at a high price, and so sees that it is empty.

# %%
paper = formulations.stacked("progressive-credit", **item)
print("Left out:", [name for name, case in paper.case.items() if not case.active])
print(f"{len(best.cases)} cases; runs: {best.solver.runs}; iterations: {best.solver.iterations}")
assert best.solver.runs == 1

# %% [markdown]
# The gradient does not vanish at the paper's optimum. The cost would go on falling to the left,
# but the border U2 > 0 stops it. The result's evidence shows that.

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

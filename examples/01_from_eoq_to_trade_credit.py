# %% [markdown]
# # From the EOQ to trade credit
#
# A shop sells 1,200 units a year. An order costs 80, a unit costs 10, and holding one for a year
# costs 2. How much should it order at a time?
#
# Ordering $Q$ units costs $AD/Q$ a year in orders and $hQ/2$ in holding. The sum is least at the
# economic order quantity (EOQ), $\sqrt{2AD/h}$. The lines that begin with `assert` check each claim
# of this lesson.

# %%
import math

import formulations
from formulations import plots

D, A, C, h = 1200, 80, 10, 2
shop = {"demand": D, "order_cost": A, "unit_cost": C, "holding_cost": h}

eoq = formulations.solve("general", **shop)
print(eoq)
assert math.isclose(eoq.order_quantity, math.sqrt(2 * A * D / h), rel_tol=1e-7)

# %% [markdown]
# ## The supplier waits
#
# Now the bill is due M years after delivery. Until then the takings, 15 a unit, earn 6% in the
# bank. After it, the stock still unsold is financed at 14%. The cost has two formulas, one for
# a cycle T that outlasts M and one for a cycle that does not, so the table has two cases.

# %%
price, earned, charged = 15, 0.06, 0.14
trader = shop | {"price": price, "interest_earned": earned, "interest_charged": charged}

with_credit = formulations.solve("general", **trader, credit_period="30 days")
print(with_credit)
plots.cost_curve(with_credit)

# %% [markdown]
# The two formulas meet at T = M, and here the best cycle lies beyond it. As the credit gets longer,
# the border moves to the right until it passes the optimum, and the winning case changes.

# %%
table = formulations.sweep("general", {"credit_period": "0d:120d:20d"}, **trader)
print(table[["credit_period", "cycle", "cost", "case"]].to_string())

# %% [markdown]
# ## Exercises
#
# 1. Rounding the EOQ up by a half raises the cost of ordering and holding by how much?
# 2. With long credit the best cycle no longer depends on M. Find it.
# 3. From which M on is the stock sold out before the bill is due?
# 4. Should the shop take 1% off for paying on day 10, when it could pay on day 30? On day 90?
#
# Work each out on paper before you read on.
#
# ## Answers
#
# 1. At k times the EOQ that cost is (k + 1/k) / 2 times the least: 8.3% more for k = 1.5.

# %%
rounded = formulations.evaluate("general", cycle=1.5 * eoq.cycle, **shop)
assert math.isclose(rounded.saving / (eoq.cost - C * D), 1 / 12, rel_tol=1e-6)

# %% [markdown]
# 2. For T ≤ M the cost is A/T + (h + price × earned) D T/2 plus terms without T. A unit that is
#    still on the shelf earns no interest, which acts as a further holding cost.

# %%
cycle = math.sqrt(2 * A / (D * (h + price * earned)))
patient = formulations.solve("general", **trader, credit_period="120 days")
assert math.isclose(patient.cycle, cycle, rel_tol=1e-7)

# %% [markdown]
# 3. As soon as that cycle fits inside M, which is at 78.3 days.

# %%
assert "stock left" in formulations.solve("general", **trader, credit_period="78 days").case
assert "sold out" in formulations.solve("general", **trader, credit_period="79 days").case

# %% [markdown]
# 4. 1% for 20 days is about 18% a year, more than the shop pays for money, so take it. For 80
#    days it is under 5% a year, less than the takings earn, so wait.

# %%
for terms, takes_it in (("1/10 net 30", True), ("1/10 net 90", False)):
    case = formulations.solve("general", **trader, terms=terms).case
    print(f"{terms}: {case}")
    assert ("discount" in case) == takes_it

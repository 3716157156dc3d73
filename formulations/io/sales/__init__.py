"""A history of sales.

In: a log, or a table with a column for each period or for each item. Out: each item's demand and
deviation, and what was assumed. `by_date` or `by_period` finds the `entries`, `periods` dates them,
`history` picks those that count, and `sold` measures one item's.
"""

"""Items that share a budget, a store or a number of orders.

In: a table of items and the shared limits. Out: a `Portfolio`, with a bound and shadow prices.
"""

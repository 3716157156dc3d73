"""Joint replenishment: the items of one supplier share the cost of an order.

In: items and the shared cost. Out: a base cycle, each item's multiple of it, and a bound.
"""

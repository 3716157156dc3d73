"""Firms that do not decide together: one leads, and the others answer.

In: an item whose `Outcome` has `profits`. Out: a `LedResult`. The `followers` answer a `scan` of
the leader's decisions, and from the best answers IPOPT solves the `leaders_problem`.
"""

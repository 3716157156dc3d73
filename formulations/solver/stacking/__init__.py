"""Minimise many cases in one IPOPT run.

In: compiled cases, with a row of data for each item. Out: `Minima`, each case's status and best
point for each item. `minimize` leads through the steps: multistart, polish, stack, IPOPT,
convergence.
"""

"""Minimise many cases in one IPOPT run.

In: `Job`s, each a compiled case with a row of data for each item. Out: `Minima`, each case's status
and best point for each item. `minimize` takes the `starts` from a scan, gives those of a table a
`warm_start`, and hands them to the `local_solver`, which runs `ipopt` until each has a verdict.
"""

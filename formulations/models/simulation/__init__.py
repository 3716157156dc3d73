"""Play a reorder rule day by day. This defines what `random-demand` approximates.

In: an item's `setting`, a rule, and each day's demand. Out: a `Run` with costs, waste and service.
"""

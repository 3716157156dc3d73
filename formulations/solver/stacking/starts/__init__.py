"""Where the local solves start: the local minima of a scan of each case."""

"""Bound the objective of compiled cases from below, by interval branch and bound.

In: jobs, and the minima that IPOPT found for them. Out: a bound for each case and item that no
feasible point undercuts, and better minima wherever the search found a better start.

`schedule`, `taylor` and `functions` give the `enclosure` of a formula over boxes. `relaxation`
turns that into a bound, and `box_search` splits boxes until they are beaten or empty. `prove` leads
that search, and `doubts` runs a short one wherever a local solve is not to be trusted.
"""

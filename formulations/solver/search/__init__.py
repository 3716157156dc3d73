"""Search the combinations of cases where they are more than one stack holds.

In: a `CompiledModel` and its objective. Out: the `Incumbent`, with a bound on the combinations
that were not solved. Parts that only sums tie together are decomposed; the rest is branched on.
"""

"""Find the best policy of items.

In: `Item`s. Out: a `Result` for each. `solve` leads through the steps of one attempt, and `settle`
repeats an attempt with a finer rule or wider limits, for single items and for plans alike.
"""

"""Find the best policy of items.

In: `Item`s. Out: a `Result` for each. `solve` leads through the steps: compile a formulation,
minimise its cases, check the quadrature, and pick the winners.
"""

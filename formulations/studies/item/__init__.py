"""Questions about one item.

In: a model and the item's parameters. Out: its best policy, the cost of another, how the best moves
with the parameters, or a Pyomo block.
"""

"""Inventory models in general, without any one model's mathematics.

In: a `Model` and an item's values. Out: a `Result`, or a Pyomo block for a host. `definition` is
what an author writes, `solving` finds the best policy, and `embedding` builds the block.
"""

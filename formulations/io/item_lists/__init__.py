"""A list with one row for each item.

In: its table, and any sales and price list that go with it. Out: an `ItemList`, in whose table
these have become further columns.
"""

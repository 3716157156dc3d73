"""Many independent items.

In: a file or a DataFrame with one item a row. Out: the same table with each row's result.
"""

"""The questions that users ask.

In: a model's name and values, or a table. Out: results, tables of them, and plans. `item` is about
one item, `tables` many independent ones, `portfolio` items that share limits, `papers` print.
"""

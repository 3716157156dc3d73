"""Check the figures that papers print.

In: the files of `data/printed/`. Out: a `Comparison` for each printed figure.
"""

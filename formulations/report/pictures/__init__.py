"""The pictures. `formulations.plots` is their public name.

In: a `Result`. Out: a matplotlib Figure.
"""

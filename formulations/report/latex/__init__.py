"""Models and tables as a paper would print them.

In: an item, or a sweep. Out: LaTeX, and Markdown for notebooks. `derivation` runs the model's own
formulas with integrals left as integrals, and `translation` turns them into SymPy terms in the
symbols of `notation`. `equations` sets those in lines, and `formulas` makes the document.
"""

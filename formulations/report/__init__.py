"""Show results.

In: results, evaluations, plans and tables. Out: text, HTML and pictures.
"""

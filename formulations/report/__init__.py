"""Show results.

In: results, evaluations, plans and tables. Out: text, HTML, LaTeX, pictures, and the explorer.
"""

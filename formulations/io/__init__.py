"""Files.

In: problem files, tables and journals, as people save them. Out: problems and rows of cells, and
tables, journals and `.nl` files on disk.
"""

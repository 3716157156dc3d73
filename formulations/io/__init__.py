"""Files.

In: problem files, printed figures, tables and journals, as people save them. Out: their contents,
and tables, journals and exported models on disk.
"""

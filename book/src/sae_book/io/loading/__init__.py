"""From DataFrames to one checked table. Read ``pipeline.py`` first.

A new role for a column is a line in ``columns/roles.py``. A new check is a function in ``doubts/``.
"""

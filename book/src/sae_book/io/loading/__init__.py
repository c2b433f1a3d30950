"""From DataFrames to one checked table. Read ``pipeline.py`` first.

A new role for a column is a line in ``columns/roles.py``. One of the kind ``"errors"`` is also read
in ``columns/precision.py``, and one of the kind ``"design"`` in ``survey/design.py``.

A new check on data that can be read in two ways is a function in ``doubts/``. One on data that are
plainly invalid is a function in ``fitness.py``, and a line in ``pipeline.read_areas``.
"""

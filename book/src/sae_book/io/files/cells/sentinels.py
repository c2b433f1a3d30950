"""Numbers that stand for a missing value, such as -999 or the Census Bureau's -666666666."""

from dataclasses import replace

import numpy as np

from sae_book.io.files.table_file import Meaning, TableFile, flags_where
from sae_book.io.names import ID_HEADERS, slug
from sae_lib.models.sentinels import is_sentinel

# In these, 9999 is a code like any other.
_LABELS = (*ID_HEADERS, "stratum", "strata", "psu", "cluster")


def without_sentinels(file: TableFile) -> TableFile:
    """Make a table's sentinel numbers missing, and flag them."""
    table, flags = file.table.copy(deep=False), list(file.declared.flags)
    for position, (name, column) in enumerate(file.table.items()):
        if column.dtype.kind not in "if" or column.empty or slug(str(name)) in _LABELS:
            continue
        rows = is_sentinel(column.to_numpy(float, na_value=np.nan))
        if rows.any():
            table.isetitem(position, column.mask(rows).array)
            flags += flags_where(rows, Meaning.GAP_CODE, str(name), column)
    return replace(file, table=table, declared=replace(file.declared, flags=tuple(flags)))

"""Numbers that stand for a missing value, such as -999 or the Census Bureau's -666666666."""

import warnings

import numpy as np
import pandas as pd

from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, slug
from sae_lib.errors import DataWarning
from sae_lib.labels import as_text, listing
from sae_lib.models.sentinels import is_sentinel

TAKEN_AS_GAPS = "numbers that mark a gap were taken as missing"
# In these, 9999 is a code like any other.
_LABELS = (*CODE_HEADERS, *NAME_HEADERS, "stratum", "strata", "psu", "cluster")


def without_sentinels(table: pd.DataFrame, where: str) -> pd.DataFrame:
    """Return the table with its sentinel numbers missing, and name them in a warning."""
    cleaned, found = table.copy(deep=False), []
    for position, (name, column) in enumerate(table.items()):
        if column.dtype.kind not in "if" or column.empty or slug(str(name)) in _LABELS:
            continue
        if (rows := is_sentinel(column.to_numpy(float, na_value=np.nan))).any():
            cleaned.isetitem(position, column.mask(rows).array)
            sentinels = listing(as_text(column[rows].unique()))
            found.append(f"{sentinels} in {name!r} ({_places(table, rows)})")
    if found:
        message = f"{where}: {TAKEN_AS_GAPS}: {listing(found)}."
        warnings.warn(message, DataWarning, stacklevel=3)
    return cleaned


def _places(table: pd.DataFrame, rows: np.ndarray) -> str:
    ids = [k for k, name in enumerate(table) if slug(str(name)) in CODE_HEADERS + NAME_HEADERS]
    if ids:
        return listing(as_text(table.iloc[rows, ids[0]].unique()))
    return f"data rows {listing((np.flatnonzero(rows) + 1).tolist())}"

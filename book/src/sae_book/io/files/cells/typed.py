"""Take the columns of a file that stores their types as the cells that a sheet would hold."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sae_book.io.files.cells.grid import Layout, as_cell
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import Declared, HowRead
from sae_lib.errors import InputError
from sae_lib.labels import listing

_NUMBERS = ("floating", "integer", "boolean", "decimal", "mixed-integer-float", "empty")


def typed_layout(
    frame: pd.DataFrame,
    options: Options,
    how: HowRead,
    declared: Declared | None = None,
    unread: Sequence[str] = (),
) -> Layout:
    """Return the layout of a table. A column with value labels gains ``NAME_label``."""
    declared = declared or Declared()
    nested = [str(name) for name, column in frame.items() if _is_nested(column)]
    if unread or nested:
        options.warn(f"columns of shapes or lists were set aside: {listing([*unread, *nested])}.")
    frame = frame.drop(columns=nested)
    if frame.empty:
        raise InputError("Its table is empty. Give one with data.")
    for name, words in declared.value_labels.items():
        if f"{name}_label" not in frame and frame[name].isin(words).any():
            frame = frame.assign(**{f"{name}_label": frame[name].map(words)})
    body = pd.concat([_cells(column) for _, column in frame.items()], axis=1, ignore_index=True)
    body = body.set_axis(range(2, len(body) + 2))
    return Layout([[as_cell(name) for name in frame]], body, how, declared, is_typed=True)


def _is_nested(column: pd.Series) -> bool:
    given = column.dropna()[:1] if column.dtype.kind == "O" else ()
    return any(isinstance(value, bytes | list | dict | np.ndarray) for value in given)


def _cells(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "f":
        return pd.Series(column.to_numpy(float, na_value=np.nan))
    # A gap's position is -1, which picks the item added at the end.
    positions, distinct = pd.factorize(column)
    values = distinct.tolist()
    kind = pd.api.types.infer_dtype(values)
    # A long id would lose its last digits as a float.
    if kind in _NUMBERS and not (kind == "integer" and max(map(abs, values)) >= 2**53):
        return pd.Series(np.array([*values, np.nan], float)[positions])
    return pd.Series(np.array([*map(as_cell, values), ""], object)[positions], dtype=object)

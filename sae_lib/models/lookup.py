"""Match what a user supplies beside a fit, such as weights or thresholds, to its rows by label."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array
from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing, refuse_repeats
from sae_lib.models.layout import Layout
from sae_lib.models.results import Results


def fitted(result: Any) -> Results:
    """The result itself, if it is one."""
    if not isinstance(result, Results):
        raise InputError(f"Expected the result of model.fit(), not a {type(result).__name__}.")
    return result


def by_row(result: Results, values: Any, what: str) -> np.ndarray:
    """A column of the model's table, or values by area or by area and period, for every row."""
    layout = result.layout
    if isinstance(values, str):
        column = layout.column(values)
    elif _is_column_of(layout, values):
        column = values if values.index.equals(layout.table.index) else values[layout.table.index]
    else:
        return _matched(layout.index, values, what)
    layout.refuse(pd.isna(column.to_numpy()), f"The {what} is missing", "Fill in its column.")
    return column.to_numpy()


def values_for(index: pd.Index, values: Any, what: str, gaps: bool = False) -> Array:
    """A finite number for each label: the same for all, or looked up by label.

    With ``gaps`` a label that has none gets NaN, so long as some label has one.
    """
    if isinstance(values, Real):
        return finite(np.full(len(index), values), index, what)
    found = _matched(index, values, what, gaps)
    finite(found[pd.notna(found)], index[pd.notna(found)], what)
    return pd.to_numeric(pd.Series(found)).to_numpy(float, na_value=np.nan)


def _is_column_of(layout: Layout, values: Any) -> bool:
    """Whether a Series is a column of the model's table, in any order, or was computed from one."""
    table = layout.table
    if not isinstance(values, pd.Series) or not table.index.is_unique:
        return False
    if values.index.is_(table.index):
        return True
    is_named_alike = values.name in table.columns and values.index.names == table.index.names
    if not (is_named_alike and values.index.is_unique and len(values) == len(table)):
        return False
    return values.reindex(table.index).equals(table[values.name])


def _matched(index: pd.Index, values: Any, what: str, gaps: bool = False) -> np.ndarray:
    if not isinstance(values, pd.Series | Mapping):
        raise InputError(
            f"Give the {what} by label, in a Series or a dict, not as a {type(values).__name__}."
        )
    series = pd.Series(values).dropna()
    if series.index.nlevels < index.nlevels:
        by_period = series.index.name is not None and series.index.name == index.names[1]
        index = index.get_level_values(int(by_period))
    known, wanted = _spelt(series.index), _spelt(index)
    if isinstance(values, pd.Series) and _has_row_numbers(values, wanted):
        raise InputError(
            f"The {what}s are indexed by row numbers, which would be taken for ids. Index them by "
            f"id, as in table.set_index({index.names[0]!r})[{values.name or what!r}]."
        )
    refuse_repeats(known, f"the {what}s")
    found = series.set_axis(known).reindex(wanted)
    missing = found.isna()
    if missing.all() or (missing.any() and not gaps):
        lacking = listing(list(found.index[missing].unique()))
        raise InputError(f"There is no {what} for {lacking}. There is one for: {listing(known)}.")
    return found.to_numpy()


def _has_row_numbers(values: pd.Series, wanted: list[str]) -> bool:
    """Whether an unnamed index counts from 0, and is not simply the ids in their own order."""
    index = values.index
    if index.nlevels > 1 or index.name is not None or index.dtype.kind != "i":
        return False
    rows = as_text(range(len(index)))
    if set(as_text(index)) != set(rows):
        return False
    ids = list(dict.fromkeys(wanted))
    # With ids 0, 1, 2... in another order, only a Series that is no table's column is clear.
    return ids != rows and not (values.name is None and set(ids) == set(rows))


def _spelt(index: pd.Index) -> list[str]:
    levels = [as_text(index.get_level_values(level)) for level in range(index.nlevels)]
    return [" in ".join(parts) for parts in zip(*levels, strict=True)]


def finite(values: np.ndarray, index: pd.Index, what: str) -> Array:
    """The values as numbers, or an error that names the labels of those that are not."""
    numbers = pd.to_numeric(pd.Series(values), errors="coerce").to_numpy(float, na_value=np.nan)
    wrong = ~np.isfinite(numbers)
    if wrong.any():
        raise InputError(f"The {what} is not a finite number for {listing(_spelt(index[wrong]))}.")
    return numbers

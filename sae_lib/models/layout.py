"""Where each row of the user's table lies on the engine's grid of areas by periods."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.engine.arrays import Array, Mask, flat, require_memory
from sae_lib.errors import DataWarning, InputError
from sae_lib.labels import as_text, listing
from sae_lib.models.sentinels import is_sentinel
from sae_lib.periods import ordinals

_LONGEST_SPAN = 1000
COPIES_ON_WRITE = not pd.__version__.startswith("2.")


class Layout:
    """The areas and periods of a table. They are sorted, so the order of rows changes nothing.

    The grid ends with ``latent`` areas that have no row.
    """

    def __init__(self, table: pd.DataFrame, area: str, time: str | None, latent: int = 0) -> None:
        if not isinstance(table, pd.DataFrame) or table.empty:
            raise InputError("The table must be a DataFrame with rows; read_table reads a file.")
        self.table = table.copy(deep=not COPIES_ON_WRITE)
        self.index = self._ids = pd.Index(self.column(area), name=area)
        self._firsts, self.area_of = _ranks(self._ids)
        self.period_of, self.periods, self.calendar = np.zeros(len(table), int), None, None
        if time is not None:
            times = pd.Index(self.column(time), name=time)
            firsts, time_of = _ranks(times)
            times = times[firsts]
            levels, codes = [self.areas, times], [self.area_of, time_of]
            self.index = pd.MultiIndex(levels, codes, names=[area, time], verify_integrity=False)
            self.calendar, first, self.period_of = np.unique(
                _ordinals(times)[time_of], return_index=True, return_inverse=True
            )
            self.periods = times[time_of[first]]
        self.shape = (len(self._firsts) + latent, int(self.period_of.max()) + 1)
        require_memory(
            40.0 * self.shape[0] * self.shape[1] ** 2,
            f"A panel of {self.shape[0]:,} areas and {self.shape[1]:,} periods",
            "Check the time column, or fit fewer periods at once.",
        )
        self.cell_of = self.area_of * self.shape[1] + self.period_of
        repeated = np.bincount(self.cell_of)[self.cell_of] > 1
        if repeated.any():
            remedy = "Keep one row for each." if time else "Keep one year, or use a time model."
            raise InputError(f"The table has more than one row for {self.name(repeated)}. {remedy}")

    @cached_property
    def areas(self) -> pd.Index:
        return self._ids[self._firsts]

    def column(self, name: str) -> pd.Series:
        """A column, or a level of the index."""
        table = self.table
        if not isinstance(name, str | int):
            raise InputError(f"Expected the name of a column, not a {type(name).__name__}.")
        if name in table.columns:
            column = table[name]
            if isinstance(column, pd.DataFrame):
                raise InputError(f"The table has more than one column {name!r}. Rename them.")
            return column
        if name in table.index.names:
            return table.index.get_level_values(name).to_series()
        raise InputError(
            f"The table has no column {name!r}. It has: {listing(list(map(str, table.columns)))}."
        )

    def numbers(self, name: str, keep_sentinels: bool = False) -> Array:
        """A column of numbers, with NaN for the missing ones."""
        column = self.column(name)
        if not pd.api.types.is_numeric_dtype(column.dtype):
            converted = pd.to_numeric(column, errors="coerce")
            text = (converted.isna() & column.notna()).to_numpy()
            if text.any():
                raise InputError(
                    f"Column {name!r} holds text, such as {column[text].iloc[0]!r}, in "
                    f"{self.name(text)}. read_table converts decimal commas and missing marks."
                )
            column = converted
        values = column.to_numpy(float, na_value=np.nan, copy=True)
        self.refuse(np.isinf(values), f"Column {name!r} is infinite", "Correct it.")
        if not keep_sentinels and (marked := is_sentinel(values)).any():
            message = f"{self.name_sentinels(name, values, marked)} It was read as missing."
            warnings.warn(message, DataWarning, stacklevel=2)
            values[marked] = np.nan
        return values

    def name_sentinels(self, name: str, values: Array, marked: Mask) -> str:
        """A sentence that says which codes for a missing value a column holds, and where."""
        codes = listing(as_text(np.unique(values[marked])))
        return f"Column {name!r} has {codes}, a code for a missing value, for {self.name(marked)}."

    def name(self, rows: Mask) -> str:
        """The rows' areas and years, for a message."""
        keys = self.index[rows].unique()
        return listing([f"{k[0]} in {k[1]}" if isinstance(k, tuple) else str(k) for k in keys])

    def refuse(self, rows: Mask, fault: str, remedy: str) -> None:
        """Raise an error that names the rows, if there are any."""
        if np.count_nonzero(rows):
            raise InputError(f"{fault} for {self.name(rows)}. {remedy}")

    def to_grid(self, values: np.ndarray) -> Any:
        """Lay out values, (rows, ...), as (D, T, ...), with zero where the table has no row."""
        grid = np.zeros((self.shape[0] * self.shape[1], *values.shape[1:]), values.dtype)
        grid[self.cell_of] = values
        return grid.reshape(*self.shape, *values.shape[1:])

    def to_rows(self, grid: Array) -> Array:
        """Read (..., D, T) back in the table's row order."""
        return flat(grid)[..., self.cell_of]

    def period(self, label: Any) -> int:
        """The position of a period."""
        if self.periods is None:
            raise InputError("This needs a model with a time column, such as RaoYu.")
        known = [str(period) for period in self.periods]
        if label in self.periods:
            return self.periods.get_loc(label)
        if str(label) not in known:
            raise InputError(f"The table has no period {label}. It has: {listing(known)}.")
        return known.index(str(label))


def _ranks(labels: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    """The first row of each distinct label, in sorted order, and each row's place among them."""
    if labels.hasnans:
        rows = listing([str(row + 1) for row in np.flatnonzero(labels.isna())])
        raise InputError(f"Column {labels.name!r} is empty in rows {rows}. Fill or drop them.")
    # numpy sorts a short column sooner; pandas knows categories, and numbers beside text.
    plain = len(labels) <= 2000 and labels.inferred_type in ("string", "integer")
    values = np.asarray(labels) if plain else labels.factorize(sort=True)[0]
    return np.unique(values, return_index=True, return_inverse=True)[1:]


def _ordinals(times: pd.Index) -> np.ndarray:
    numbers = ordinals(times, times.name)
    if np.ptp(numbers) > _LONGEST_SPAN and not isinstance(times, pd.PeriodIndex):
        raise InputError(
            f"Column {times.name!r} runs from {times[numbers.argmin()]} to "
            f"{times[numbers.argmax()]}, more than {_LONGEST_SPAN} periods. Is one mistyped?"
        )
    return numbers

"""Read the columns of a survey table, and name the rows that are wrong."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing

Columns = str | Sequence[str]


def column(table: pd.DataFrame, name: str) -> pd.Series:
    """Return a column that must be there, once."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"Expected a pandas DataFrame, not {type(table).__name__}.")
    if list(table).count(name) != 1:
        raise InputError(f"The table needs one column {name!r}. It has: {listing(list(table))}.")
    return table[name]


def refuse_rows(
    table: pd.DataFrame, wrong: Any, fault: str, remedy: str = "Correct or drop those rows."
) -> None:
    """Raise an error that names the rows where ``wrong`` holds."""
    if rows := table.index[np.asarray(wrong)].tolist():
        raise InputError(f"{fault} in rows {listing(rows)}.", remedy=remedy)


def numbers(table: pd.DataFrame, name: str, *, gaps: bool = False) -> np.ndarray:
    """Return a column of finite numbers, which may be empty in places if ``gaps`` is set."""
    given = column(table, name)
    values = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan)
    wrong = ~np.isfinite(values) & (given.notna().to_numpy() | (not gaps))
    refuse_rows(table, wrong, f"{name!r} is not a finite number")
    return values


def positive(table: pd.DataFrame, name: str | None) -> np.ndarray:
    """Return a column of positive numbers, or ones when none is named."""
    values = np.ones(len(table)) if name is None else numbers(table, name)
    refuse_rows(table, values <= 0, f"{name!r} is zero or negative")
    return values


def names_in(table: pd.DataFrame, names: Columns) -> list[str]:
    """Return the columns that are given as one name, as a list, or as ``"a+b"``."""
    if not isinstance(names, str):
        return list(names)
    return [names] if names in table else [name.strip() for name in names.split("+")]


def has_labels(table: pd.DataFrame, names: Columns) -> np.ndarray:
    """Mark the rows in which none of these columns is empty."""
    blanks = [is_blank(column(table, name)) for name in names_in(table, names)]
    return np.asarray(~np.any(blanks, axis=0))


def groups(table: pd.DataFrame, names: Columns) -> tuple[np.ndarray, pd.Index]:
    """Return each row's group number, and the sorted labels of the groups.

    Several columns make a group of each combination.
    """
    names = names_in(table, names)
    for name in names:
        refuse_rows(table, is_blank(column(table, name)), f"{name!r} is empty")
    if len(names) == 1:
        return pd.factorize(table[names[0]], sort=True)
    grouped = table.groupby(names, observed=True)
    labels = ["/".join(as_text(parts)) for parts in grouped.size().index]
    return grouped.ngroup().to_numpy(), pd.Index(labels)


def is_blank(labels: pd.Series) -> np.ndarray:
    """Mark the rows that have no label."""
    spaces = [label for label in labels.unique() if isinstance(label, str) and not label.strip()]
    return (labels.isna() | labels.isin(spaces)).to_numpy()

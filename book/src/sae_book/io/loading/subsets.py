"""The rows that ``where`` keeps. It is read as data, and never run."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.loading.area_table import Statement
from sae_book.io.loading.columns.roles import find_column
from sae_book.parameters import items_of
from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing

#: The column that marks a household file's subpopulation.
KEPT = "_kept"


def statements(given: Any) -> list[Statement]:
    """Read ``where`` or ``missing``.

    Examples
    --------
    >>> [(one.heading, one.values) for one in statements("sex=F, age=0..17,65..")]
    [('sex', ['F']), ('age', ['0..17', '65..'])]
    """
    if isinstance(given, dict):
        given = [f"{heading}={','.join(items_of(own))}" for heading, own in given.items()]
    found: dict[tuple[str, bool], list[str]] = {}
    subject = ("", False)
    for item in items_of(given):
        if named := re.fullmatch(r"([^<>]+?)\s*(!?)==?\s*(.*)", item):
            subject, item = (named[1], bool(named[2])), named[3]
        found.setdefault(subject, []).extend(one.strip("'\"` ") for one in item.split("|"))
    return [Statement(*subject, values) for subject, values in found.items()]


def holds(column: pd.Series, values: Collection[str]) -> pd.Series:
    """Mark the rows with one of these values, in any case, or in a range such as ``18..64``."""
    distinct = pd.Series(column.dropna().unique())
    numbers = pd.to_numeric(distinct, errors="coerce")
    found = (
        pd.Series(as_text(distinct), dtype=str).str.casefold().isin([*map(str.casefold, values)])
    )
    for value in values:
        low, dots, high = value.partition("..")
        ends = pd.to_numeric(
            [low or -np.inf, high or np.inf] if dots else [low] * 2, errors="coerce"
        )
        found |= numbers.between(*ends)
    return column.isin(distinct[found])


def kept_rows(table: pd.DataFrame, where: Any, name: str) -> pd.Series | None:
    """Mark the rows that meet every statement on one of this table's columns, if there is any."""
    kept = None
    for heading, is_denial, values in statements(where):
        if not (column := find_column(table, heading)):
            continue
        spellings = table.filter([column, f"{column}_label"])
        found = pd.Series(False, table.index)
        for value in values:
            rows = spellings.apply(holds, values=[value]).any(axis=1)
            if not rows.any():
                have = listing(as_text(table[column].dropna().drop_duplicates().sort_values()))
                raise InputError(f"where asks for {heading}={value}, but {name} has: {have}.")
            found |= rows
        found = ~found & table[column].notna() if is_denial else found
        kept = found if kept is None else kept & found
    if kept is not None and not kept.any():
        raise InputError(f"No row of {name} meets all of where: {where}.")
    return kept


def refuse_unknown_columns(where: Any, missing: Any, tables: Collection[pd.DataFrame]) -> None:
    """Refuse a statement about a column that no file has."""
    for parameter, given in (("where", where), ("missing", missing)):
        for heading, _, values in statements(given):
            if not heading and parameter == "where":
                raise InputError(f"where cannot take {values[0]!r}. Write it as sex=F,age=18..64.")
            if heading and not any(find_column(table, heading) for table in tables):
                have = listing([*dict.fromkeys(column for table in tables for column in table)])
                raise InputError(f"{parameter} names {heading!r}, which is no column of: {have}.")

"""Join tables on area and year, and add them to the shipped figures."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.loading.area_table import warn
from sae_book.io.names import PRECISION_HEADERS
from sae_lib.errors import InputError
from sae_lib.labels import listing

#: Tables with the ids settled, each beside what messages call it.
Tables = list[tuple[str, pd.DataFrame]]
LABELS = ["area", "name", "year"]


def keys_of(table: pd.DataFrame) -> list[str]:
    """Return the columns that identify a row."""
    return ["area", "year"] if "year" in table else ["area"]


def name_rows(table: pd.DataFrame, most: int = 12) -> str:
    """List rows by area, name and year, for a message."""
    names = table["name"].fillna(table["area"]) if "name" in table else table["area"]
    rows = [
        " ".join(dict.fromkeys(map(str, row))) for row in zip(table["area"], names, strict=True)
    ]
    if "year" in table:
        rows = [f"{row} in {year}" for row, year in zip(rows, table["year"], strict=True)]
    rows = [*dict.fromkeys(rows)]
    return ", ".join(rows[:most]) + (f" and {len(rows) - most} more" if len(rows) > most else "")


def dated(table: pd.DataFrame, years: list[Any]) -> pd.DataFrame:
    """Repeat a table without years for every year."""
    if "year" in table or not years:
        return table
    return table.merge(pd.DataFrame({"year": years}), how="cross")


def join(tables: Tables, needed: Collection[str] = ()) -> pd.DataFrame:
    """Join tables in their order. They must agree on what is ``needed``, or else on everything."""
    first, leading = tables[0]
    keys = keys_of(leading)
    joined = leading.set_index(keys)
    for position, (where, table) in enumerate(tables[1:], start=1):
        new = table.set_index(keys)
        is_apart = not table["area"].isin(joined.index.get_level_values("area")).any()
        if is_apart and set(new) - set(joined):
            raise InputError(
                f"{where} and {first} have no area in common: {listing(table['area'].unique())} "
                f"against {listing(leading['area'].unique())}. Use the same ids in both, or name "
                "each file's in columns, as area=teryt,area=code."
            )
        for column in new.columns.intersection(joined.columns).drop("name", errors="ignore"):
            ours, theirs = joined[column].dropna().align(new[column].dropna(), join="inner")
            if not len(clash := ours[_differ(ours, theirs)]):
                continue
            earlier = next(name for name, other in tables[:position] if column in other)
            fault = f"{earlier} and {where} give different {column!r} for"
            fault += f" {name_rows(clash.index.to_frame())}."
            if not needed or column in (*needed, *PRECISION_HEADERS, "population", "size"):
                remedy = f"If they are different things, name one by writing other={where} in data."
                raise InputError(f"{fault} {remedy}")
            warn(f"{fault} The model does not use it, and the first was kept.")
            new = new.drop(columns=column)
        rows = joined.index.union(new.index, sort=False)
        joined = joined.combine_first(new).reindex(rows).copy()  # the copy joins its many blocks
    columns = dict.fromkeys(column for _, table in tables for column in table)
    return _with_population(joined.reset_index()[list(columns)])


def _differ(ours: pd.Series, theirs: pd.Series) -> Any:
    """Stata keeps seven digits of a number, and a text file perhaps all of them."""
    if ours.dtype.kind in "if" and theirs.dtype.kind in "if":
        return ~np.isclose(ours.astype(float), theirs.astype(float), rtol=2e-7, atol=0)
    return ours.astype(object) != theirs.astype(object)


def _with_population(table: pd.DataFrame) -> pd.DataFrame:
    """Sums of weights stand for the population if no census gives it, and no area lacks one."""
    if "weighted_population" not in table:
        return table
    table = table.drop(columns="survey_population", errors="ignore")
    table = table.rename(columns={"weighted_population": "survey_population"})
    stands = "population" not in table and table["survey_population"].notna().all()
    return table.assign(population=table["survey_population"]) if stands else table


def extend(shipped: pd.DataFrame, tables: Tables, response: str | None) -> pd.DataFrame:
    """Add the user's tables to the shipped one. ``from_user`` marks their direct estimates."""
    if not tables:
        return shipped.assign(from_user=False)
    user = join(tables)
    keys = keys_of(user)
    old, new = shipped.set_index(keys), user.set_index(keys)
    kept = old.copy()
    from_user = new.index[:0]
    for _, table in tables:
        own = table.set_index(keys).drop(columns="name", errors="ignore")
        estimates = any(column in table for column in (*PRECISION_HEADERS, response))
        # The user's estimate, even an empty one, displaces the shipped one and its precision.
        displaced = [name for name in own if response in (name, None)]
        for column in old.columns.intersection(
            [*displaced, *PRECISION_HEADERS] if estimates else []
        ):
            kept[column] = kept[column].mask(kept.index.isin(own.index))
        if estimates or not response:
            from_user = from_user.append(own.index)
    table = new.combine_first(kept).copy()
    old = old.drop(columns="name", errors="ignore")
    changed = old.notna() & (table.loc[old.index, old.columns] != old)
    if counts := [f"{count} of {column!r}" for column, count in changed.sum().items() if count]:
        warn(f"Your data replace shipped values: {listing(counts)}.")
    table = table.assign(from_user=table.index.isin(from_user)).reset_index()
    columns = dict.fromkeys([*shipped, *user, "from_user"])
    return table[list(columns)].sort_values(keys)

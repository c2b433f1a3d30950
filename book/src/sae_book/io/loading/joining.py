"""Join tables on area and year, and add them to the shipped figures."""

from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.loading.area_table import name_rows, warn
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.names import PRECISION_HEADERS
from sae_lib.errors import InputError
from sae_lib.labels import listing


def keys_of(table: pd.DataFrame) -> list[str]:
    """Return the columns that identify a row."""
    return ["area", "year"] if "year" in table else ["area"]


def dated(table: pd.DataFrame, years: list[Any]) -> pd.DataFrame:
    """Repeat a table without years for every year."""
    if "year" in table or not years:
        return table
    return table.merge(pd.DataFrame({"year": years}), how="cross")


def join(parts: list[Part], years: list[Any], job: Job) -> pd.DataFrame:
    """Join the tables in their order. ``from_user`` marks the rows of the direct estimates."""
    if not parts:
        empty = pd.DataFrame(columns=["area", "year", "from_user"])
        return empty.astype({"area": str, "year": int, "from_user": bool})
    for part in parts:
        part.table = dated(part.table, years)
    keys = keys_of(parts[0].table)
    joined = parts[0].table.set_index(keys)
    for position, part in enumerate(parts[1:], start=1):
        new = _without_clashes(part, parts[:position], joined, job)
        rows = joined.index.union(new.index, sort=False)
        joined = joined.combine_first(new).reindex(rows).copy()  # the copy joins its many blocks
    joined["from_user"] = False
    for part in parts:
        if part.is_direct or not job.response:
            joined["from_user"] |= joined.index.isin(part.table.set_index(keys).index)
    columns = dict.fromkeys(column for part in parts for column in part.table)
    return _with_population(joined.reset_index()[[*columns, "from_user"]])


def _without_clashes(
    part: Part, earlier: list[Part], joined: pd.DataFrame, job: Job
) -> pd.DataFrame:
    """A table must agree with the earlier ones on what is needed, or with no formula on all."""
    new, areas = part.table.set_index(joined.index.names), part.table["area"]
    if not areas.isin(joined.index.get_level_values("area")).any() and set(new) - set(joined):
        raise InputError(
            f"{part.where} and {earlier[0].where} have no area in common: "
            f"{listing(areas.unique())} "
            f"against {listing(earlier[0].table['area'].unique())}. Use the same ids in both, or "
            "name each file's in columns, as area=teryt,area=code."
        )
    for column in new.columns.intersection(joined.columns).drop("name", errors="ignore"):
        ours, theirs = joined[column].dropna().align(new[column].dropna(), join="inner")
        clash = ours[_differ(ours, theirs)].index.to_frame()
        if clash.empty:
            continue
        other = next(one.where for one in earlier if column in one.table)
        fault = f"{other} and {part.where} give different {column!r} for {name_rows(clash)}."
        if not job.needed or column in (*job.needed, *PRECISION_HEADERS, "population", "size"):
            remedy = (
                f"If they are different things, name one by writing other={part.where} in data."
            )
            raise InputError(fault, parameter="data", remedy=remedy)
        warn(f"{fault} The model does not use it, and the first was kept.")
        new = new.drop(columns=column)
    return new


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


def extend(shipped: pd.DataFrame, user: pd.DataFrame, response: str) -> pd.DataFrame:
    """Add the user's joined table to the shipped one. Where both have a cell the user's holds."""
    if user.empty:
        return shipped.assign(from_user=False)
    keys = keys_of(user)
    old, new = shipped.set_index(keys), user.set_index(keys)
    kept, is_users = old.copy(), old.index.isin(new.index[new["from_user"]])
    if any(column in new for column in (*PRECISION_HEADERS, response)):
        # The user's estimate, even an empty one, displaces the shipped one and its precision.
        displaced = [column for column in new if response in (column, "") and column != "name"]
        for column in old.columns.intersection([*displaced, *PRECISION_HEADERS]):
            kept[column] = kept[column].mask(is_users)
    table = new.combine_first(kept).copy()
    old = old.drop(columns="name", errors="ignore")
    changed = (old.notna() & (table.loc[old.index, old.columns] != old)).sum()
    if counts := [f"{count} of {column!r}" for column, count in changed.items() if count]:
        warn(f"Your data replace shipped values: {listing(counts)}.")
    table = table.assign(from_user=table["from_user"].eq(True)).reset_index()
    return table[list(dict.fromkeys([*shipped, *user]))].sort_values(keys, ignore_index=True)

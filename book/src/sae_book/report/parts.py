"""Components that add up: parts are scaled to their whole, or leave a remainder."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sae_book.io.loading.area_table import AreaTable
from sae_book.report.figures import KEYS, QUANTITIES

# Published parts are rounded one by one, so they may miss their whole by a little.
_ROUNDING = 0.005


class Sum(NamedTuple):
    """A component and its parts. ``remainder`` names what they leave, if they leave anything."""

    whole: str
    parts: list[str]
    remainder: str


def sums_among(tables: Sequence[AreaTable]) -> list[Sum]:
    """Return the sums that hold among a run's components, each whole before its parts."""
    direct = pd.DataFrame(
        {one.response: _by_row(one, one.table[one.response]) for one in tables if one.is_panel}
    )
    whole_of = {one.response: one.part_of for one in tables if one.part_of in direct}
    wholes, sums = [name for name in direct if name not in whole_of], []
    for whole in wholes:  # the list grows as parts are found
        parts = [name for name in whole_of if whole_of[name] == whole]
        if not parts:
            continue
        left = (direct[whole] - direct[parts].sum(axis=1, skipna=False)) / direct[whole]
        remainder = f"remainder_of_{whole}" if whole in whole_of else "remainder"
        sums.append(Sum(whole, parts, "" if left.abs().max() <= _ROUNDING else remainder))
        wholes.extend(parts)
    return sums


def scaled(
    estimates: Mapping[str, pd.Series], tables: Mapping[str, AreaTable], sums: Sequence[Sum]
) -> dict[str, pd.Series]:
    """Scale the parts to their whole. Beside a remainder, only those that exceed it are scaled."""
    found = {name: _by_row(tables[name], values) for name, values in estimates.items()}
    for whole, parts, remainder in sums:
        together = pd.DataFrame({name: found[name] for name in parts}).sum(axis=1, skipna=False)
        factor = (found[whole][_is_surveyed(tables[whole])] / together).where(together > 0)
        if remainder:
            factor = factor.clip(upper=1)
        for name in parts:
            found[name] = found[name] * factor.reindex(found[name].index).fillna(1)
    return {name: values.set_axis(estimates[name].index) for name, values in found.items()}


def remainder_of(figures: Sequence[pd.DataFrame], areas: AreaTable, level: float) -> pd.DataFrame:
    """The first of the ``figures``, whose data are ``areas``, less the others.

    The components were fitted apart, so their errors are added as if independent. That is cautious:
    a whole errs together with its parts.
    """
    whole, *parts = (rows.set_index(KEYS) for rows in figures)
    surveyed = areas.table["year"][_is_surveyed(areas)]
    rows = whole[whole.index.isin(surveyed, "year")]
    for part in parts:
        rows = rows[rows.index.isin(part.index)]
    terms = [rows, *(part.reindex(rows.index) for part in parts)]
    rows = rows.assign(direct=np.nan, direct_se=np.nan, benchmark=None, previous=np.nan)
    rows["is_remainder"] = True
    for value, se, lower, upper in QUANTITIES.values():
        rows[value] = terms[0][value] - sum(term[value] for term in terms[1:])
        rows[se] = np.sqrt(sum(term[se] ** 2 for term in terms))
        margin = ndtri((1 + level) / 2) * rows[se]
        rows[lower], rows[upper] = rows[value] - margin, rows[value] + margin
    rows[["estimate", "lower"]] = rows[["estimate", "lower"]].clip(lower=0)
    for column in ("after_break", "assumed"):
        rows[column] = np.any([term[column] for term in terms], axis=0)
    rows["has_withheld_term"] = np.any([term["flag"] == "withhold" for term in terms], axis=0)
    return rows.reset_index()


def _by_row(areas: AreaTable, values: pd.Series) -> pd.Series:
    return values.set_axis(areas.table.set_index(["area", "year"]).index)


def _is_surveyed(areas: AreaTable) -> np.ndarray:
    """For each row, whether its period has a survey. A mere forecast sets no total."""
    table = areas.table
    return table[areas.response].notna().groupby(table["year"]).transform("any").to_numpy()

"""Set aside the areas that are of another level than the rest, or that the user leaves out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from typing import TYPE_CHECKING, Any

import pandas as pd

from sae_book.io.loading.area_table import Reading, doubt, warn
from sae_book.io.loading.areas import poland
from sae_book.io.loading.areas.ids import TEXT, names_beside
from sae_book.io.loading.areas.matching import NUTS, bare_code, labels_of
from sae_book.io.loading.columns.roles import Choices
from sae_book.io.loading.joining import Tables
from sae_book.parameters import items_of
from sae_lib.errors import InputError
from sae_lib.labels import listing

if TYPE_CHECKING:
    from sae_book.io.loading.sources import Part


def finest_level(tables: Tables, response: str, reading: Reading) -> Tables:
    """Drop the NUTS regions that hold another with a direct estimate: the codes say so."""
    codes = {code for _, table in tables for code in table["area"]}
    if not all(map(NUTS.fullmatch, codes)):
        return tables
    sampled = {
        c for _, own in tables if response in own for c in own["area"][own[response].notna()]
    }
    outer = sorted(codes & {code[:size] for code in sampled for size in range(2, len(code))})
    if outer:
        warn(
            "The data have areas of several levels. These hold others, and were set aside: "
            f"{listing(outer)}."
        )
        reading.note("Set aside", f"{listing(outer)}, of a higher level")
    return [(where, table[~table["area"].isin(outer)]) for where, table in tables]


def doubt_levels(labels: Collection[str], where: str) -> None:
    """Doubt numeric codes of which some seem to be sums of others, as 01 or 01000 is of 01001."""
    codes = [*dict.fromkeys(labels)]
    if not all(code.isdecimal() for code in codes):
        return
    if all(units := poland.decode(codes)) and min(map(len, codes)) > 5:
        communes = [bool(unit and unit.level == "commune") for unit in units]
        outer = [
            code for code, own in zip(codes, communes, strict=True) if any(communes) and not own
        ]
    else:
        stems = Counter(code[:size] for code in codes for size in range(1, len(code) - 1))
        lengths = {*map(len, codes)}
        # Areas that are numbered from 1 have codes of every length, and no gap before 10000.
        outer = [c for c in codes if len(c) + 1 not in lengths and stems[c] > 1]
        rounded = [c for c in codes if len(c) == 5 and c.endswith("000") and stems[c[:-3]] > 2]
        outer += [code for code in rounded if int(code) - 1 not in map(int, codes)]
    if outer:
        doubt(
            f"{where} may have areas of several levels, of which these overlap the others: "
            f"{listing(outer)}.",
            "leave_out",
            "Set boundaries to a map of the level that you mean, or name them in leave_out. If "
            "they are areas like the rest, set columns to ids=distinct.",
        )


def leave_out(parts: list[Part], choices: Choices, reading: Reading) -> set[str]:
    """Drop the rows of the areas that the user names. Return every id and name that they had."""
    asked = {_plain(item): item for item in items_of(choices.request.leave_out)}
    spellings: set[str] = set()
    for part in parts if asked else ():
        readings = [ids for ids in part.readings if ids.rank <= max(part.readings[0].rank, TEXT)]
        labels = pd.DataFrame({k: ids.labels for k, ids in enumerate(readings)})
        if (names := names_beside(readings[0], part.table, choices)) is not None:
            labels["name"] = labels_of(names)
        rows = labels.map(_plain).isin([*asked]).any(axis=1).to_numpy()
        spellings |= {*map(_plain, labels[rows].to_numpy().ravel())}
        part.keep(~rows)
    if asked:
        reading.note("Set aside", f"{', '.join(asked.values())}, as asked")
    return spellings


def without(tables: Tables, shapes: Any, spellings: set[str], given: Any) -> Tables:
    """Drop those areas under the map's codes and names too, and refuse one that is nowhere."""
    asked = {_plain(item): item for item in items_of(given)}
    codes = set()
    for code, name in shapes[["code", "name"]].to_numpy() if asked and shapes is not None else ():
        if {_plain(code), _plain(name)} & {*asked, *spellings}:
            codes.add(code)
            spellings = spellings | {_plain(code), _plain(name)}
    _refuse_unknown(given, spellings)
    return [(where, table[~table["area"].isin(codes)]) for where, table in tables]


def without_areas(table: pd.DataFrame, given: Any) -> pd.DataFrame:
    """Drop the named areas from a table that knows them by their ids alone."""
    _refuse_unknown(given, {*(ids := table["area"].map(_plain))})
    return table[~ids.isin([*map(_plain, items_of(given))])]


def _refuse_unknown(given: Any, spellings: set[str]) -> None:
    if unknown := [item for item in items_of(given) if _plain(item) not in spellings]:
        raise InputError(f"leave_out names {listing(unknown)}, which no area has as code or name.")


def _plain(label: str) -> str:
    return bare_code(label) if any(map(str.isdigit, label)) else poland.bare_name(label)

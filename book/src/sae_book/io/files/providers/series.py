"""Name the series of an official export, and find its precision and its quarters."""

import re
from pathlib import Path

import pandas as pd

from sae_book.io.files.tables import SUFFIXES
from sae_book.io.loading.columns.roles import Choices, find_column
from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, PRECISION_HEADERS, YEAR_HEADERS, slug

_BDL_FILE = re.compile(r"([A-Z]{4}_\d+)_[CX](?:REL|TAB|PIV)_\d+.*")
# BDL series that are the same thing as a shipped column, by subject and label.
_SHIPPED_NAMES = {("wyna_2497", "ogolem"): "salary"}
# How the BDL, in Polish and in English, tells a figure from its relative standard error.
_PRECISIONS = {"wartosc_liczbowa": "wskaznik_precyzji", "numerical_value": "precision_indicator"}
_QUARTERS = {"1": 1, "2": 2, "3": 3, "4": 4, "i": 1, "ii": 2, "iii": 3, "iv": 4}
_QUARTER = re.compile(
    rf"(?:^x_|^|_x_|_)({'|'.join(_QUARTERS)})(?:st|nd|rd|th)?_(?:kwartal|quarter)"
)


def named_series(
    table: pd.DataFrame, path: Path, name: str | None, choices: Choices
) -> pd.DataFrame:
    """Name an export's series after its file or ``name``, so that two files never collide."""
    series, spellings = table.attrs.get("series"), choices.spellings
    stated = [slug(heading) for headings in choices.stated.values() for heading in headings]
    if series is None and name in choices.needed and find_column(table, name or ""):
        return table  # it has that column already
    if series is None:
        usual = CODE_HEADERS + NAME_HEADERS + YEAR_HEADERS + PRECISION_HEADERS
        series = {c: "" for c in table if slug(c) not in (*usual, *stated) and name}
    stem = re.sub(f"({'|'.join(map(re.escape, SUFFIXES))})+$", "", path.name.lower())
    bdl = _BDL_FILE.fullmatch(path.name)
    prefix = name or slug(bdl[1] if bdl else stem) or "value"
    names = {}
    for column, label in series.items():
        names[column] = prefix if len(series) == 1 else f"{prefix}_{slug(column)}"
        if column in stated and slug(names[column]) not in (*spellings, *stated):
            names[column] = column
        elif not name and slug(names[column]) not in spellings:
            usual_name = _SHIPPED_NAMES.get((prefix, slug(label)), names[column])
            names[column] = column if column in spellings else usual_name
    if not choices.needed:
        return table.rename(columns=names)
    names |= _with_precision(names, {*spellings, *stated})
    return _by_quarter(table.rename(columns=names), [*names.values()], choices)


def _with_precision(names: dict[str, str], spoken_for: set[str]) -> dict[str, str]:
    """Call a figure ``NAME`` and its precision ``NAME_ree``, unless the run names them already."""
    found = {}
    for value, precision in _PRECISIONS.items():
        for column in names:
            if (partner := column.replace(value, precision)) == column or partner not in names:
                continue
            bare, whole = (re.sub(f"_{value}|{value}_?", "", c) for c in (column, names[column]))
            plain = bare if bare in spoken_for else whole
            found[column] = names[column] if slug(names[column]) in spoken_for else plain
            if slug(names[partner]) not in spoken_for:
                found[partner] = f"{found[column]}_ree"
    return found


def _by_quarter(table: pd.DataFrame, series: list[str], choices: Choices) -> pd.DataFrame:
    """Make rows of the quarters' columns, if the run asks for their series and not one quarter."""
    columns: dict[int, dict[str, str]] = {}
    for column in series:
        if found := _QUARTER.search(column):
            columns.setdefault(_QUARTERS[found[1]], {})[column] = _QUARTER.sub("", column, count=1)
    needed = {*map(slug, choices.needed)}
    old = {column for own in columns.values() for column in own}
    new = {choices.respell(name) for own in columns.values() for name in own.values()}
    if needed & old or not needed & {*map(slug, new)}:
        return table
    quarters = [
        table[["area", "name", *own]]
        .rename(columns=own)
        .assign(year=table["year"].astype(str) + f"Q{quarter}")
        for quarter, own in sorted(columns.items())
    ]
    return pd.concat(quarters, ignore_index=True)

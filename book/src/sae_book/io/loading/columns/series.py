"""Name the series of an official export, and find its precision and its quarters."""

import re

import pandas as pd

from sae_book.io.files import SUFFIXES
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, PRECISION_HEADERS, YEAR_HEADERS, slug
from sae_lib.periods import period_in

_BDL_FILE = re.compile(r"([A-Z]{4}_\d+)_[CX](?:REL|TAB|PIV)_\d+.*")
_ENDINGS = re.compile(f"({'|'.join(map(re.escape, SUFFIXES))})+$")
# BDL series that are the same thing as a shipped column, by subject and label.
_SHIPPED_NAMES = {("wyna_2497", "ogolem"): "salary"}
# How the BDL, in Polish and in English, tells a figure from its relative standard error.
_PRECISIONS = {"wartosc_liczbowa": "wskaznik_precyzji", "numerical_value": "precision_indicator"}
_QUARTER = re.compile(r"(?:^x_|^|_x_|_)([1-4]|i{1,3}|iv)(?:st|nd|rd|th)?_(?:kwartal|quarter)")


def series_names(part: Part, job: Job) -> dict[str, str]:
    """Name a file's series after the file or its ``NAME=``, so that two files never collide."""
    series, needed = part.declared.series, set(map(slug, job.needed))
    stated = {slug(heading) for headings in job.stated.values() for heading in headings}
    if not series and part.name and not (part.name in job.needed and part.find(part.name)):
        usual = (*CODE_HEADERS, *NAME_HEADERS, *YEAR_HEADERS, *PRECISION_HEADERS, *stated)
        series = {column: "" for column in part.table if slug(column) not in usual}
    bdl = _BDL_FILE.fullmatch(part.where)
    prefix = part.name or slug(bdl[1] if bdl else _ENDINGS.sub("", part.where.lower())) or "value"
    names = {}
    for column, label in series.items():
        name = prefix if len(series) == 1 else f"{prefix}_{slug(column)}"
        if not part.name and slug(name) not in needed:
            name = column if column in needed else _SHIPPED_NAMES.get((prefix, slug(label)), name)
        names[column] = name
    return names | _with_precision(names, needed | stated) if needed else names


def _with_precision(names: dict[str, str], spoken_for: set[str]) -> dict[str, str]:
    """Call a figure ``NAME`` and its precision ``NAME_ree``, unless the run names them already."""
    found = {}
    for value, precision in _PRECISIONS.items():
        for column in names:
            partner = column.replace(value, precision)
            if partner == column or partner not in names:
                continue
            bare, whole = (re.sub(f"_{value}|{value}_?", "", c) for c in (column, names[column]))
            plain = bare if bare in spoken_for else whole
            found[column] = names[column] if slug(names[column]) in spoken_for else plain
            if slug(names[partner]) not in spoken_for:
                found[partner] = f"{found[column]}_ree"
    return found


def by_quarter(part: Part, job: Job) -> pd.DataFrame:
    """Make rows of an export's quarters, if the run asks for their series and not for one."""
    table, needed = part.table, set(map(slug, job.needed))
    quarters: dict[str, dict[str, str]] = {}
    for column in table if part.declared.series else ():
        if found := _QUARTER.search(column):
            quarters.setdefault(found[1], {})[column] = _QUARTER.sub("", column, count=1)
    names = {old: slug(new) for own in quarters.values() for old, new in own.items()}
    if needed.intersection(names) or needed.isdisjoint(names.values()):
        return table
    rows = [
        table[["area", "name", *own]]
        .rename(columns=own)
        .assign(year=[period_in(f"{year} Q{quarter}") for year in table["year"]])
        for quarter, own in quarters.items()
    ]
    return pd.concat(rows, ignore_index=True)

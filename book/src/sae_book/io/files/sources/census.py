"""The tables of the US Census Bureau: their ids, their markers and their margins of error."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import pandas as pd

from sae_book.io.files.cells.columns import column_names, typed_table
from sae_book.io.files.cells.grid import Layout
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import Declared, Flag, Meaning, TableFile, flags_where
from sae_book.io.names import slug
from sae_lib.labels import as_text

# What stands in place of a figure, on the website and in the API.
SIGNS = {
    Meaning.CONTROLLED: r"\*{5}|-5{9}",
    Meaning.OPEN_INTERVAL: r"\*{3}|-3{9}|[\d,.]+[-+]",
    Meaning.GAP_CODE: r"\*\*|\(X\)|N",
}
# The API gives a median beyond its table's last interval as a number: incomes, and homes' values.
_LIMIT_CODES = {
    r"(B19[01]13[A-I]?_001|S1901_C0\d_012|DP03_0062)E": "2499|250001",
    r"(B25077_001|DP04_0089)E": "9999|2000001",
}
# How an estimate's heading becomes that of its 90% margin.
_MARGINS = (("E$", "M"), ("e$", "m"), (r"_E(?=\d+$)", "_M"), ("_EST_", "_MOE_"), ("$", "_moe"))
# The API gives the parts of an area's id in columns of their own. These are their digits.
_ID_PARTS = {
    "state": 2,
    "county": 3,
    "county subdivision": 5,
    "tract": 6,
    "block group": 1,
    "place": 5,
    "public use microdata area": 5,
    "school district (unified)": 5,
    "school district (elementary)": 5,
    "school district (secondary)": 5,
    "congressional district": 2,
    "state legislative district (upper chamber)": 3,
    "state legislative district (lower chamber)": 3,
    "metropolitan statistical area/micropolitan statistical area": 5,
    "zip code tabulation area": 5,
}
_IDS = ("geo_id", "ucgid")
_VARIABLE = re.compile(r"[A-Z]+\d+\w*_(\d{3,4}P?[EM]|[EM]\d{3})")
# A whole id begins with its summary level, of three digits.
_PREFIX = re.compile(r"^\d{3}[\dA-Z]{4}US(?=.)")


def read(layout: Layout, options: Options) -> TableFile | None:
    """Return a Census table with a column ``geoid`` of the ids that the Bureau's maps have."""
    header = layout.headers[0]
    ids = [k for k, name in enumerate(layout.slugs) if name in _IDS]
    has_whole_ids = bool(ids and _PREFIX.match(str(layout.body[ids[0]].iloc[-1])))
    if header[0].startswith("Label") and any("!!" in cell for cell in header):
        body = _areas_down(header, layout.body)
    elif has_whole_ids or any(map(_VARIABLE.fullmatch, header)):
        body = layout.body.set_axis(column_names(layout, keep_case=True), axis=1)
        body = body.rename(columns={"GEO.display-label": "name"})
    else:
        return None
    faults = {name: layout.faults[k] for k, name in enumerate(body) if k in layout.faults}
    margins = _margins(list(body))
    flags = _take_markers(body, margins)
    if "geoid" not in body:
        flags += _add_ids(body, ids)
    if layout.how.separator != "semicolon":
        options = replace(options, decimal=options.decimal or ".")
    file = typed_table(body, replace(layout, is_typed=False), options)
    labels = {name: label for name, label in layout.declared.labels.items() if name in body}
    declared = Declared(labels=labels, margins=margins, flags=tuple(flags))
    return replace(file, declared=declared, faults=file.faults | faults)


def _margins(names: list[Any]) -> dict[str, str]:
    pairs = ((name, re.sub(ending, other, name)) for name in names for ending, other in _MARGINS)
    return {name: margin for name, margin in pairs if margin != name and margin in names}


def _add_ids(body: pd.DataFrame, ids: list[int]) -> list[Flag]:
    """Make ``geoid`` of a whole id or of its parts, and flag the rows of an unusual level."""
    if ids:
        whole = pd.Series(as_text(body.pop(body.columns[ids[0]])), body.index)
        body.insert(ids[0], "geoid", whole.str.replace(_PREFIX, "", regex=True))
        levels = whole.str.extract(r"^(\d{3})\w{4}US")[0].fillna("")
        return flags_where(levels != levels.mode().max(), Meaning.OTHER_LEVEL, "geoid", levels)
    parts = [
        [cell.zfill(digits) for cell in as_text(body[name])]
        for name, digits in _ID_PARTS.items()
        if name in body
    ]
    if parts:
        body.insert(0, "geoid", list(map("".join, zip(*parts, strict=True))))
    return []


def _take_markers(body: pd.DataFrame, margins: dict[str, str]) -> list[Flag]:
    """Put numbers or gaps in place of the markers. One in a margin speaks of its estimate."""
    estimates = {margin: name for name, margin in margins.items()}
    found: dict[tuple[Meaning, str], Flag] = {}
    for name, cells in body.drop(columns="name", errors="ignore").items():
        texts = pd.Series(as_text(cells), body.index).str.removeprefix("±")
        limits = [
            codes for variable, codes in _LIMIT_CODES.items() if re.match(variable, str(name))
        ]
        for meaning, signs in SIGNS.items():
            own = [signs, *limits] if meaning is Meaning.OPEN_INTERVAL else [signs]
            rows = texts.str.fullmatch("|".join(own))
            if not rows.any():
                continue
            body[name] = body[name].astype(object)
            body.loc[rows, name] = "0" if meaning is Meaning.CONTROLLED else ""
            column = name if meaning is Meaning.GAP_CODE else estimates.get(name, name)
            if meaning is Meaning.OPEN_INTERVAL:
                body[column] = body[column].astype(object).mask(rows, "")
            found[meaning, column] = flags_where(rows, meaning, column, texts)[0]
    return list(found.values())


def _areas_down(header: list[str], body: pd.DataFrame) -> pd.DataFrame:
    """Turn the table as the website shows it, with headings such as "Ohio!!Margin of Error"."""
    areas: dict[str, dict[str, str]] = {}
    seen: Counter[str] = Counter()
    for label, *cells in body.to_numpy():
        name = slug(str(label))
        seen[name] += 1
        name += f"_{seen[name]}" if seen[name] > 1 else ""
        for heading, cell in zip(header[1:], cells, strict=True):
            area, _, kind = heading.partition("!!")
            kind = kind.replace("Margin of Error", "moe").replace("Estimate", "")
            if cell != "":
                areas.setdefault(area, {"name": area})[slug(f"{name} {kind}")] = cell
    return pd.DataFrame(areas.values(), dtype=object).fillna("")

"""Tidy the exports of the GUS Local Data Bank (BDL), and tables with a column per period.

Each form is first turned into observations: one row per area, year and series, indexed by line,
with the value still as it was written.
"""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.files.formats.headers import is_unit
from sae_book.io.files.formats.limits import check_shape
from sae_book.io.files.formats.numbers import parse_numbers, period_in
from sae_book.io.files.providers.gus_tables import with_whole_codes
from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, slug
from sae_lib.errors import DataWarning, InputError
from sae_lib.labels import as_text, listing

# The API's attribute ids, and the letters that stand for them in the exports.
_API_FLAGS = {
    **{3: "k", 4: "x", 7: "a", 9: "s", 11: "M", 13: "K", 14: "X", 15: "-", 17: "A"},
    **{20: "v", 21: "v", 50: "n", 91: "x", 94: "z", 97: "p", 98: "Z"},
}
_BDL_ROLES = {
    **{"kod": "area", "nazwa": "name", "rok": "year", "wartosc": "value", "atrybut": "flag"},
    **{"code": "area", "name": "name", "year": "year", "value": "value", "attribute": "flag"},
    **dict.fromkeys(["jednostka_miary", "measure_unit", "unit_of_measure"], "unit"),
}
_BDL_MISSING = ("x", "X", "n", "N", "-")
_BDL_ZERO = ("z", "Z")
_LOW_PRECISION = "[uv]"
JOINT = " | "

#: Turns a table's cells, indexed by line, into observations.
Reader = Callable[[pd.DataFrame], pd.DataFrame]


def reader_for(headers: list[list[str]]) -> Reader | None:
    """Return the reader of an export with these header rows, or None for another table."""
    names = [slug(cell) for cell in headers[0]]
    roles = {_BDL_ROLES[name]: k for k, name in enumerate(names) if name in _BDL_ROLES}
    marked = "flag" in roles or "jednostka_miary" in names
    if marked and {"year", "value"} <= set(roles) and {"area", "name"} & set(roles):
        return lambda body: _bdl_long(body, roles)
    return _periods_across(headers)


def api_observations(units: Any) -> pd.DataFrame:
    """Return the observations in the results of a request to the BDL API by variable."""
    try:
        rows = [
            {
                "area": unit["id"],
                "name": unit["name"],
                "year": int(value["year"]),
                "value": "" if value.get("val") is None else float(value["val"]),
                "flag": _API_FLAGS.get(value.get("attrId"), ""),
                "is_filler": value.get("attrId") == 0 and value.get("val") == 0,
            }
            for unit in units
            for value in unit["values"]
        ]
    except (KeyError, TypeError, ValueError):
        raise InputError("It is not a reply of the BDL API with data by variable.") from None
    long = pd.DataFrame(rows, columns=["area", "name", "year", "value", "flag"], dtype=object)
    if fillers := [k for k, row in enumerate(rows) if row["is_filler"]]:
        long.loc[fillers, "flag"] = "x"
        cases = listing([f"{rows[k]['name']} in {rows[k]['year']}" for k in fillers])
        message = f"A zero with the undescribed attribute 0 was taken as missing: {cases}."
        warnings.warn(message, DataWarning, stacklevel=3)
    return _apply_bdl_flags(long.assign(series=""))


def tidy(
    long: pd.DataFrame, where: str, decimal: str | None, usual: str | None, flags: bool
) -> pd.DataFrame:
    """Spread observations to one row per area and year, with one column per series."""
    years = _periods(long["year"])
    numbers = parse_numbers(long[["value"]], decimal, usual)
    columns = _series_names(list(long["series"].unique()))
    long = long.assign(
        area=as_text(long["area"]),
        name=as_text(long["name"]),
        year=long["year"].map(years).infer_objects(),
        series=long["series"].map(columns),
        value=numbers["value"].to_numpy(),
    )
    # A county that was abolished and restored is listed twice, each time with gaps.
    keys = ["area", "year", "series"]
    given = long.dropna(subset="value").drop_duplicates([*keys, "value"])
    if len(twice := given[given.duplicated(keys)]):
        cases = [f"{row.area} in {row.year} (line {row.Index})" for row in twice.itertuples()]
        raise InputError(f"There are two values for {listing(cases)}. Keep one of each.")
    check_shape(len(long.drop_duplicates(["area", "year"])), len(columns))
    if len(rough := given[given["flag"].str.contains(_LOW_PRECISION)]):
        cases = list(dict.fromkeys(f"{row.area} in {row.year}" for row in rough.itertuples()))
        message = f"{where}: values flagged as of low precision were kept: {listing(cases)}."
        warnings.warn(message, DataWarning, stacklevel=3)
    spread = pd.concat([given, long]).drop_duplicates(keys).set_index(keys)
    table = long.drop_duplicates(["area", "year"])[["area", "name", "year"]]
    table = table.iloc[
        np.lexsort((pd.factorize(table["year"], sort=True)[0], pd.factorize(table["area"])[0]))
    ]
    table = table.join(spread["value"].unstack()[list(columns.values())], on=["area", "year"])
    if flags:
        marks = spread["flag"].unstack(fill_value="").astype(str).add_suffix("_flag")
        table = table.join(marks, on=["area", "year"])
    table = table.reset_index(drop=True)
    table.attrs = {
        "series": {column: label for label, column in columns.items()},
        "marks": numbers.attrs["marks"],
    }
    return table


def _periods(cells: pd.Series) -> dict[Any, Any]:
    """Spell each period in one way. Years are numbers; shorter periods are text."""
    periods = {cell: period_in(cell) for cell in cells.unique()}
    if others := [cell for cell, period in periods.items() if period is None]:
        line = (cells == others[0]).idxmax()
        raise InputError(
            f"{others[0]!r} (line {line}) is not a year, a half-year, a quarter or a month. "
            "Export the table for one of those."
        )
    kinds = {str(period)[4:5]: period for period in periods.values()}
    if len(kinds) > 1:
        raise InputError(
            f"It mixes periods of different lengths: {listing([*kinds.values()])}. Export the "
            "table for one of them."
        )
    return periods


def _series_names(labels: list[str]) -> dict[str, str]:
    """Name each series by the parts of its label that set it apart from the others."""
    parts = [label.split(JOINT) for label in labels]
    shared = set.intersection(*(set(enumerate(own)) for own in parts))
    names: dict[str, str] = {}
    taken = {"area", "name", "year"}
    for label, own in zip(labels, parts, strict=True):
        name = slug(" ".join(part for k, part in enumerate(own) if (k, part) not in shared))
        name = name or "value"
        while name in taken:
            name += "_"
        names[label] = name
        taken.add(name)
    return names


def series_labels(dimensions: pd.DataFrame) -> list[str]:
    """Join each row's dimensions into the label of its series."""
    return [JOINT.join(as_text(row)) for row in dimensions.to_numpy()]


def _apply_bdl_flags(long: pd.DataFrame) -> pd.DataFrame:
    value = long["value"].mask(long["flag"].isin(_BDL_ZERO) & (long["value"] == ""), 0.0)
    return long.assign(value=value.mask(long["flag"].isin(_BDL_MISSING), ""))


def _bdl_long(body: pd.DataFrame, roles: dict[str, int]) -> pd.DataFrame:
    long = pd.DataFrame({role: body[k] for role, k in roles.items()})
    return _apply_bdl_flags(
        long.assign(
            area=long.get("area", long.get("name")),
            name=long.get("name", long.get("area")),
            series=series_labels(body.drop(columns=list(roles.values()))),
            flag=as_text(long["flag"]) if "flag" in long else "",
        )
    )


def _parts(heading: str) -> list[str]:
    """BDL parts a heading by the file's separator: "ogółem;2015;[zł]"."""
    has_commas = ";" not in heading and re.search(r",\[.*\]$", heading)
    return re.split(r",(?! )", heading) if has_commas else heading.split(";")


def _periods_across(rows: list[list[str]]) -> Reader | None:
    """Read a table with a column per period: BDL's wide forms, or a person's own."""
    names = [
        next((slug(cell) for cell in column if slug(cell) in CODE_HEADERS + NAME_HEADERS), "")
        for column in zip(*rows, strict=True)
    ]
    ids = 0
    while ids < min(2, len(names)) and names[ids]:
        ids += 1
    if not 0 < ids < len(names):
        return None
    headers = pd.DataFrame(rows).iloc[:, ids:]
    # A merged header cell is written once, above the first of its columns.
    headers = headers.mask(headers == "").ffill(axis=1).fillna("")
    periods, series = [], []
    for column in headers:
        parts = [part.strip() for cell in headers[column] for part in _parts(cell)]
        dated = [part for part in parts if period_in(part)]
        if not dated:
            return None
        periods.append(dated[-1])
        parts.remove(dated[-1])
        series.append(JOINT.join(part for part in parts if part and not is_unit(part)))
    code, name = (
        (1, 0)
        if ids == 2 and names[1] in CODE_HEADERS and names[0] in NAME_HEADERS
        else (0, ids - 1)
    )

    def read(body: pd.DataFrame) -> pd.DataFrame:
        areas = with_whole_codes(pd.DataFrame({"area": body[code], "name": body[name]}))
        return areas.loc[areas.index.repeat(len(periods))].assign(
            year=periods * len(areas),
            series=series * len(areas),
            value=body.iloc[:, ids:].to_numpy().ravel(),
            flag="",
        )

    return read

"""Spread an export's observations to one row for each area and period.

Observations are a table indexed by line, with ``area``, ``name``, ``year``, ``series``, ``flag``,
and a ``value`` that is still as it was written.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.files.cells.grid import Grid, Layout
from sae_book.io.files.cells.numbers import parse_numbers, usual_mark
from sae_book.io.files.limits import check_shape
from sae_book.io.files.options import Options
from sae_book.io.files.table_file import Declared, Meaning, TableFile, flags_where
from sae_book.io.names import slug
from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing
from sae_lib.periods import period_in

JOINT = " | "

#: A source's signs for each meaning, with spaces between them.
Signs = dict[Meaning, str]


def spread(
    long: pd.DataFrame, signs: Signs, cells: Grid | Layout, options: Options, by_custom: bool = True
) -> TableFile:
    """Return a table with ``area``, ``name``, ``year`` and a column for each series.

    ``by_custom`` lets the file's separator settle a decimal mark that is in doubt.
    """
    if long.empty:
        raise InputError("The export holds no values. Download it again.")
    parsed = parse_numbers(
        long[["value"]], options.decimal, usual_mark(cells.how) if by_custom else None
    )
    for fault in (*parsed.faults.values(), *cells.faults.values()):
        raise InputError(fault)
    columns = _series_names(list(long["series"].unique()))
    long = long.assign(
        area=as_text(long["area"]),
        name=as_text(long["name"]),
        year=long["year"].map(_periods(long["year"])).infer_objects(),
        series=long["series"].map(columns),
        value=parsed.columns["value"],
    )
    # A county that was abolished and restored is listed twice, each time with gaps.
    keys = ["area", "year", "series"]
    given = long.dropna(subset="value").drop_duplicates([*keys, "value"])
    twice = given[given.duplicated(keys)]
    if len(twice):
        cases = [f"{row.area} in {row.year} (line {row.Index})" for row in twice.itertuples()]
        raise InputError(f"There are two values for {listing(cases)}. Keep one of each.")
    rows = long.drop_duplicates(["area", "year"])[["area", "name", "year"]]
    check_shape(len(rows), len(columns))
    order = np.lexsort((pd.factorize(rows["year"], sort=True)[0], pd.factorize(rows["area"])[0]))
    rows = rows.iloc[order].reset_index(drop=True)
    best = pd.concat([given, long]).drop_duplicates(keys).set_index(keys)
    values, marks = (
        best[part].unstack().reindex(pd.MultiIndex.from_frame(rows[["area", "year"]]))
        for part in ("value", "flag")
    )
    table, flags = rows.assign(**{name: values[name].to_numpy() for name in columns.values()}), []
    for name in columns.values():
        written = marks[name].fillna("").astype(str)
        for meaning, own in signs.items():
            marked = [flag for flag in written.unique() if _signs_in(flag) & set(own.split())]
            flags += flags_where(written.isin(marked), meaning, name, written)
        if options.flags:
            table[f"{name}_flag"] = written.array
    declared = Declared({name: label for label, name in columns.items()}, flags=tuple(flags))
    return TableFile(table, declared, replace(cells.how, decimal=parsed.marks or cells.how.decimal))


def series_labels(dimensions: pd.DataFrame) -> list[str]:
    """Join each row's dimensions into the label of its series."""
    return [JOINT.join(as_text(row)) for row in dimensions.to_numpy()]


def _signs_in(flag: str) -> set[str]:
    """A flag is a few letters, each a sign, or else it is spelt out in words."""
    return set(re.findall(r"\w{5,}", flag) or flag)


def _periods(cells: pd.Series) -> dict[Any, Any]:
    """Spell each period in one way. Years are numbers; shorter periods are text."""
    periods = {cell: period_in(cell) for cell in cells.unique()}
    for cell, period in periods.items():
        if period is None:
            raise InputError(
                f"{cell!r} (line {(cells == cell).idxmax()}) is not a year, a half-year, a quarter "
                "or a month. Export the table for one of those."
            )
    kinds = {str(period)[4:5]: period for period in periods.values()}
    if len(kinds) > 1:
        raise InputError(
            f"It mixes periods of different lengths: {listing(list(kinds.values()))}. Export the "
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

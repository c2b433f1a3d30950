"""Join a chapter's files into one table, with no model in view."""

from typing import Any

import pandas as pd

from sae_book.io.loading.account import announce_absent
from sae_book.io.loading.area_table import Reading, warn
from sae_book.io.loading.areas import linking
from sae_book.io.loading.areas.atlas import with_names
from sae_book.io.loading.columns import years
from sae_book.io.loading.columns.formulas import require, variables_of
from sae_book.io.loading.columns.roles import Choices, parse_columns
from sae_book.io.loading.joining import LABELS, dated, extend, join
from sae_book.io.loading.request import Request
from sae_book.io.loading.sources import read_parts
from sae_lib.errors import InputError
from sae_lib.formula_columns import columns_in
from sae_lib.labels import as_text, listing


def load_data(
    data: Any,
    *,
    known: pd.DataFrame | None = None,
    shipped: pd.DataFrame | None = None,
    formula: str | None = None,
    year: int | None = None,
    columns: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read one or several tables and join them on area and year.

    Parameters
    ----------
    data : str, Path, DataFrame or a list of them
        Anything that :func:`read_table` takes. One string may list several paths, with commas
        between. An export's series is named after its file, or as asked by ``name=path``.
        A household file gives each area's mean income, or as ``poverty=path`` its poverty rate.
        Empty means the shipped table alone.
    known : DataFrame, optional
        The map's ``code`` and ``name``. Ids are matched to it by :func:`match_areas`.
    shipped : DataFrame, optional
        A table with ``area`` and perhaps ``year``, which the data extend. Where both have a cell
        the user's is taken. An empty direct estimate stays empty; an empty covariate does not.
    formula : str, optional
        The model's formula. Columns are spelt as it spells them, a missing one is an error, and
        years that no table with its response has are set aside.
    year : int, optional
        Keep this year alone. A table without years is taken to be of this year.
    columns : str or mapping, optional
        The headings of columns that are not found by themselves, as ``"area=teryt,se=error"``.
    encoding, decimal : str, optional
        As in :func:`read_table`, for every file.

    Returns
    -------
    DataFrame
        ``area``, ``name`` and ``year`` where known, then the value columns, with ``se``,
        ``variance`` or ``ree`` as given. With ``shipped``, the column ``from_user`` marks the
        rows for which the user gave the direct estimate or its precision (with no formula,
        anything).
        ``attrs["user_columns"]`` lists the columns that the user gave.

    Examples
    --------
    >>> shipped = pd.DataFrame({"area": ["02"], "year": [2024], "y": [3.1]})
    >>> mine = pd.DataFrame({"Kod": ["02"], "Rok": [2025], "Y": [3.4]})
    >>> load_data(mine, shipped=shipped)
      area  year    y  from_user
    0   02  2024  3.1      False
    1   02  2025  3.4       True
    """
    needed = variables_of(formula) if formula else []
    response = next(iter(columns_in((formula or "").rpartition("~")[0])), None)
    known_columns = () if shipped is None else [*shipped]
    request = Request(encoding=encoding or "", decimal=decimal or "")
    choices = Choices(parse_columns(columns), response, needed, known_columns, str, request)
    parts = read_parts(data, choices, reading := Reading())
    if "Survey" in reading.facts:
        warn(f"Read as a survey: {reading.facts['Survey']} {reading.facts.get('Design', '')}")
    if not parts and shipped is None:
        raise InputError("No data were given. Set data to the path of a table.")
    direct = [part.table for part in parts if part.is_direct]
    every = years.years_in([shipped, *(part.table for part in parts)])
    if year:
        kept = [years.asked_year("year", year, every)]
    elif direct and not years.years_in(direct):
        kept = years.only_year(every)
    else:
        kept = (years.years_in([shipped, *direct]) if direct or response else []) or every
    years.keep_years(parts, kept, announce=not year)
    tables = linking.linked(parts, known, kept, choices, reading)
    if shipped is None:
        table = join(tables)
    else:
        shipped = dated(shipped.assign(area=as_text(shipped["area"])), kept)
        if year and not parts and kept[0] not in every:
            raise InputError(f"The shipped data cover {listing(every)}. For {year}, give your own.")
        table = extend(shipped[shipped["year"].isin(kept)] if year else shipped, tables, response)
    table = with_names(table, known)
    if table["name"].isna().all():
        table = table.drop(columns="name")
    require(table, dict.fromkeys(needed, "formula"))
    if known is not None:
        announce_absent(table, known)
    given = dict.fromkeys(c for _, own in tables for c in own if c in table and c not in LABELS)
    table.attrs = {"user_columns": [*given]}
    return table

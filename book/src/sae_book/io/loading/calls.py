"""The pipeline's stops, for use from Python."""

from typing import Any

import pandas as pd

from sae_book.io.loading import flags, joining, pipeline
from sae_book.io.loading.account import announce_absent
from sae_book.io.loading.area_table import LABELS, AreaTable, warn
from sae_book.io.loading.areas.atlas import with_names
from sae_book.io.loading.columns.formulas import job_of, require, variables_of
from sae_book.io.loading.doubts.whole import doubt_zeros
from sae_book.io.loading.job import Job
from sae_book.parameters import DataParameters
from sae_lib.errors import InputError
from sae_lib.formula_columns import columns_in
from sae_lib.labels import as_text, listing


class _Arguments(DataParameters):
    transformation: str = ""


def load_areas(
    data: Any, formula: str, *, panel: bool = False, rate: bool = False, **parameters: Any
) -> AreaTable:
    """Read each file once, match its areas to a map, choose the years, and check the result.

    Parameters
    ----------
    data : str, Path, DataFrame or a list of them
        Anything that :func:`read_table` takes. One string may list several paths, with commas
        between. An export's series is named after its file, or as asked by ``name=path``.
    formula : str
        The direct estimate and its covariates. ``.`` stands for all the other columns of numbers.
    panel : bool
        Take several years: from ``first_year`` to ``last_year``, or all that have estimates.
        Otherwise ``year``, or the last that has any.
    rate : bool
        The response is a share, of 1 or of 100.
    **parameters
        Any of the notebook ``report``, such as ``boundaries``, ``columns``, ``missing`` or
        ``kind``; and ``transformation``, a scale that the rates must suit.

    Returns
    -------
    AreaTable
        Its ``reading`` holds what was decided, and the warnings, which are not raised.

    Raises
    ------
    InputError
        If the data are wrong or in doubt. Its ``choices`` are the settings that settle a doubt.

    Examples
    --------
    >>> mine = pd.DataFrame({"teryt": [2, 4, 6, 8], "pay": [51, 48, 45, 47], "pay_se": 2.0})
    >>> areas = load_areas(mine, "pay ~ 1")
    >>> areas.names["06"], areas.errors
    ('lubelskie', {'se': 'se'})
    """
    given = _checked(data=data, formula=formula, **parameters)
    return pipeline.read_areas(job_of(given, panel=panel, is_rate=rate))


def load_data(
    data: Any,
    *,
    known: pd.DataFrame | None = None,
    shipped: pd.DataFrame | None = None,
    formula: str | None = None,
    **parameters: Any,
) -> pd.DataFrame:
    """Read one or several tables and join them on area and year, with no model in view.

    Parameters
    ----------
    data : str, Path, DataFrame or a list of them
        As in :func:`load_areas`. A household file gives each area's mean income, or as
        ``poverty=path`` its poverty rate. Empty means the shipped table alone.
    known : DataFrame, optional
        The map's ``code`` and ``name``. Ids are matched to it by :func:`match_areas`.
    shipped : DataFrame, optional
        A table with ``area`` and perhaps ``year``, which the data extend. Where both have a cell
        the user's is taken. An empty direct estimate stays empty; an empty covariate does not.
    formula : str, optional
        The model's formula. Columns are spelt as it spells them, a missing one is an error, and
        years that no table with its response has are set aside.
    **parameters
        Those of the notebook ``report`` that say how files are read and which rows are taken,
        such as ``columns``, ``encoding``, ``decimal``, ``missing``, ``where`` and ``year``.

    Returns
    -------
    DataFrame
        ``area``, ``name`` and ``year`` where known, then the value columns, with ``se``,
        ``variance`` or ``ree`` as given. With ``shipped``, the column ``from_user`` marks the
        rows for which the user gave the direct estimate or its precision (with no formula,
        anything). ``attrs["user_columns"]`` lists the columns that the user gave.

    Examples
    --------
    >>> shipped = pd.DataFrame({"area": ["02"], "year": [2024], "y": [3.1]})
    >>> mine = pd.DataFrame({"Kod": ["02"], "Rok": [2025], "Y": [3.4]})
    >>> load_data(mine, shipped=shipped)
      area  year    y  from_user
    0   02  2024  3.1      False
    1   02  2025  3.4       True
    """
    if known is not None:
        codes = as_text(known["code"])
        known = known.assign(code=codes, name=as_text(known.get("name", codes)))
    given = _checked(data=data, boundaries=known, **parameters)
    response = "".join(columns_in((formula or "").rpartition("~")[0])[:1])
    needed = dict.fromkeys(variables_of(formula) if formula else [], "formula")
    job = Job(given, response, needed, goal="table")
    if shipped is not None:
        job.shipped_columns = list(shipped)
        job.shipped_years = sorted(set(shipped.get("year", ())))
    with job.advising():
        areas = pipeline.read_joined(job)
        doubt_zeros(areas.table, list(needed or areas.table), job)
    if areas.estimand:
        warn(f"Read as a survey: {job.reading.facts['Survey']} {job.reading.facts['Design']}")
    table = flags.without_flags(areas.table)
    own = [column for column in table if column not in (*LABELS, "from_user")]
    if shipped is None:
        table = table.drop(columns="from_user")
    else:
        table = with_names(_extended(shipped, table, job), known)
    if table["name"].isna().all():
        table = table.drop(columns="name")
    require(table, needed)
    if known is not None:
        announce_absent(table, known)
    table.attrs = {"user_columns": own}
    return table


def _checked(**given: Any) -> DataParameters:
    return _Arguments.of({name: value for name, value in given.items() if value is not None})


def _extended(shipped: pd.DataFrame, user: pd.DataFrame, job: Job) -> pd.DataFrame:
    year = job.parameters.year
    years = [year] if year else sorted(set(user.get("year", ())))
    shipped = joining.dated(shipped.assign(area=as_text(shipped["area"])), years)
    if year:
        shipped = shipped[shipped["year"] == year]
    if shipped.empty and user.empty:
        covered = listing(list(job.shipped_years))
        raise InputError(f"The shipped data cover {covered}. For {year}, give your own.")
    return joining.extend(shipped, user, job.response)

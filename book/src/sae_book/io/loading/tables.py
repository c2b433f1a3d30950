"""Read a file that has a row for each area: its periods, its ids, its errors and its sizes."""

import numpy as np
import pandas as pd

from sae_book.io.files import refuse_long_form
from sae_book.io.loading.area_table import warn
from sae_book.io.loading.areas.ids import identifies, possible_ids
from sae_book.io.loading.columns import precision
from sae_book.io.loading.doubts import tables as doubts
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.loading.periods import read_periods
from sae_book.io.loading.statements import kept_rows
from sae_book.io.names import PRECISION_HEADERS
from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing


def by_area(part: Part, job: Job) -> Part:
    """Return the part with the rows that are asked for, ready to be matched to a map."""
    part.keep(kept_rows(part, job).to_numpy())
    if part.where in job.stated.get("undated", ()):
        part.table = part.table.drop(columns="year", errors="ignore")
    read_periods(part, job, guess=True)
    part.readings = possible_ids(part, job)
    if not identifies(part.readings[0].labels, part.table):
        refuse_long_form(part.table.rename(columns=part.headings), job.needed, part.where)
    for column in part.table.columns.intersection(["variance_assumed", "after_break"]):
        marks = part.table[column]
        marked = marks.astype(str).str.lower().isin(["1", "1.0", "true", "yes"])
        # An empty cell stays empty, so that another file may fill it.
        part.table[column] = marked.astype(int).where(marks.notna())
    if job.response in part.table and job.goal == "model":
        part.table[job.response] = _numbers(part, job.response)
    precision.read_errors(part, job)
    part.is_direct = any(column in part.table for column in (*PRECISION_HEADERS, job.response))
    if part.is_direct:
        precision.read_sizes(part, job)
        doubts.check(part, job)
    return part


def _numbers(part: Part, column: str) -> pd.Series:
    given = part.table[column]
    values = pd.to_numeric(given, errors="coerce").astype(float)
    wrong = given.notna() & ~np.isfinite(values)
    if wrong.any():
        areas = listing(as_text(part.readings[0].labels[wrong].unique()))
        raise InputError(
            f"{part.where}: {column!r} is not a number for {areas}: it has "
            f"{given[wrong].iloc[0]!r}. Correct it, or set decimal if that is the fault."
        )
    return values


def keep_own_errors(parts: list[Part], job: Job) -> None:
    """Keep a covariate's standard error from passing for that of the direct estimate."""
    precise = [part for part in parts if part.errors]
    has_own = any(job.response in part.table for part in precise)
    for part in precise:
        if has_own and job.response not in part.table:
            warn(f"{part.where}: its errors are not of {job.response!r}, and were set aside.")
            part.table = part.table.drop(columns=[*PRECISION_HEADERS, "size"], errors="ignore")
            part.is_direct = False
        elif part.errors:
            job.reading.errors.append(part.errors)
            job.reading.note(
                "Errors", f"{part.errors.heading} in {part.where}, {part.errors.words}"
            )

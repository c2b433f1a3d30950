"""Obey ``where`` and ``missing``, which are read as data and never run."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from sae_book.io.files import as_numbers, is_number
from sae_book.io.loading.area_table import Statement, warn
from sae_book.io.loading.columns.roles import ROLES, roles_of
from sae_book.io.loading.job import Job, listed
from sae_book.io.loading.part import Part
from sae_book.io.names import PRECISION_HEADERS
from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing


def statements(given: Any) -> list[Statement]:
    """Read ``where`` or ``missing``.

    Examples
    --------
    >>> [(one.heading, one.values) for one in statements("sex=F, age=0..17,65..")]
    [('sex', ['F']), ('age', ['0..17', '65..'])]
    """
    found: dict[tuple[str, bool], list[str]] = {}
    subject = ("", False)
    for item in listed(given):
        if named := re.fullmatch(r"([^<>]+?)\s*(!?)==?\s*(.*)", item):
            subject, item = (named[1], bool(named[2])), named[3]
        found.setdefault(subject, []).extend(one.strip("'\"` ") for one in item.split("|"))
    return [Statement(*subject, values) for subject, values in found.items()]


def holds(column: pd.Series, values: Collection[str]) -> pd.Series:
    """Mark the rows with one of these values, in any case, or in a range such as ``18..64``."""
    distinct = pd.Series(column.dropna().unique())
    numbers = pd.to_numeric(distinct, errors="coerce")
    found = pd.Series(as_text(distinct), dtype=str).str.casefold().isin(map(str.casefold, values))
    for value in values:
        low, dots, high = value.partition("..")
        ends = pd.to_numeric(
            [low or -np.inf, high or np.inf] if dots else [low] * 2, errors="coerce"
        )
        found |= numbers.between(*ends)
    return column.isin(distinct[found])


def value_labels(part: Part, column: str) -> dict[Any, str]:
    """The word for each of a column's codes that has one."""
    return part.declared.value_labels.get(part.heading(column), {})


def with_labels(values: Iterable[Any], labels: dict[Any, str]) -> str:
    """List values, each with its label."""
    shown = [
        f"{as_text([value])[0]} ({labels[value]})" if value in labels else value for value in values
    ]
    return listing(as_text(shown))


def rows_with(part: Part, column: str, values: list[str], parameter: str) -> pd.Series:
    """Mark the rows with one of these values or labels, and refuse one that no row has."""
    codes, labels = part.table[column], value_labels(part, column)
    found = pd.Series(False, codes.index)
    for value in values:
        rows = holds(codes, [value]) | holds(codes.map(labels), [value])
        if not rows.any():
            have = with_labels(codes.dropna().drop_duplicates().sort_values(), labels)
            fault = (
                f"{parameter} asks for {part.heading(column)}={value}, but {part.where} has: "
                f"{have}."
            )
            raise InputError(fault, parameter=parameter)
        found |= rows
    return found


def kept_rows(part: Part, job: Job) -> pd.Series:
    """Mark the rows that meet every statement of ``where`` on one of this file's columns."""
    kept = pd.Series(True, part.table.index)
    for heading, is_denial, values in statements(job.parameters.where):
        if column := part.find(heading):
            found = rows_with(part, column, values, "where")
            kept &= ~found & part.table[column].notna() if is_denial else found
    if not kept.all():
        job.reading.note("Rows kept", f"{kept.sum():,} of {len(kept):,} in {part.where}")
        if not kept.any():
            raise InputError(f"No row of {part.where} meets all of where.", parameter="where")
    return kept


def has_no_codes(job: Job) -> bool:
    """Whether ``missing`` says that the numbers which it does not list are all values."""
    return any("none" in codes for _, _, codes in statements(job.parameters.missing))


def blank_missing(part: Part, job: Job) -> None:
    """Blank the declared codes. One that names no column is of all that hold figures."""
    errors = [heading for role in roles_of("errors") for heading in job.stated.get(role, ())]
    figures = [*job.needed, *errors, *PRECISION_HEADERS, "income", "value"]
    for heading, _, codes in statements(job.parameters.missing):
        for column in filter(None, map(part.find, [heading] if heading else figures)):
            rows = holds(part.table[column], codes)
            if not rows.any():
                continue
            warn(f"{part.where}: {rows.sum():,} values of {column!r} are missing, as declared.")
            part.table[column] = part.table[column].mask(rows)
            if part.heading(column) in part.faults and part.table[column].dtype.kind not in "if":
                with suppress(InputError):  # the fault stands
                    part.table[column] = as_numbers(
                        part.table[column], job.parameters.decimal or None
                    )
                    del part.faults[part.heading(column)]
    for column in (
        part.table.columns.intersection([*job.needed, "size"]) if job.needed else part.table
    ):
        if not (column == job.response and job.parameters.cases):
            part.refuse_fault(column)


def refuse_unmet(parts: list[Part], job: Job) -> None:
    """Refuse a statement about a column that no file has."""
    named = [
        ("columns", heading)
        for role, headings in job.stated.items()
        for heading in headings
        if ROLES[role].kind != "word" and heading.lower() not in ("none", "row")
    ]
    for parameter in ("where", "missing"):
        for heading, _, values in statements(job.parameters[parameter]):
            if heading:
                named.append((parameter, heading))
            elif parameter == "where":
                raise InputError(f"where cannot take {values[0]!r}. Write it as sex=F,age=18..64.")
    for parameter, heading in named:
        if parts and not any(part.find_all([heading]) for part in parts):
            have = [
                f"{part.where} has: {', '.join(map(part.heading, part.table.columns[:60]))}."
                for part in parts
            ]
            fault = f"{parameter} names {heading!r}, but there is no such column. {' '.join(have)}"
            remedy = "An error to assume goes in assume_error." if is_number(heading) else ""
            raise InputError(fault, parameter=parameter, remedy=remedy)

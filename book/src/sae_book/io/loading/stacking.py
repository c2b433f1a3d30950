"""Make one table of files that have the same columns, and are each of their own year."""

import re
from collections import defaultdict

import pandas as pd

from sae_book.io.loading.flags import is_flags
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part


def stack_years(parts: list[Part], job: Job) -> list[Part]:
    """Stack files whose names tell their years. To be pooled, any with the same columns."""
    alike = defaultdict(list)
    for part in parts:
        alike[part.name, frozenset(c for c in part.table if not is_flags(c))].append(part)
    for group in alike.values():
        first, *others = group
        is_dated = "year" in first.table
        years = _years_in_names([part.where for part in group])
        is_wanted = job.parameters.pool or job.goal == "direct"
        if not others or not (is_wanted if is_dated else years):
            continue
        tables = [part.table for part in group]
        first.where = f"{first.where} to {others[-1].where}"
        if not is_dated:
            tables = [table.assign(year=year) for table, year in zip(tables, years, strict=True)]
            job.reading.note("Years from", f"the names of the files, {first.where}")
        first.table = pd.concat(tables, ignore_index=True)
        for part in others:
            first.faults |= part.faults
        parts = [part for part in parts if part not in others]
    return parts


def _years_in_names(names: list[str]) -> list[int]:
    """Each name's year, if one tells them apart. A number that all have, as S1901, is none."""
    found = [set(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name)) for name in names]
    own = [numbers - set.intersection(*found) for numbers in found]
    years = [int(min(numbers)) for numbers in own if len(numbers) == 1]
    return years if len(set(years)) == len(names) else []

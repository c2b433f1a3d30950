"""Join a survey's files by the key of their households."""

from dataclasses import replace

import pandas as pd

from sae_book.io.loading.area_table import warn
from sae_book.io.loading.areas.matching import labels_of
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.loading.survey.design import columns_of
from sae_lib.errors import Choice, InputError
from sae_lib.labels import listing


def join_households(parts: list[Part], job: Job) -> list[Part]:
    """Give the rows of one file, persons as a rule, their households' columns from the others."""
    keyed = [part for part in parts if columns_of("household", part, job)]
    if len({frozenset(part.table) for part in keyed}) < 2:
        return parts
    columns = [
        [columns_of(role, part, job) for part in keyed] for role in ("household", "country")
    ] + [[list(part.table.filter(["year"])) for part in keyed]]
    shared = [own for own in columns if all(own)]
    keys = {}
    for position, part in enumerate(keyed):
        key = [column for own in shared for column in own[position]]
        blank = part.table[key].isna().any(axis=1)
        if blank.any() and job.response not in part.table:
            warn(f"{part.where}: {blank.sum():,} rows of no household were set aside.")
            part.keep(~blank.to_numpy())
        keys[part] = pd.MultiIndex.from_arrays([labels_of(part.table[column]) for column in key])
    rows = max(reversed(keyed), key=lambda p: (not keys[p].is_unique, job.response in p.table))
    name = rows.where
    for homes in keyed:
        if homes is not rows:
            _add_columns(rows, homes, keys[rows], keys[homes], name)
            job.reading.note("Joined", f"{name} to {homes.where}; a shared column is the first's")
    rows.is_joined = True
    return [part for part in parts if part is rows or part not in keyed]


def _add_columns(rows: Part, homes: Part, own: pd.Index, theirs: pd.Index, name: str) -> None:
    if not theirs.is_unique:
        raise InputError(
            f"Both {homes.where} and {name} repeat a household.",
            Choice("columns", "household=A+B", "several columns tell the households apart"),
        )
    places = theirs.get_indexer(own)
    if lost := ["/".join(key) for key in own[places < 0].unique()]:
        raise InputError(
            f"{name} has households that {homes.where} lacks: {listing(lost)}. Add them there, "
            "with an empty area if they have none."
        )
    if empty := len(theirs) - len(set(places)):
        warn(f"{empty:,} households of {homes.where} have no row in {name}.")
    added = homes.table.drop(columns=rows.table.columns, errors="ignore").iloc[places]
    rows.table = rows.table.join(added.set_axis(rows.table.index))
    rows.headings, rows.faults = homes.headings | rows.headings, homes.faults | rows.faults
    labels = homes.declared.value_labels | rows.declared.value_labels
    rows.declared = replace(rows.declared, value_labels=labels)
    rows.where += f" with {homes.where}"

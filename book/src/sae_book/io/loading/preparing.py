"""Do to the files what an analyst would otherwise do by hand, before they are read as areas."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from sae_book.io.files.formats.numbers import period_in
from sae_book.io.loading.area_table import Reading, warn
from sae_book.io.loading.areas.matching import labels_of
from sae_book.io.loading.columns.missing import without_codes
from sae_book.io.loading.columns.roles import ERROR_ROLES, Choices, find_columns, first_column
from sae_book.io.loading.subsets import refuse_unknown_columns
from sae_book.io.loading.survey.design import known_survey
from sae_book.io.names import PRECISION_HEADERS, YEAR_HEADERS, slug
from sae_lib.errors import InputError
from sae_lib.labels import listing

_HOUSEHOLD_KEYS = ("hhid", "hh_id", "household_id", "id_hh", "hid", "db030", "hx030", "rx030")


@dataclass
class File:
    """A table as it was read, what messages call it, and the name given to its series."""

    where: str
    table: pd.DataFrame
    path: Path | None = None
    name: str | None = None


def prepared(files: list[File], choices: Choices, reading: Reading) -> list[File]:
    """Stack the years, join persons to households, and blank the declared codes."""
    request = choices.request
    files = [_one_level(_years_down(file), reading) for file in files]
    files = _with_households(_stacked(files, choices, reading), choices, reading)
    refuse_unknown_columns(request.where, request.missing, [file.table for file in files])
    errors = [heading for role in ERROR_ROLES for heading in choices.stated.get(role, ())]
    figures = [*choices.needed, *errors, *PRECISION_HEADERS, "income", "value"]
    for file in files:
        file.table = without_codes(file.table, request.missing, figures, file.where)
        used = [*choices.needed, *choices.stated.get("size", ()), *PRECISION_HEADERS]
        for column, fault in file.table.attrs.get("not_numbers", {}).items():
            # A series takes its file's name later, so it may be in use under another.
            if not choices.needed or file.name or slug(column) in map(slug, used):
                raise InputError(f"{file.where}: {fault}")
    return files


def _years_down(file: File) -> File:
    """A named series with a column for each period has its areas first, whatever their heading."""
    first, *others = file.table
    if not (file.name and others and all(map(period_in, others))):
        return file
    long = file.table.melt(first, var_name="year", value_name=file.name)
    return replace(file, table=long.assign(year=long["year"].map(period_in)), name=None)


def _one_level(file: File, reading: Reading) -> File:
    if others := file.table.attrs.get("other_levels"):
        rows = file.table["geoid"].isin(others)
        shown = listing([*map(" ".join, file.table[rows].filter(["geoid", "name"]).to_numpy())])
        reading.note("Set aside", f"{shown} in {file.where}, of another level")
        return replace(file, table=file.table[~rows])
    return file


def _stacked(files: list[File], choices: Choices, reading: Reading) -> list[File]:
    """Make one table of files with the same columns, each of which is of its own year."""
    alike: dict[tuple[str | None, frozenset[str]], list[File]] = defaultdict(list)
    for file in files:
        alike[file.name, frozenset(file.table)].append(file)
    for first, *others in alike.values():
        group = [first, *others]
        years = [re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", file.where) for file in group]
        is_dated = bool(_year_column(first.table, choices))
        are_named = {*map(len, years)} == {1} and len({*map(tuple, years)}) == len(group)
        if not others or not (choices.request.pool if is_dated else are_named):
            continue
        where = f"{first.where} to {others[-1].where}"
        tables = [file.table for file in group]
        faults = {k: v for table in tables for k, v in table.attrs.get("not_numbers", {}).items()}
        if not is_dated:
            tables = [one.assign(year=int(own[0])) for one, own in zip(tables, years, strict=True)]
            reading.note("Years from", f"the names of the files, {where}")
        first.where, first.table = where, pd.concat(tables, ignore_index=True)
        first.table.attrs = tables[0].attrs | {"not_numbers": faults}
        files = [file for file in files if not any(file is other for other in others)]
    return files


def _year_column(table: pd.DataFrame, choices: Choices) -> str | None:
    usual = first_column(table, YEAR_HEADERS) or known_survey(table)[1].get("year")
    return choices.heading("year", table) or usual


def _with_households(files: list[File], choices: Choices, reading: Reading) -> list[File]:
    """Give each person the columns of their household."""
    stated = choices.stated.get("household")
    keyed = []
    for file in files:
        key = next(
            filter(None, (find_columns(file.table, h) for h in stated or _HOUSEHOLD_KEYS)), []
        )
        if key:
            keyed.append((file, key))
    if len(keyed) != 2:
        if stated:
            raise InputError(
                f"household={stated[0]} joins a household file to a person file, but {len(keyed)} "
                "of the files have that column. Give both, with a comma between."
            )
        return files
    years = [_year_column(file.table, choices) for file, _ in keyed]
    indexed = []
    for (file, key), year in zip(keyed, years, strict=True):
        parts = [labels_of(file.table[c]) for c in [*key, *[year] * all(years)]]
        indexed.append((file, pd.MultiIndex.from_arrays(parts)))
    (homes, home_keys), (persons, person_keys) = sorted(indexed, key=lambda x: not x[1].is_unique)
    if not stated and person_keys.is_unique and {*homes.table} == {*persons.table}:
        return files
    if not home_keys.is_unique:
        raise InputError(
            f"Both {homes.where} and {persons.where} repeat a household. Set columns to "
            "household=A+B, with the columns that tell the households apart."
        )
    rows = home_keys.get_indexer(person_keys)
    if lost := ["/".join(key) for key in person_keys[rows < 0].unique()]:
        raise InputError(
            f"{persons.where} has households that {homes.where} lacks: {listing(lost)}."
        )
    if empty := len(home_keys) - len({*rows}):
        warn(f"{empty:,} households of {homes.where} have nobody in {persons.where}.")
    added = homes.table.drop(columns=persons.table.columns, errors="ignore").iloc[rows]
    table = persons.table.join(added.set_axis(persons.table.index))
    table.attrs = (
        homes.table.attrs | persons.table.attrs | {"are_persons": not person_keys.is_unique}
    )
    heading = "+".join(keyed[0][1])
    reading.note(
        "Joined", f"{persons.where} to {homes.where} by {heading}; a shared column is the first's"
    )
    joined = replace(persons, table=table, where=f"{persons.where} with {homes.where}")
    return [joined if file is persons else file for file in files if file is not homes]

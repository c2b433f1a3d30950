"""Open the result of a reading, collect its warnings, and sum up what it found."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pandas as pd

from sae_book.io.loading.area_table import AreaTable, Correlation, Reading, name_rows, warn
from sae_book.io.loading.areas.atlas import Geography, with_names
from sae_book.io.loading.columns.naming import INCOMES, usual_name
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.loading.periods import spell_years
from sae_book.io.loading.statements import statements
from sae_lib.errors import SaeWarning

_FIRST_FACTS = ("Files", "Area ids", "Map", "Years", "Areas", "Set aside", "Unsampled", "Errors")


@contextmanager
def collecting(reading: Reading) -> Iterator[None]:
    """Put the library's warnings in the account, and pass on any other."""
    with warnings.catch_warnings(record=True, action="always", category=SaeWarning) as caught:
        yield
    for item in caught:
        if not isinstance(item.message, SaeWarning):
            warnings.warn_explicit(item.message, item.category, item.filename, item.lineno)
        elif str(item.message) not in reading.warnings:
            reading.warnings.append(str(item.message))


def first_draft(
    table: pd.DataFrame,
    parts: list[Part],
    geography: Geography,
    periods: list[Any],
    is_panel: bool,
    job: Job,
) -> AreaTable:
    """The joined table, with its map and with what its files tell of the direct estimates."""
    direct = [part for part in parts if job.response in part.table]
    direct = direct or [part for part in parts if part.estimand]
    first = direct[0] if direct else Part("", table)
    is_official = bool(direct) and all(
        part.is_shipped or part.declared.series or part.declared.margins for part in direct
    )
    is_income = geography.name == "voivodships" and usual_name(job.response) in INCOMES
    year = None if is_panel or not periods else periods[0]
    stated = tuple(job.parameters.sampling_correlation)
    return AreaTable(
        with_names(table, geography.areas),
        job.parameters.formula,
        job.response,
        geography.shapes,
        geography.neighbours() if job.goal == "model" else None,
        year=str(year) if isinstance(year, pd.Period) else year,
        is_panel=is_panel,
        provenance=["official" if parts and all(part.is_shipped for part in parts) else "user's"],
        reading=job.reading,
        prices=first.prices,
        sampling_correlation=Correlation(stated, "stated") if stated else first.correlation,
        estimand=first.estimand,
        where=statements(job.parameters.where),
        is_official=is_official,
        is_budget_survey=is_official and is_income,
        map_name=geography.name,
    )


def announce_absent(table: pd.DataFrame, known: pd.DataFrame) -> None:
    """Name the areas of the map that have no row."""
    areas = pd.DataFrame({"area": known["code"], "name": known["name"]})
    absent = areas[~areas["area"].isin(table["area"])]
    if len(absent):
        warn(f"The data have no row for these areas of the map: {name_rows(absent)}.")


def completed(areas: AreaTable) -> AreaTable:
    """Complete the account, and put it in the order in which it is read."""
    table, reading = areas.table, areas.reading
    count, sampled = table["area"].nunique(), table.dropna(subset=areas.response)
    if areas.shapes is None:
        reading.note("Areas", f"{count}")
    else:
        reading.note("Areas", f"{count} matched, of {len(areas.shapes)} on the map")
        announce_absent(table, areas.shapes)
    unsampled = table.drop(index=sampled.index)
    reading.note("Years", spell_years(sampled["year"]) if "year" in table else "not stated")
    if areas.is_panel:
        if ahead := set(table["year"]) - set(sampled["year"]):
            reading.note("Years", f"predicted from covariates alone: {spell_years(ahead)}")
        unsampled = unsampled[~unsampled["year"].isin(ahead)]
    else:
        unsampled = unsampled[["area", "name"]]
    reading.note("Unsampled", name_rows(unsampled, 40) or "none")
    if areas.prices.base != "current":
        reading.note("Prices", areas.prices.words)
    provenance = list(areas.provenance)
    if "assumed" in areas.errors:
        why = areas.assumption or "The data mark them so."
        reading.note(
            "Assumed", f"{table['variance_assumed'].sum()} of {len(sampled)} variances. {why}"
        )
        provenance.append("assumed")
    reading.facts = dict.fromkeys(_FIRST_FACTS, "none") | reading.facts
    return replace(areas, provenance=provenance)

"""The one way from a household file to a table of areas."""

from dataclasses import replace
from typing import Any

import pandas as pd

from sae_book.io.loading.area_table import Correlation, ErrorColumn
from sae_book.io.loading.areas import ids
from sae_book.io.loading.columns.roles import first_column, roles_of
from sae_book.io.loading.doubts import households as doubts
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Ids, Part
from sae_book.io.loading.periods import asked, read_periods, spell_years, years_in
from sae_book.io.loading.statements import kept_rows
from sae_book.io.loading.survey.description import describe
from sae_book.io.loading.survey.design import Design, find_design, is_survey
from sae_book.io.loading.survey.households import AREA, KEPT, Households
from sae_book.io.loading.survey.pooling import pooled, with_weights_over
from sae_lib.direct import direct_estimates, sampling_correlation
from sae_lib.direct.columns import has_labels
from sae_lib.errors import Choice, InputError
from sae_lib.labels import listing

_RESERVED = (*roles_of("plain"), "area", "variance", "variance_assumed", "households")


def by_area(part: Part, job: Job) -> Part | None:
    """Estimate each area's figure, with its variance, if the table is one of households."""
    if not is_survey(part, job):
        return None
    part = replace(part)  # it may yet prove to be a table of areas
    read_periods(part, job)
    design = find_design(part, job)
    areas = _area_ids(part, design, job)
    if areas is None:
        return None
    part.readings = [areas]
    _keep_asked_years(part, job)
    homes = Households(part, job, design, part.readings[0], kept_rows(part, job))
    if homes.name in _RESERVED and job.goal != "direct":
        raise InputError(f"The estimates from {part.where} cannot be called {homes.name!r}.")
    doubts.check(homes)

    rows = part.table.assign(
        **{homes.column: homes.values, AREA: homes.ids.labels, KEPT: homes.kept}
    )
    rows.index += 1  # messages count the file's rows from 1
    if "year" in rows:  # a year may lie wholly outside the subpopulation
        rows = rows[rows[KEPT].groupby(rows["year"]).transform("any")]
    if design.known and first_column(design.of("weight"), design.known.design["weight"]):
        rows = with_weights_over(rows, design, design.known.weight_unit)
    if job.parameters.pool:
        rows = pooled(rows, homes)
    arguments = _arguments(rows, homes)
    try:
        table = direct_estimates(rows, homes.column, **arguments, **_for_variances(homes))
    except InputError as error:
        error.fault = f"{part.where}: {error.fault}"
        raise
    table = _with_respondents(table, rows, homes)
    part.estimand = replace(homes.estimand, line_amounts=_line_amounts(table))
    part.correlation = _overlap(rows, homes, arguments)
    describe(rows, homes, arguments)
    part.table = _as_table_of_areas(table, homes)
    part.readings = [Ids(("area",), part.table["area"], ids.CODE)]
    part.headings, part.is_direct = {"area": part.heading(areas.heading)}, True
    part.errors = ErrorColumn(part.where, homes.column, "variance", "by its design", True)
    return part


def refuse_idle(parts: list[Part], job: Job) -> None:
    """What is stated of a household file is not dropped when there is none."""
    roles = [*roles_of("design"), "replicate_weights", "replication", "replicate_factor"]
    stated = [role for role in roles if role in job.stated]
    stated += [
        name for name in ("pool", "indicator", "poverty_line", "cases") if job.parameters[name]
    ]
    if stated and not any(part.estimand for part in parts):
        raise InputError(
            f"{listing(stated)} can be stated of a household file alone, and the data were read as "
            "a table of areas, which has no more than one row for each.",
            Choice("columns", "area=HEADING,weight=HEADING", "they are households in several rows"),
        )


def _area_ids(part: Part, design: Design, job: Job) -> Ids | None:
    """The areas of the households. None if no area has several rows."""
    own = design.known and first_column(part.table, design.known.optional["area"])
    readings = ids.possible_ids(
        part, job, [c for c in part.table if ids.is_place(c) or c == own], own or ""
    )
    # A household's own number tells the rows apart, and is no area.
    areas = [one for one in readings if one.rank in (ids.CODE, ids.REPEATED)]
    if job.goal != "direct" and (not areas or ids.identifies(areas[0].labels, part.table)):
        return None
    if own and len(areas) > 1 and areas[1].rank == ids.CODE:
        raise ids.undecided(areas[:2], part)
    best = ids.sole(areas or readings, part)
    return best._replace(labels=ids.in_one_spelling(best.labels, part, job))


def _keep_asked_years(part: Part, job: Job) -> None:
    """Leave out the other years, so that a fault in one of them stops nothing."""
    years = years_in([part])
    if not years or job.shipped_years:  # which shipped years a file replaces depends on all its own
        return
    year = asked(job, "year", years)
    first = asked(job, "first_year", years) or year or years[0]
    last = asked(job, "last_year", years) or year or years[-1]
    part.keep(part.table["year"].between(first, last).to_numpy())
    if part.table.empty:
        raise InputError(f"{part.where} covers {spell_years(years)}. Choose the years among those.")


def _arguments(rows: pd.DataFrame, homes: Households) -> dict[str, Any]:
    """What the estimates and their correlation between periods are both given."""
    design, estimand = homes.design, homes.estimand
    countries = [column for column in design.of("country") if rows[column].nunique() > 1]
    psu, key = design.of("psu"), design.of("household")
    if key and not psu and rows.duplicated([*rows.filter(["year"]), AREA, *key]).any():
        psu = [AREA, *key]  # a household's persons, or its pooled years, are drawn together
    counts_members = estimand.over == "persons" and not homes.are_persons
    return {
        "area": AREA,
        "time": "year" if "year" in rows else None,
        "weight": design.column("weight"),
        "stratum": [*countries, *design.of("stratum")] or None,
        "psu": psu or None,
        "statistic": homes.statistic,
        "per": estimand.per,
        "size": design.column("persons") if counts_members else None,
        "poverty_line": homes.line_column or estimand.line or None,
        "line_within": countries[0] if countries else None,
        "subpopulation": KEPT,
    }


def _for_variances(homes: Households) -> dict[str, Any]:
    return {"fpc": homes.design.column("fpc"), **homes.design.replicates, **homes.job.method}


def _overlap(rows: pd.DataFrame, homes: Households, arguments: dict[str, Any]) -> Correlation:
    """The sampling errors' correlation between periods, if a key shows that households return."""
    key = homes.design.of("country", "household")
    if not (arguments["time"] and homes.design.of("household") and has_labels(rows, key).all()):
        return Correlation()
    if not rows.drop_duplicates(["year", AREA, *key]).duplicated([AREA, *key]).any():
        return Correlation()
    lags = sampling_correlation(rows, homes.column, household=key, **arguments)
    homes.job.reading.note("Sampling correlation", ",".join(f"{lag:.2f}" for lag in lags))
    return Correlation(lags, "households")


def _with_respondents(table: pd.DataFrame, rows: pd.DataFrame, homes: Households) -> pd.DataFrame:
    """Count the distinct households, where a key shows that they have several rows."""
    design, cell = homes.design, [AREA, *rows.filter(["year"])]
    if not design.of("household"):
        return table
    counted = rows[KEPT] & rows[homes.column].notna() & (rows[design.of("weight")] != 0).all(axis=1)
    keys = rows.filter(dict.fromkeys([*cell, *design.of("stratum", "psu", "household")]))[counted]
    if not keys.duplicated().any():
        return table
    counts = keys.drop_duplicates().groupby(cell).size().rename("respondents")
    return table.join(counts, on=["area", *cell[1:]]).fillna({"respondents": 0})


def _line_amounts(table: pd.DataFrame) -> dict[str, float]:
    """The poverty line of each period in which all areas share one."""
    if "poverty_line" not in table:
        return {}
    periods = table["year"].astype(str) if "year" in table else pd.Series("", table.index)
    lines = table["poverty_line"].groupby(periods)
    return lines.first()[lines.nunique() == 1].to_dict()


def _as_table_of_areas(table: pd.DataFrame, homes: Households) -> pd.DataFrame:
    """As ``sae-book direct`` writes it; for a run, with the counts and columns that it takes."""
    part, job = homes.part, homes.job
    table["variance_assumed"] = (table["variance_method"] == "gvf").astype(int)
    table = table.drop(columns="poverty_line", errors="ignore")
    table = table.rename(columns={"effective_size": "sample_size"})
    if homes.design.replicates and not homes.design.of("psu"):  # they hide the clusters
        table = table.drop(columns="psus")
    if job.goal == "direct":
        return table
    if homes.statistic == "poverty_gap":  # no count of the poor, so no effective number of people
        table = table.drop(columns="sample_size")
    counts = {"direct": homes.name, "households": "size", "population": "survey_population"}
    table = table.drop(columns="variance_method").rename(columns=counts)
    names = ids.names_beside(homes.ids, part.table, job)
    if names is not None:
        table["name"] = table["area"].map(names.groupby(homes.ids.labels).first())
    # A region is the same for all of an area's households, and may be needed beside its estimate.
    for column in part.table.columns.intersection(list(job.needed)).difference(table.columns):
        values = part.table[column].groupby(homes.ids.labels)
        if values.nunique().max() <= 1:
            table[column] = table["area"].map(values.first())
    return table

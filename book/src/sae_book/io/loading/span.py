"""Choose the periods that a run covers."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from sae_book.io.loading.area_table import AreaTable, warn
from sae_book.io.loading.columns.formulas import require
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.loading.periods import asked, spell_years, years_in
from sae_lib.errors import Choice, InputError
from sae_lib.labels import listing


def keep_those_needed(parts: list[Part], job: Job) -> tuple[list[Any], bool]:
    """Cut the tables down to the periods that the run may need. Say if they make a panel."""
    given = job.parameters
    has_span = (given.first_year, given.last_year) != (None, None) and not given.pool
    if given.year is not None and (has_span or job.panel):
        raise InputError("year is for a model of one period. Set first_year and last_year alone.")
    if has_span and job.panel is False:
        raise InputError("A model of one period takes year, and not first_year or last_year.")
    _on_one_calendar(parts)
    direct = [part for part in parts if part.is_direct]
    is_panel = job.panel
    if is_panel is None:
        years = years_in(direct or parts)
        several = len({*years, *job.shipped_years}) > 1 and bool(years or not direct)
        is_panel = given.year is None and (several or has_span)
    if parts and job.response and not job.shipped_columns and not is_panel:
        require([column for part in parts for column in part.table], {job.response: "formula"})
    kept = _panel_years(parts, job) if is_panel else _one_year(parts, job)
    for part in parts:
        _keep_years(part, kept)
    return kept, is_panel


def _on_one_calendar(parts: list[Part]) -> None:
    """Let yearly covariates serve for each quarter or month of their year."""
    dated = sorted((part for part in parts if "year" in part.table), key=lambda p: not p.is_direct)
    for part in dated[1:]:
        periods, own = dated[0].table["year"].drop_duplicates(), part.table["year"]
        if own.dtype == periods.dtype:
            continue
        if part.is_direct or own.dtype.kind != "i":
            raise InputError(
                f"{dated[0].where} and {part.where} count time differently, as "
                f"{periods.iloc[0]} and {own.iloc[0]}. Give both the same periods."
            )
        within = periods.groupby(periods.dt.year).agg(list).to_dict()
        spread = own.reset_index(drop=True).map(within).explode().dropna()
        part.keep(spread.index.to_numpy())
        part.table = part.table.assign(year=pd.PeriodIndex(spread, dtype=periods.dtype))


def _one_year(parts: list[Part], job: Job) -> list[Any]:
    """The year asked for, or else the last that has direct estimates."""
    every = years_in(parts) or list(job.shipped_years)
    if job.parameters.year is not None:
        return [asked(job, "year", every)]
    estimated = [
        replace(part, table=part.table.dropna(subset=part.table.filter([job.response]).columns))
        for part in parts
        if job.response in part.table or (part.is_direct and not job.response)
    ]
    surveyed = years_in(estimated)
    if not surveyed and len(every) > 1:
        raise InputError(
            f"The direct estimates have no year, but the other data cover {listing(every)}.",
            Choice("year", str(every[-1]), "they are of the last"),
        )
    if len(surveyed) > 1:
        warn(f"The data cover several years, and {surveyed[-1]} was used. Set year for another.")
    kept = surveyed[-1:] or every
    _announce_later([year for year in every if year > kept[0]])
    return kept


def _panel_years(parts: list[Part], job: Job) -> list[Any]:
    """The years of the direct estimates, ours and the user's, and any that are to be forecast."""
    every, direct = years_in(parts), [part for part in parts if part.is_direct]
    surveyed = years_in(direct)
    # Covariates alone need no years, if the shipped estimates have them.
    if parts and not (surveyed if direct else every or job.shipped_years):
        raise InputError(
            "The direct estimates have no column 'year', and a time model needs several years.",
            Choice("columns", "year=HEADING", "it has another heading"),
        )
    # A chapter may forecast from covariates alone. With no model in view they add no year.
    is_idle = job.goal == "table" and job.response and job.shipped_years
    kept = set(surveyed or ([] if is_idle else every))
    if not any(isinstance(period, pd.Period) for period in every):
        kept.update(job.shipped_years)
    if surveyed:
        last = asked(job, "last_year", every) or surveyed[-1]
        kept.update(year for year in every if surveyed[-1] < year <= last)
        _announce_later([year for year in every if year > max(kept)])
    first = asked(job, "first_year", every) or min(every, default=0)
    if skipped := [year for year in every if year not in kept and first <= year < max(kept)]:
        warn(f"Years without direct estimates were set aside: {spell_years(skipped)}.")
    return sorted(kept)


def _announce_later(years: list[Any]) -> None:
    if years:
        warn(
            f"Set aside, having covariates but no direct estimates: {spell_years(years)}. A "
            "time model forecasts such a year if last_year names it."
        )


def _keep_years(part: Part, years: list[Any]) -> None:
    own = years_in([part])
    if not own:
        return
    part.keep(part.table["year"].isin(years).to_numpy())
    if part.table.empty:
        fault = f"{part.where} covers {listing(own)}, but the run is for {listing(years)}."
        if len(own) == 1 and not part.is_direct:
            raise InputError(fault, Choice("columns", f"undated={part.where}", "it is to serve"))
        raise InputError(fault, remedy="Choose one of its years, or give a table without years.")


def in_span(
    areas: AreaTable, job: Job, usual: Iterable[Any] | None = None, advice: str = ""
) -> AreaTable:
    """Keep a panel's years as asked. An end not given is that of the ``usual`` ones, or of all."""
    if not areas.is_panel:
        return areas
    table, response, covariates = areas.table, areas.response, areas.covariates
    present = table.groupby("year")[[response, *covariates]].count() > 0
    first, last = asked(job, "first_year", present.index), asked(job, "last_year", present.index)
    explained = present.index[present[covariates].all(axis=1)]
    surveyed = explained[present.loc[explained, response]]
    have = "; ".join(f"{c!r} for {spell_years(present.index[present[c]])}" for c in present)
    advice = f"There is {have}. Set first_year and last_year to suit, or add to data. {advice}"
    if surveyed.empty:
        raise InputError("No year has both direct estimates and covariates.", remedy=advice)
    if first and last and first >= last:
        raise InputError(f"first_year, {first}, must come before last_year, {last}.")

    usual = set(present.index if usual is None else usual)
    own = [year for year in explained if year in usual and year >= surveyed[0]] or list(surveyed)
    start, end = first or own[0], last or own[-1]
    # A year after the last survey is forecast, if it has covariates.
    lacking = {year for year in (start, end) if year not in explained or year < surveyed[0]}
    if first or last:
        lacking.update(y for y in present.index.difference(explained) if start <= y <= end)
    if lacking:
        raise InputError(f"The run for {start}–{end} lacks data for {min(lacking)}.", remedy=advice)
    if sum(start <= year <= end for year in surveyed) < 2:
        raise InputError(
            "A time model needs direct estimates for two years or more.", remedy=advice
        )

    wanted = [year for year in usual if (first or year) <= year <= (last or year)]
    if aside := [year for year in wanted if present.loc[year, response] and year not in explained]:
        warn(f"Set aside for lack of a covariate: {spell_years(aside)}. There is {have}.")
    kept = table["year"].between(start, end) & table["year"].isin(explained)
    return replace(areas, table=table[kept].reset_index(drop=True))

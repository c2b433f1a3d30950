"""Read a table's years, quarters or months, and choose those that a run covers."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from sae_book.io.loading.area_table import AreaTable, warn
from sae_book.io.loading.columns.formulas import require
from sae_book.io.loading.columns.roles import first_column
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, slug
from sae_lib.errors import Choice, InputError
from sae_lib.labels import as_text, listing
from sae_lib.periods import as_periods

_QUARTERS, _MONTHS = ("quarter", "qtr", "kwartal"), ("month", "miesiac")
_PERIODS = ("period", "okres", *_QUARTERS, *_MONTHS, "date", "data", "wave")


def spell_years(years: Iterable[Any]) -> str:
    """Write years as ranges.

    Examples
    --------
    >>> spell_years([2011, 2004, 2005, 2006])
    '2004–2006, 2011'
    """
    known = set(years)
    starts = sorted(year for year in known if year - 1 not in known)
    ends = sorted(year for year in known if year + 1 not in known)
    ranges = [f"{a}–{b}" if a < b else f"{a}" for a, b in zip(starts, ends, strict=True)]
    return ", ".join(ranges) or "no year"


def read_periods(part: Part, job: Job, guess: bool = False) -> None:
    """Make ``year`` whole numbers or Periods. Where areas repeat, ``guess`` looks for quarters."""
    table, stated = part.table, job.stated.get("year", [])
    others = [column for column in table if slug(column) not in ("year", *_PERIODS)]
    areas = first_column(table, CODE_HEADERS + NAME_HEADERS) or [*others, table.columns[0]][0]
    columns = part.find_all(one for one in stated if "+" in one) or list(table.filter(["year"]))
    if guess and not stated and table.duplicated([areas, *columns]).any():
        finer = first_column(table, _QUARTERS + _MONTHS if columns else _PERIODS)
        columns += [finer] if finer else []
    if not columns:
        return
    blank = table[columns].isna().any(axis=1)
    if blank.any():
        raise InputError(
            f"{part.where}: the year is missing for "
            f"{listing(as_text(table[areas][blank].unique()))}.",
            Choice("columns", "year=HEADING", "the years are in another column"),
            remedy="If not, fill it in.",
        )
    values: Any = table[columns[0]]
    if len(columns) > 1:
        within = table[columns[1]]
        mark = " Q" if slug(columns[1]) in _QUARTERS and within.dtype.kind in "if" else " "
        values = [mark.join(pair) for pair in zip(as_text(values), as_text(within), strict=True)]
    try:
        part.table = table.assign(year=as_periods(values, "+".join(columns)))
    except InputError as error:
        label, *more = set(as_text(values))
        if more or not guess:
            other = Choice("columns", "year=HEADING", "the periods are in another column")
            raise InputError(f"{part.where}: {error}", other) from None
        warn(f"{part.where} is all of one period, {label!r}, which was not taken for a year.")
        part.table = table.drop(columns=columns)


def years_in(parts: Iterable[Part]) -> list[Any]:
    """Return the periods that occur in any of the parts."""
    dated = [part.table["year"] for part in parts if "year" in part.table]
    return sorted({year for years in dated for year in years.drop_duplicates().tolist()})


def asked(job: Job, name: str, periods: Collection[Any] = ()) -> Any:
    """Read the parameter ``name``. Among quarters or months, a year means its first or last."""
    value = job.parameters[name]
    finer = {str(period).casefold(): period for period in periods if isinstance(period, pd.Period)}
    if value is None or (isinstance(value, int) and not finer):
        return value
    within = [period for period in finer.values() if period.year == value]
    if within:
        return min(within) if name == "first_year" else max(within)
    if str(value).casefold() not in finer:
        like = f"one of {spell_years(finer.values())}" if finer else "a year, a whole number"
        raise InputError(f"{name} must be {like}, not {value!r}.", parameter=name)
    return finer[str(value).casefold()]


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
    if not (surveyed if direct else every or job.shipped_years):
        raise InputError(
            "The direct estimates have no column 'year', and a time model needs several years.",
            Choice("columns", "year=HEADING", "it has another heading"),
        )
    kept = set(surveyed or every)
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

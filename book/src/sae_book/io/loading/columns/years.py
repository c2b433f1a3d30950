"""Read a table's years, quarters or months, and choose those that a run covers."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from sae_book.io.loading.area_table import doubt, warn
from sae_book.io.loading.columns.formulas import require
from sae_book.io.loading.columns.roles import Choices, find_columns, first_column
from sae_book.io.loading.request import Request
from sae_book.io.names import CODE_HEADERS, NAME_HEADERS, slug
from sae_lib.errors import InputError
from sae_lib.labels import as_text, listing
from sae_lib.periods import as_periods

if TYPE_CHECKING:
    from sae_book.io.loading.sources import Part
    from sae_book.io.loading.stock import Stock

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


def with_periods(table: pd.DataFrame, choices: Choices, where: str, guess: bool) -> pd.DataFrame:
    """Make ``year`` whole numbers or Periods. Where areas repeat, ``guess`` looks for quarters."""
    others = [column for column in table if slug(column) not in ("year", *_PERIODS)]
    areas = first_column(table, CODE_HEADERS + NAME_HEADERS) or [*others, table.columns[0]][0]
    columns = ["year"] if "year" in table else []
    stated = choices.stated.get("year", [])
    for heading in stated:
        if "+" in heading and (part := find_columns(table, heading.partition("+")[2])):
            columns = (find_columns(table, heading.partition("+")[0]) or columns) + part
    if guess and not stated and table.duplicated([areas, *columns]).any():
        finer = first_column(table, _QUARTERS + _MONTHS if columns else _PERIODS)
        columns += [finer] if finer else []
    if not columns:
        return table
    if (blank := table[columns].isna().any(axis=1)).any():
        raise InputError(
            f"{where}: the year is missing for {listing(as_text(table[areas][blank].unique()))}. "
            "Fill it in, or set columns to year=HEADING if the years are in another column."
        )
    values: Any = table[columns[0]]
    if len(columns) > 1:
        parts = table[columns[1]]
        mark = " Q" if slug(columns[1]) in _QUARTERS and parts.dtype.kind in "if" else " "
        values = [mark.join(pair) for pair in zip(as_text(values), as_text(parts), strict=True)]
    try:
        return table.assign(year=as_periods(values, "+".join(columns)))
    except InputError as error:
        if len(labels := set(as_text(values))) == 1 and guess:  # such as 2018-2022
            warn(f"{where} is all of one period, {labels.pop()!r}, which was not taken for a year.")
            return table.drop(columns=columns)
        raise InputError(f"{where}: {error} Set columns to year=HEADING for another.") from None


def years_in(tables: Iterable[pd.DataFrame | None]) -> list[Any]:
    """Return the periods that occur in any of the tables."""
    dated = [table for table in tables if table is not None and "year" in table]
    return sorted({year for table in dated for year in table["year"].tolist()})


def asked_year(name: str, value: Any, periods: Collection[Any] = ()) -> Any:
    """Read the parameter ``name``. Among quarters or months, a year means its first or last."""
    if value in (None, ""):
        return None
    finer = [period for period in periods if isinstance(period, pd.Period)]
    if (isinstance(value, Real) and float(value).is_integer()) or str(value).isdigit():
        within = [period for period in finer if period.year == int(value)]
        if not finer:
            return int(value)
        if within:
            return min(within) if name == "first_year" else max(within)
    spelt = {str(period).casefold(): period for period in finer}
    if str(value).casefold() not in spelt:
        like = f"one of {spell_years(finer)}" if finer else "a year, a whole number such as 2014"
        raise InputError(f"{name} must be {like}, not {value!r}.")
    return spelt[str(value).casefold()]


def on_one_calendar(parts: list[Part]) -> None:
    """Let yearly covariates serve for each quarter or month of their year."""
    dated = [part for part in parts if "year" in part.table]
    if len({str(part.table["year"].dtype) for part in dated}) < 2:
        return
    leading = [part for part in dated if part.is_direct][:1] or dated[:1]
    periods = leading[0].table["year"].drop_duplicates()
    for part in dated:
        if (kind := part.table["year"].dtype) == periods.dtype:
            continue
        if part.is_direct or kind.kind != "i":
            raise InputError(
                f"{leading[0].where} and {part.where} count time differently, as "
                f"{periods.iloc[0]} and {part.table['year'].iloc[0]}. Give both the same periods."
            )
        within = periods.groupby(periods.dt.year).agg(list).to_dict()
        spread = part.table["year"].reset_index(drop=True).map(within).explode().dropna()
        part.keep(spread.index.to_numpy())
        part.table = part.table.assign(year=pd.PeriodIndex(spread, dtype=periods.dtype))


def only_year(years: list[Any]) -> list[Any]:
    """Return the year of direct estimates that have none, which the other data must tell."""
    if len(years) > 1:
        raise InputError(
            f"The direct estimates have no year, but the other data cover {listing(years)}. Set "
            "year, or add a column 'year' to the direct estimates."
        )
    return years


def _latest_year(parts: list[Part], response: str) -> list[Any]:
    """Return the last year that has direct estimates, and say which are passed over."""
    tables = [part.table for part in parts]
    surveyed = years_in(table.dropna(subset=response) for table in tables if response in table)
    if not surveyed:
        return only_year(years_in(tables))
    if len(surveyed) > 1:
        warn(f"The data cover several years, and {surveyed[-1]} was used. Set year for another.")
    _announce_later([year for year in years_in(tables) if year > surveyed[-1]])
    return surveyed[-1:]


def _announce_later(years: list[Any]) -> None:
    """Say that later years have covariates alone."""
    if years:
        warn(
            f"Set aside, having covariates but no direct estimates: {spell_years(years)}. A "
            "chapter with a time model forecasts such a year if last_year names it."
        )


def keep_years(parts: list[Part], years: list[Any], announce: bool) -> None:
    """Cut each table down to these years."""
    for part in parts:
        if not (others := sorted(set(years_in([part.table])) - set(years))):
            continue
        part.keep(part.table["year"].isin(years).to_numpy())
        if part.table.empty:
            remedy = "Choose one of its years, or give a table without years to serve for all."
            if len(others) == 1 and not part.is_direct:
                remedy += f" To ignore its year, set columns to undated={part.where}."
            raise InputError(
                f"{part.where} covers {listing(others)}, but the run is for {listing(years)}. "
                f"{remedy}"
            )
        if announce:
            aside = listing(others)
            warn(f"{part.where}: years without direct estimates were set aside: {aside}.")


class Periods(NamedTuple):
    """The periods that a run keeps, and those of them that have direct estimates."""

    kept: list[Any]
    surveyed: list[Any]
    is_panel: bool

    @property
    def only(self) -> int | str | None:
        """The period of a run that has just one."""
        if self.is_panel or not self.kept:
            return None
        return self.kept[0] if isinstance(self.kept[0], int) else str(self.kept[0])


def choose_periods(parts: list[Part], response: str, request: Request, stock: Stock) -> Periods:
    """Cut the tables down to the one period, or the several, that the run covers."""
    spans = {request.first_year, request.last_year} - {None, ""}
    if request.year not in (None, "") and (spans or request.panel):
        raise InputError("year is for a model of one period. Set first_year and last_year alone.")
    if spans and request.panel is False and request.strict:
        raise InputError("A model of one period takes year, and not first_year or last_year.")
    for part in parts:
        if part.is_direct and "year" in part.table:
            _set_aside_strays(part, request)
    is_panel = request.panel
    if is_panel is None:
        several = len(years_in(part.table for part in parts if part.is_direct)) > 1
        is_panel = request.year in (None, "") and (several or bool(spans))
    if is_panel:
        return Periods(*panel_years(parts, response, stock, request.last_year), True)
    if parts:
        require([column for part in parts for column in part.table], {response: "formula"})
    kept = one_year(parts, response, request.year)
    return Periods(kept, kept, False)


def _set_aside_strays(part: Part, request: Request) -> None:
    """Doubt a first or last year of one row, whose area lacks a year that the others have."""
    years, areas = part.table["year"], part.readings[0].labels
    counts = years.value_counts()
    usual = counts.index[counts > max(4, 0.8 * areas.nunique())]
    asked = {str(year) for year in (request.year, request.first_year, request.last_year)}
    is_stray = pd.Series(False, years.index)
    at_the_ends = years.isin([years.min(), years.max()])
    for row in years.index[(years.map(counts) == 1) & at_the_ends]:
        lacking = sorted({*usual} - {*years[areas == areas[row]]})
        if not lacking or str(years[row]) in asked:
            continue
        is_stray[row] = True
        doubt(
            f"In {part.where}, {areas[row]} is the only area with a row for {years[row]}, and it "
            f"has none for {spell_years(lacking)}. That looks like a mistyped year.",
            "last_year",
            f"Correct it; or, if it is right, set first_year or last_year to {years[row]}.",
            taken="The row was set aside.",
        )
    part.keep(~is_stray.to_numpy())


def one_year(parts: list[Part], response: str, year: Any) -> list[Any]:
    """Keep the year asked for, or else the latest, and return it."""
    asked = asked_year("year", year, years_in(part.table for part in parts))
    kept = _latest_year(parts, response) if asked is None else [asked]
    keep_years(parts, kept, announce=False)
    return kept


def panel_years(
    parts: list[Part], response: str, stock: Stock, last_year: Any
) -> tuple[list[Any], list[Any]]:
    """Keep the years that a panel may need. Return them, and those of the direct estimates."""
    every = years_in(part.table for part in parts)
    surveyed = years_in(part.table for part in parts if part.is_direct)
    # Covariates alone need no years, if the shipped estimates have them.
    has_estimates = any(part.is_direct for part in parts)
    if parts and not (surveyed if has_estimates else every or response in stock.columns):
        raise InputError(
            "The direct estimates have no column 'year', and a time model needs several years. "
            "If it has another heading, set columns to year=HEADING."
        )
    is_yearly = not any(isinstance(period, pd.Period) for period in every)
    kept = {*(surveyed or every), *(stock.years if response in stock.columns and is_yearly else ())}
    if surveyed:
        last = asked_year("last_year", last_year, every) or surveyed[-1]
        kept |= {year for year in every if surveyed[-1] < year <= last}
        _announce_later([year for year in every if year > max(kept)])
    keep_years(parts, sorted(kept), announce=False)
    if skipped := [year for year in every if year not in kept and year < max(kept)]:
        warn(f"Years without direct estimates were set aside: {spell_years(skipped)}.")
    return sorted(kept), surveyed


def choose_span(
    table: pd.DataFrame, response: str, covariates: list[str], first: Any, last: Any, advice: str
) -> pd.DataFrame:
    """Keep a panel's years as asked. An end not given is that of the rows marked ``usual``."""
    periods = years_in([table])
    first, last = asked_year("first_year", first, periods), asked_year("last_year", last, periods)
    present = table.groupby("year")[[response, *covariates]].count() > 0
    explained = present.index[present[covariates].all(axis=1)]
    surveyed = explained[present.loc[explained, response]]
    have = "; ".join(f"{c!r} for {spell_years(present.index[present[c]])}" for c in present)
    advice = f"There is {have}. Set first_year and last_year to suit, or add to data. {advice}"
    if surveyed.empty:
        raise InputError(f"No year has both direct estimates and covariates. {advice}".strip())

    usual = set(table["year"][table["usual"]] if "usual" in table else table["year"])
    own = [year for year in explained if year in usual and year >= surveyed[0]] or [*surveyed]
    start, end = own[0] if first is None else first, own[-1] if last is None else last
    if first is not None and last is not None and first >= last:
        raise InputError(f"first_year, {first}, must come before last_year, {last}.")
    # A year after the last survey is forecast, if it has covariates.
    lacking = {year for year in (start, end) if year not in explained or year < surveyed[0]}
    if first is not None or last is not None:
        lacking |= {y for y in present.index.difference(explained) if start <= y <= end}
    if lacking:
        fault = f"The run for {start}–{end} lacks data for {min(lacking)}."
        raise InputError(f"{fault} {advice}".strip())
    if sum(start <= year <= end for year in surveyed) < 2:
        fault = "A time model needs direct estimates for two years or more."
        raise InputError(f"{fault} {advice}".strip())

    asked = [y for y in usual if (first is None or y >= first) and (last is None or y <= last)]
    if aside := [y for y in asked if present.loc[y, response] and y not in explained]:
        warn(f"Set aside for lack of a covariate: {spell_years(aside)}. There is {have}.")
    kept = table["year"].between(start, end) & table["year"].isin(explained)
    return table[kept].drop(columns="usual", errors="ignore").reset_index(drop=True)

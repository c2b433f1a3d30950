"""Read a table's years, quarters or months, and the parameters that name one."""

from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from sae_book.io.loading.area_table import warn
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

"""Years, quarters and months, however they are spelt."""

import re
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.errors import DataWarning, InputError
from sae_lib.labels import as_text, listing

_YEAR, _GAP = r"(?P<year>(?:1[89]|2[01])\d\d)", r"[-_/.:, ]*"
_QUARTER = r"(?:quarter|qtr|q|kwartał|kw\.?|k|t)"
_MONTHS = (
    "january february march april may june july august september october november december",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad "
    "grudzień",
)
_MONTH_NUMBERS = {"sept": 9} | {
    spelling: number
    for language in _MONTHS
    for number, name in enumerate(language.split(), start=1)
    for spelling in (name, name[:3])
}
_NUMBERS = {"i": 1, "ii": 2, "iii": 3, "iv": 4} | _MONTH_NUMBERS
_MARKED_QUARTER = rf"(?:{_QUARTER}{_GAP})?(?P<part>[1-4]|i{{1,3}}|iv)(?:{_GAP}{_QUARTER})?"
_NAMED_MONTH = rf"(?P<part>{'|'.join(_MONTH_NUMBERS)})\.?"
_MONTH, _TIME = r"(?P<part>0?[1-9]|1[0-2])", r"(?:[ t][\d:.+z-]+)?"
_ROK = r"(?: ?r\.?)?"  # as in the Polish "2020 r."

# Each spelling, and what its number counts. The first that fits every label is taken.
_SPELLINGS = [
    (rf"{_YEAR}{_GAP}{_MARKED_QUARTER}", "quarter"),
    (rf"{_MARKED_QUARTER}{_GAP}{_YEAR}{_ROK}", "quarter"),
    (rf"{_YEAR}(?P<part>0[1-9]|1[0-2])", "month or quarter"),
    (rf"{_YEAR}(?:{_GAP}m|[-_/. ]){_MONTH}", "month"),
    (rf"m?{_MONTH}[-_/. ]{_YEAR}", "month"),
    (rf"{_YEAR}{_GAP}{_NAMED_MONTH}", "month"),
    (rf"(?:\d\d?{_GAP})?{_NAMED_MONTH}{_GAP}{_YEAR}{_ROK}", "month"),
    (rf"{_YEAR}[-/.]?(?P<part>0[1-9]|1[0-2])[-/.]?[0-3]\d{_TIME}", "date"),
    (rf"[0-3]?\d[-/.]{_MONTH}[-/.]{_YEAR}{_TIME}", "date"),
    (rf"{_MONTH}[-/.][0-3]?\d[-/.]{_YEAR}{_TIME}", "date"),
    (rf"{_YEAR}{_GAP}[sh](?P<part>[12])", "half"),
    (rf"[sh](?P<part>[12]){_GAP}{_YEAR}", "half"),
]
# What a lone cell needs to be a period. 20203, 2020-1 and t1_2020 are so only in a column of them.
_UNMISTAKABLE = re.compile(
    rf"q|kw|[msh]\d|{_NAMED_MONTH}|^\d{{4}}[-_/ ]\d\d(-01)?$|^\d\d[-_/ ]\d{{4}}$"
)
_WRITTEN = {"quarter": "{}Q{}", "half": "{}S{}", "month": "{}-{:02}", "date": "{}-{:02}"}


def as_periods(values: Iterable[Any], name: Any = "year") -> pd.Index:
    """Read a column of periods: as whole numbers if they are years or steps, else as Periods.

    Dates and months that are all a whole number of quarters, or of years, apart count as those.
    """
    index = pd.Index(values)
    if isinstance(index, pd.PeriodIndex) and not index.hasnans:
        return index.rename(name)
    codes, labels = index.factorize(use_na_sentinel=False)
    labels = pd.Index(labels.to_numpy()) if labels.dtype.kind == "f" else labels  # as from Arrow
    if labels.dtype.kind == "f" and np.isin(np.round(100 * (labels % 1)), range(1, 13)).all():
        labels = labels.map("{:.2f}".format)  # as a number, October's 2020.10 has lost its zero
    return _read([label.casefold() for label in as_text(labels)], name)[codes].rename(name)


def ordinals(values: Iterable[Any], name: Any = "year") -> np.ndarray:
    """Periods as whole numbers, so that a lag is a difference."""
    periods = as_periods(values, name)
    return periods.asi8 if isinstance(periods, pd.PeriodIndex) else periods.to_numpy(int)


def year_in(cell: object) -> int | None:
    """Return the year that a cell holds, if that is all it holds."""
    found = re.fullmatch(rf"((?:19|20)\d\d)(?:\.0|{_ROK})", str(cell))
    return int(found[1]) if found else None


def period_in(cell: object) -> int | str | None:
    """Return the year that a cell holds, or its half, quarter or month in one spelling.

    Examples
    --------
    >>> [period_in(cell) for cell in ("2020", "2020-Q1", "III kw. 2020", "2020M01", "Feb 2020")]
    [2020, '2020Q1', '2020Q3', '2020-01', '2020-02']
    """
    label = str(cell).casefold()
    if _UNMISTAKABLE.search(label):
        for spelling, unit in _SPELLINGS:
            if found := re.fullmatch(spelling, label):
                return _WRITTEN[unit].format(*_year_and_part(found))
    return year_in(cell)


def _year_and_part(found: re.Match[str]) -> tuple[int, int]:
    return int(found["year"]), int(_NUMBERS.get(found["part"], found["part"]))


def _read(labels: list[str], name: Any) -> pd.Index:
    spans = [re.fullmatch(rf"{_YEAR}[-/](?:\d\d)?(\d\d)", label) for label in labels]
    if len(spans) > 1 and all(span and (int(span[1]) + 1) % 100 == int(span[2]) for span in spans):
        return pd.Index([int(label[:4]) for label in labels])  # 2019/20, 2020/21
    if all(re.fullmatch(rf"{_YEAR}(\.(25|5|75))?", label) for label in labels):  # as R's ts has it
        years = np.array(labels, float)
        return _quarters(4 * years) if (years % 1).any() else pd.Index(years.astype(int))
    for spelling, unit in _SPELLINGS:
        matches = [re.fullmatch(spelling, label) for label in labels]
        if all(matches) and unit != "half":
            years, parts = np.array([_year_and_part(found) for found in matches if found]).T
            doubtful = (
                unit == "month or quarter" and set(parts) == {1, 2, 3, 4} and np.ptp(years) > 0
            )
            if doubtful:
                advice = "If they are January to April, write them as 2020-01."
                warnings.warn(f"Column {name!r} was read as quarters. {advice}", DataWarning, 2)
            if unit == "quarter" or doubtful:
                return _quarters(4 * years + parts - 1)
            months = 12 * years + parts - 1
            if unit != "date" or len(set(months)) == len(months):  # 01/04 is no day in January
                return _coarsest(months)
    numbers = pd.to_numeric(pd.Series(labels, dtype=object), errors="coerce").to_numpy(float)
    if not (np.isfinite(numbers) & (numbers == np.round(numbers))).all():
        raise InputError(
            f"Column {name!r} must hold whole numbers, such as years, or quarters, months or one "
            f"date for each, all spelt alike, as in 2020Q1 or 2020-01. It has: {listing(labels)}."
        )
    return pd.Index(numbers.astype(int))


def _coarsest(months: np.ndarray) -> pd.Index:
    step = np.gcd.reduce(months - months[0]) or 1
    if step % 12 == 0:
        return pd.Index(months // 12)
    if step % 3 == 0:
        return _quarters(months // 3)
    return pd.PeriodIndex.from_ordinals(months - 12 * 1970, freq="M")


def _quarters(count: np.ndarray) -> pd.Index:
    return pd.PeriodIndex.from_ordinals(count.astype(int) - 4 * 1970, freq="Q")

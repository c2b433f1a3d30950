"""Find a price index, and put amounts of money in the prices of one year."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from sae_book.datasets import cpi
from sae_book.io.loading.area_table import AreaTable, Prices
from sae_book.io.loading.areas.maps import is_in_poland
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Part
from sae_book.io.loading.periods import read_periods, spell_years
from sae_lib.errors import InputError

INDEX = "price_index"
_HOW = (
    f"Add a file to data with the columns year and {INDEX}, for every year of the run, on one "
    "fixed base."
)
_ZLOTY = re.compile(r"\b(zł|pln\b|zloty)", re.IGNORECASE)


def base_of(job: Job) -> str:
    """Return the parameter ``prices``, or refuse it."""
    base = job.parameters.prices.strip().lower() or "current"
    if not re.fullmatch(r"current|constant|\d{4}", base):
        raise InputError(f"prices must be current, constant or a year such as 2024, not {base!r}.")
    return base


def take_index(parts: list[Part], job: Job) -> list[Part]:
    """Give the job any price index that the data hold. Return the files that hold more than it."""
    having = [part for part in parts if INDEX in part.table]
    if not having or (INDEX in job.needed and not base_of(job).isdigit()):
        return parts
    dated = [replace(part) for part in having]
    for part in dated:
        read_periods(part, job)
    where = " and ".join(part.where for part in having)
    rows = pd.concat(part.table.filter(["year", INDEX]) for part in dated).dropna(subset=INDEX)
    values = pd.to_numeric(rows[INDEX], errors="coerce")
    if "year" not in rows or not (values > 0).all():
        raise InputError(f"{where}: {INDEX} must be a positive number for each year. {_HOW}")
    by_period = values.groupby(rows["year"].astype(str).to_numpy())
    counts = by_period.nunique()
    if counts.max() > 1:
        raise InputError(f"{where}: there is more than one {INDEX} for {counts.idxmax()}. {_HOW}")
    job.price_index = by_period.first()
    return [part for part in parts if set(part.table) != {"year", INDEX}]


def prices_for(years: Iterable[Any], job: Job, is_zloty: bool) -> Prices:
    """The index of these periods where one is known, and the factors to any year that is asked."""
    base, own, periods = base_of(job), job.price_index, sorted(set(map(str, years)))
    index = (cpi() / 100).cumprod().rename(str) if own is None else own
    whose: Any = "poland" if own is None else "own"
    lacking = set(periods).difference(index.index)
    has_index = own is not None or is_zloty
    if not base.isdigit():
        is_known = has_index and not lacking and base == "current"
        return Prices(base, {}, index[periods].to_dict(), whose) if is_known else Prices(base)
    if not periods:
        raise InputError(f"prices is {base}, but the data do not say of which year. Set year too.")
    if not has_index:
        raise InputError(f"The book has a price index for Poland only. {_HOW}")
    in_base = index[index.index.str.startswith(base)]  # a year's quarters are averaged
    if in_base.empty:
        lacking.add(base)
    if lacking:
        shipped = f"The shipped price index, of the years {spell_years(cpi().index)},"
        named = shipped if own is None else f"Your {INDEX}"
        raise InputError(f"{named} has no value for {', '.join(sorted(lacking))}. {_HOW}")
    levels = index[periods]
    return Prices(base, (in_base.mean() / levels).to_dict(), levels.to_dict(), whose)


def in_asked_prices(areas: AreaTable, job: Job) -> AreaTable:
    """Deflate the direct estimates and their errors. Covariates stay as they were given."""
    base, table = base_of(job), areas.table
    if job.parameters.pool and areas.estimand:  # each year's households have been deflated already
        return areas
    if areas.is_rate:
        if base != "current":
            raise InputError(
                f"{areas.response!r} is a rate, which has no prices. Leave prices out."
            )
        return areas
    is_money = base.isdigit() or areas.is_budget_survey or bool(_ZLOTY.search(job.parameters.unit))
    prices = prices_for(table.get("year", ()), job, is_money and is_in_poland(areas.shapes))
    if prices.factors:
        factor = table["year"].astype(str).map(prices.factors)
        powers = {areas.response: 1, "se": 1, "variance": 2}
        real = {
            name: table[name] * factor**power for name, power in powers.items() if name in table
        }
        table = table.assign(**real)
    return replace(areas, table=table, prices=prices)

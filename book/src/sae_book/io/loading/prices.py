"""Put amounts of money in the prices of one year."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sae_book.datasets import cpi
from sae_book.io.loading.area_table import Prices
from sae_book.io.loading.columns.years import spell_years
from sae_lib.errors import InputError

INDEX = "price_index"
_HOW = (
    f"Add a file to data with the columns year and {INDEX}, for every year of the run, on one "
    "fixed base."
)


def asked_base(prices: Any) -> str:
    """Return the parameter ``prices`` as text, or refuse it."""
    base = str(prices or "current").strip().lower()
    if not re.fullmatch(r"current|constant|\d{4}", base):
        raise InputError(
            f"prices must be current, constant or a year such as 2024, not {prices!r}."
        )
    return base


def index_in(tables: Mapping[str, pd.DataFrame]) -> pd.Series | None:
    """Return the price index that any of these tables has, by period as text."""
    having = {where: table for where, table in tables.items() if INDEX in table}
    if not having:
        return None
    where, rows = " and ".join(having), pd.concat(having.values(), ignore_index=True)
    values = pd.to_numeric(rows[INDEX], errors="coerce")
    if "year" not in rows or (rows[INDEX].notna() & ~(values > 0)).any():
        raise InputError(f"{where}: {INDEX} must be a positive number for each year. {_HOW}")
    by_period = values.dropna().groupby(rows["year"].astype(str))
    if len(mixed := by_period.nunique().loc[lambda count: count > 1]):
        raise InputError(f"{where}: there is more than one {INDEX} for {mixed.index[0]}. {_HOW}")
    return by_period.first()


def deflated(
    table: pd.DataFrame, response: str, base: str, own: pd.Series | None, is_polish: bool
) -> tuple[pd.DataFrame, Prices]:
    """Return the direct estimates and their errors in the ``base`` year's prices.

    ``own`` is the user's index. Covariates stay as they were given.
    """
    index = (cpi() / 100).cumprod().rename(str) if own is None else own
    name = "poland" if own is None else "own"
    if not base.isdigit():
        periods = table["year"].astype(str).unique() if "year" in table else [""]
        if (own is not None or is_polish) and set(periods) <= set(index.index):
            return table, Prices(base, {}, index[periods].to_dict(), name)
        return table, Prices(base)
    if "year" not in table:
        raise InputError(f"prices is {base}, but the data do not say of which year. Set year too.")
    if own is None and not is_polish:
        raise InputError(f"The book has a price index for Poland only. {_HOW}")
    periods = table["year"].astype(str)
    in_base = index[index.index.str.startswith(base)]  # a year's quarters are averaged
    lacking = {*table["year"][~periods.isin(index.index)], *[int(base)] * in_base.empty}
    if lacking:
        whose = f"The shipped price index, of the years {spell_years(cpi().index)},"
        whose = whose if own is None else f"Your {INDEX}"
        named = ", ".join(sorted(map(str, lacking)))
        raise InputError(f"{whose} has no value for {named}. {_HOW}")
    factors = in_base.mean() / index[periods.unique()]
    factor = periods.map(factors)
    powers = {response: 1, "se": 1, "variance": 2}
    real = {name: table[name] * factor**power for name, power in powers.items() if name in table}
    return table.assign(**real), Prices(
        base, factors.to_dict(), index[periods.unique()].to_dict(), name
    )

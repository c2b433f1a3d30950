"""A panel's periods and models, and the variants of it that the notebooks fit."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sae_book.chapters.income.components import COVARIATES
from sae_book.datasets import voivodship_panel
from sae_book.io.loading.area_table import AreaTable
from sae_lib import SpatialFayHerriot, SpatioTemporalFayHerriot
from sae_lib.periods import ordinals


def model(areas: AreaTable, kind: Any, **options: Any) -> Any:
    """Make a model of the panel, as in ``model(areas, sae.RaoYu)``."""
    if kind in (SpatialFayHerriot, SpatioTemporalFayHerriot):
        options["neighbours"] = neighbours(areas)
    return kind(areas.formula, areas.table, **areas.errors, **options)


def neighbours(areas: AreaTable) -> Any:
    """The neighbours among the table's areas, or None without a map."""
    return None if areas.neighbours is None else areas.neighbours.subset(areas.table["area"])


def surveyed(areas: AreaTable) -> list[Any]:
    """The periods that have a direct estimate."""
    return sorted(areas.table.dropna(subset=areas.response)["year"].drop_duplicates().tolist())


def span(areas: AreaTable) -> str:
    """The first and last period, joined by a dash, or by a word if they have dashes themselves."""
    first, last = areas.table["year"].min(), areas.table["year"].max()
    return f"{first} to {last}" if "-" in str(first) else f"{first}–{last}"


def breaks(areas: AreaTable, area: str | None = None) -> list[Any]:
    """The periods in which this area, or any, is not comparable with the period before."""
    rows = areas.table[areas.table["after_break"]]
    if area is not None:
        rows = rows[rows["area"] == area]
    return rows["year"].drop_duplicates().tolist()


def assumed(areas: AreaTable) -> float:
    """The per cent of the direct estimates whose sampling variance is assumed."""
    return 100 * float(areas.table.dropna(subset=areas.response)["variance_assumed"].mean())


def lags(periods: pd.Index) -> np.ndarray:
    """The distance in the calendar between every two periods."""
    steps = ordinals(periods)
    return abs(np.subtract.outer(steps, steps))


def best_and_worst(areas: AreaTable) -> list[str]:
    """Of the areas surveyed most often, the two with the least and the greatest typical error.

    The errors are relative ones, unless a direct estimate is zero or below.
    """
    table = areas.table.dropna(subset=areas.response)
    scale = table[areas.response] if table[areas.response].min() > 0 else 1
    errors = (table["variance"] ** 0.5 / scale).groupby(table["area"])
    typical = errors.median()[errors.size() == errors.size().max()]
    return [str(typical.idxmin()), str(typical.idxmax())]


def between(areas: AreaTable, first: Any, last: Any) -> AreaTable:
    """Keep the periods from ``first`` to ``last``."""
    return replace(areas, table=areas.table[areas.table["year"].between(first, last)])


def spans(areas: AreaTable, length: int) -> list[AreaTable]:
    """The panel of each run of so many years."""
    years = surveyed(areas)
    return [between(areas, year, year + length - 1) for year in years if year + length - 1 in years]


def scaled(areas: AreaTable, factor: float) -> AreaTable:
    """Multiply the assumed variances, and no others, by a factor."""
    variance = areas.table["variance"]
    variance = variance.mask(areas.table["variance_assumed"], factor * variance)
    return replace(areas, table=areas.table.assign(variance=variance))


def on(areas: AreaTable, terms: str) -> AreaTable:
    """The voivodships' panel with other terms in its formula. One may be ``gdp_index``."""
    table = areas.table.assign(gdp_index=gdp_index(areas.table))
    return replace(areas, table=table, formula=f"{areas.response} ~ {terms}")


def for_logs(areas: AreaTable) -> AreaTable | None:
    """The panel to fit with ``transformation="log"``: logged covariates and year effects.

    None unless this is positive income of voivodships by year, on the book's own covariates.
    """
    terms = [term.strip() for term in areas.formula.partition("~")[2].split("+")]
    is_yearly = areas.table["year"].dtype.kind == "i"
    if not (areas.component and is_yearly and set(terms) <= set(COVARIATES)):
        return None
    if (areas.table[[areas.response, *terms]] <= 0).any(axis=None):
        return None
    table = areas.table[areas.table["year"].isin(surveyed(areas))]
    logged = " + ".join(f"log({term})" for term in terms)
    return replace(areas, table=table, formula=f"{areas.response} ~ {logged} + C(year)")


def gdp_index(table: pd.DataFrame) -> pd.Series:
    """GDP per person where Poland is 100, by the populations of the nearest shipped year."""
    official = voivodship_panel().set_index(["area", "year"])["population"]
    known = official.index.unique("year")
    rows = pd.MultiIndex.from_arrays([table["area"], table["year"].clip(known.min(), known.max())])
    people = pd.Series(official.reindex(rows).to_numpy(), table.index)
    share = people / people.groupby(table["year"]).transform("sum")
    gdp = table["gdp_per_capita"]
    return 100 * gdp / (gdp * share).groupby(table["year"]).transform("sum")

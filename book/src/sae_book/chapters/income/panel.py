"""A panel's periods and models, and the variants of it that the chapters fit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sae_book.chapters.income.components import COVARIATES
from sae_book.datasets import voivodship_panel
from sae_book.io.loading.area_table import AreaTable
from sae_lib import SpatialFayHerriot, SpatioTemporalFayHerriot
from sae_lib.periods import ordinals

AS_MEASURED, IN_LOGS = "As measured", "In logs"
#: From this year the survey's weights rest on the census of 2021, and on age and sex.
BREAK_YEAR = 2023
#: The models' arguments for a panel's sampling errors.
ERRORS = {"variance": "variance", "assumed": "variance_assumed"}


@dataclass(frozen=True)
class InLogs(AreaTable):
    """A panel whose models are fitted to the logarithm of the direct estimates."""

    transformation = "log"


def model(areas: AreaTable, kind: Any, **options: Any) -> Any:
    """Make a model of the panel, as in ``model(areas, sae.RaoYu)``."""
    if kind in (SpatialFayHerriot, SpatioTemporalFayHerriot):
        options["neighbours"] = neighbours(areas)
    scale = getattr(areas, "transformation", None)
    return kind(areas.formula, areas.table, transformation=scale, **ERRORS, **options)


def neighbours(areas: AreaTable) -> Any:
    """The neighbours among the table's areas, or None without a map."""
    return None if areas.neighbours is None else areas.neighbours.subset(areas.table["area"])


def surveyed(areas: AreaTable) -> list[Any]:
    """The periods that have a direct estimate."""
    return sorted(areas.table.dropna(subset=areas.response)["year"].drop_duplicates().tolist())


def span(areas: AreaTable) -> str:
    """The first and last period, as text."""
    return spell_span(areas.table["year"].min(), areas.table["year"].max())


def spell_span(first: Any, last: Any) -> str:
    """Join two periods by a dash, or by a word if they have dashes of their own.

    Examples
    --------
    >>> spell_span(2004, 2011), spell_span("2020-01", "2020-06")
    ('2004–2011', '2020-01 to 2020-06')
    """
    return f"{first} to {last}" if "-" in str(first) else f"{first}–{last}"


def period_word(areas: AreaTable) -> str:
    """``"year"``, ``"quarter"``, ``"month"``, or ``"period"`` if they are only numbered."""
    first = areas.table["year"].min()
    if isinstance(first, pd.Period):
        return {"Q": "quarter", "M": "month", "Y": "year"}.get(first.freqstr[0], "period")
    return "year" if 1800 < first < 2200 else "period"


def is_yearly_income(areas: AreaTable) -> bool:
    """Whether the panel is a component of the voivodships' income, year by year."""
    return bool(areas.component) and period_word(areas) == "year"


def spans_break(areas: AreaTable) -> bool:
    """Whether a yearly panel has years on both sides of the survey's break."""
    years = surveyed(areas)
    return period_word(areas) == "year" and years[0] < BREAK_YEAR <= years[-1]


def lags(periods: pd.Index) -> np.ndarray:
    """The distance in the calendar between every two periods."""
    steps = ordinals(periods)
    return abs(np.subtract.outer(steps, steps))


def is_positive(areas: AreaTable) -> bool:
    """Whether every direct estimate is above zero, so that errors in per cent have a meaning."""
    return bool(areas.table[areas.response].min() > 0)


def noise(areas: AreaTable) -> pd.Series:
    """The typical REE of the areas that were surveyed most often; failing that, their SE."""
    table = areas.table.dropna(subset=areas.response)
    scale = table[areas.response] / 100 if is_positive(areas) else 1
    errors = (table["variance"] ** 0.5 / scale).groupby(table["area"])
    return errors.median()[errors.size() == errors.size().max()]


def best_and_worst(areas: AreaTable) -> list[str]:
    """The two areas where the survey is at its best and at its worst."""
    return noise(areas).sort_values(kind="stable").index[[0, -1]].tolist()


def between(areas: AreaTable, first: Any, last: Any) -> AreaTable:
    """Keep the periods from ``first`` to ``last``."""
    return replace(areas, table=areas.table[areas.table["year"].between(first, last)])


def scaled(areas: AreaTable, factor: float) -> AreaTable:
    """Multiply the assumed variances, and no others, by a factor."""
    variance = areas.table["variance"]
    variance = variance.mask(areas.table["variance_assumed"], factor * variance)
    return replace(areas, table=areas.table.assign(variance=variance))


def in_logs(areas: AreaTable) -> AreaTable | None:
    """Model log income, with an effect for each year, so that prices drop out.

    None unless this is positive income, explained by the book's own covariates.
    """
    terms = [term.strip() for term in areas.formula.partition("~")[2].split("+")]
    if not (is_yearly_income(areas) and set(terms) <= set(COVARIATES)):
        return None
    if (areas.table[[areas.response, *terms]] <= 0).any(axis=None):
        return None
    return InLogs(
        areas.table[areas.table["year"].isin(surveyed(areas))],
        f"{areas.response} ~ {' + '.join(f'log({term})' for term in terms)} + C(year)",
        areas.response,
        areas.shapes,
        areas.neighbours,
        is_panel=True,
        provenance=areas.provenance,
    )


def versions(areas: AreaTable) -> dict[str, AreaTable]:
    """The panel and, if it has one, its version in logs, under their headings."""
    logs = in_logs(areas)
    return {AS_MEASURED: areas} | ({} if logs is None else {IN_LOGS: logs})


def gdp_index(table: pd.DataFrame) -> pd.Series:
    """GDP per person where Poland is 100, by the populations of the nearest shipped year."""
    official = voivodship_panel().set_index(["area", "year"])["population"]
    known = official.index.unique("year")
    rows = pd.MultiIndex.from_arrays([table["area"], table["year"].clip(known.min(), known.max())])
    people = pd.Series(official.reindex(rows).to_numpy(), table.index)
    share = people / people.groupby(table["year"]).transform("sum")
    gdp = table["gdp_per_capita"]
    return 100 * gdp / (gdp * share).groupby(table["year"]).transform("sum")

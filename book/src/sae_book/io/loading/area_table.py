"""What the loader returns: one checked table, its map, and an account of how it was read."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import pandas as pd

from sae_lib.errors import DataWarning
from sae_lib.formula_columns import columns_in
from sae_lib.geography import Neighbours

if TYPE_CHECKING:
    import geopandas as gpd

#: The columns that say which row it is.
LABELS = ["area", "name", "year"]


@dataclass(frozen=True)
class Prices:
    """The prices that the figures are in: ``"current"``, ``"constant"``, or a year's."""

    base: str = "current"
    #: What each period's figures were multiplied by, to put them in a year's prices.
    factors: dict[str, float] = field(default_factory=dict)
    #: The price index of every period, if one is known for the response, in any prices.
    levels: dict[str, float] = field(default_factory=dict)
    #: Whose index that is: Poland's consumer price index, or the one in the data.
    index: Literal["", "poland", "own"] = ""

    @property
    def words(self) -> str:
        """As ``"current prices"`` or ``"prices of 2024"``."""
        return f"prices of {self.base}" if self.base.isdigit() else f"{self.base} prices"


class Correlation(NamedTuple):
    """The correlation of a panel's sampling errors, as ``recommended_fit`` takes it."""

    by_lag: tuple[float, ...] | None = None
    source: Literal["households", "stated", "shipped", "unknown"] = "unknown"


class Statement(NamedTuple):
    """``heading=value,value``, or with ``!=``. Values that come first have no heading."""

    heading: str
    is_denial: bool
    values: list[str]


@dataclass(frozen=True)
class Estimand:
    """What was estimated from a household file."""

    statistic: Literal["mean", "share", "poverty_rate", "poverty_gap"]
    over: Literal["persons", "households"]
    #: The column that was read, and any that divided it.
    column: str
    per: str | None = None
    #: The values that count as a case, by their labels where they have any.
    cases: tuple[str, ...] = ()
    #: The poverty line as it was asked for: ``"60%"`` of the median, an amount, or a column.
    line: str = ""
    #: The line as an amount, by period (``""`` if there is none), where all areas share it.
    line_amounts: dict[str, float] = field(default_factory=dict)


class Notice(NamedTuple):
    """Something about the data that the public must be told, and where it holds.

    ``kind`` is ``"pooled"``, ``"new_weights"`` (the break in the shipped incomes), or the
    ``Meaning`` of a flag that a file puts on the direct estimates.
    """

    kind: str
    #: Codes. None are listed where it holds for all.
    areas: tuple[str, ...] = ()
    periods: tuple[str, ...] = ()


class ErrorColumn(NamedTuple):
    """A column of a file that the sampling errors were read from."""

    where: str
    heading: str
    role: str
    words: str
    #: Whether its unit was stated, or is declared by the file.
    is_sure: bool


@dataclass
class Reading:
    """What was read and decided. ``sae-book check`` prints it, and the report shows it."""

    #: A label and its plain text, as ``"Errors": "rate_se, a standard error"``.
    facts: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: What the public must be told about the data. They stand on the report's first screen.
    notices: list[Notice] = field(default_factory=list)
    errors: list[ErrorColumn] = field(default_factory=list)
    #: The heading that the numbers sampled were read from.
    size_heading: str = "size"

    def note(self, label: str, text: str) -> None:
        """Add to what is said under a label."""
        self.facts[label] = f"{self.facts[label]}; {text}" if label in self.facts else text


def warn(message: str) -> None:
    """Tell the analyst of something that leaves the figures right."""
    warnings.warn(message, DataWarning, stacklevel=3)


def name_rows(table: pd.DataFrame, most: int = 12) -> str:
    """List rows by area, name and year, for a message."""
    rows = table.filter(LABELS).drop_duplicates()
    shown = []
    for row in rows.head(most).to_dict("records"):
        area = " ".join(dict.fromkeys(pd.Series([row["area"], row.get("name")]).dropna().map(str)))
        shown.append(f"{area} in {row['year']}" if "year" in row else area)
    return ", ".join(shown) + (f" and {len(rows) - most} more" if len(rows) > most else "")


@dataclass(frozen=True)
class AreaTable:
    """A chapter's data, ready for the models.

    Attributes
    ----------
    table : DataFrame
        A row for each area, or each area and period, with a plain index: ``area`` (text),
        ``name``, ``year`` where known, the response (empty where unsampled), the covariates, one
        of ``se``, ``variance`` and ``ree``, and where given ``variance_assumed``, ``size`` (the
        number sampled), ``psus``, ``population``, ``head_count`` and the data's other columns.
        A panel has ``after_break``: the row is not comparable with the area's period before.
    shapes, neighbours
        The map and its neighbours, with the areas that have no data. None if no map fits.
    year : int, optional
        The year of a table of one period. A quarter or a month is text, such as ``"2020Q1"``.
    is_rate, per_cent : bool
        Whether the response is a share, and whether it then runs to 100 rather than 1.
    provenance : list of str
        The labels for captions, such as ``"user's"`` and ``"official"``.
    assumption : str
        How the variances marked as assumed were made, if the loader made them.
    component : str, optional
        The component of the voivodships' income that the response is, if it is one.
    spare : list of str
        The columns of numbers that have no role, and so could be covariates.
    words : tuple of str
        The title and the unit to show if the run names none, where the heading does not give them.
    prices : Prices
        The prices that the direct estimates are in.
    among : tuple of str
        The responses of all the run's components, if it was given a list of them.
    part_of : str
        The response of the nearest whole among those, if this one is a part of any.
    sampling_correlation : Correlation
        That of the sampling errors between periods, and where it came from.
    estimand : Estimand, optional
        What was estimated, if the data were a household file.
    where : list of Statement
        The filter that chose the rows.
    is_official : bool
        Whether the direct estimates are an office's published figures.
    is_budget_survey : bool
        Whether they are incomes from Poland's Household Budget Survey, in złoty.
    map_name : str
        The name of the map, if it is a shipped one.
    """

    table: pd.DataFrame
    formula: str
    response: str
    shapes: gpd.GeoDataFrame | None = None
    neighbours: Neighbours | None = None
    year: int | str | None = None
    is_panel: bool = False
    is_rate: bool = False
    per_cent: bool = False
    provenance: list[str] = field(default_factory=list)
    reading: Reading = field(default_factory=Reading)
    assumption: str = ""
    component: str | None = None
    spare: list[str] = field(default_factory=list)
    words: tuple[str, str] | None = None
    prices: Prices = field(default_factory=Prices)
    among: tuple[str, ...] = ()
    part_of: str = ""
    sampling_correlation: Correlation = field(default_factory=Correlation)
    estimand: Estimand | None = None
    where: list[Statement] = field(default_factory=list)
    is_official: bool = False
    is_budget_survey: bool = False
    map_name: str = ""

    @property
    def covariates(self) -> list[str]:
        """The table's columns that the right side of the formula reads."""
        used = columns_in(self.formula.partition("~")[2])
        return [name for name in used if name in self.table and name not in LABELS]

    @property
    def errors(self) -> dict[str, Any]:
        """The models' arguments that name the sampling errors, and those that were assumed."""
        named = {name: name for name in ("se", "variance", "ree") if name in self.table}
        if "variance_assumed" in self.table and self.table["variance_assumed"].any():
            named["assumed"] = "variance_assumed"
        return named

    @property
    def size(self) -> str | None:
        """The column of sample sizes, if there is one."""
        return "size" if "size" in self.table and "size" not in columns_in(self.formula) else None

    @property
    def whole(self) -> int | None:
        """A rate of everyone: 1 or 100. None for means."""
        return (100 if self.per_cent else 1) if self.is_rate else None

    @property
    def survey(self) -> dict[str, Any]:
        """The arguments of ``recommended_fit`` that name the sample sizes and the head counts."""
        columns = {"size": self.size, "psus": "psus", "population": "head_count"}
        return {role: column for role, column in columns.items() if column in self.table}

    @property
    def names(self) -> pd.Series:
        """Each area's name, followed by its code where two areas share one."""
        names = self.table.drop_duplicates("area").set_index("area")["name"]
        return names.mask(names.duplicated(keep=False), names + " (" + names.index + ")")

"""One component's rows of the published table, with its title, its unit and its numbers spelt."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import DataParameters
from sae_book.report.basis import Basis, shown_period
from sae_book.report.figures import QUANTITIES
from sae_book.report.publishing import has_real_changes
from sae_book.report.regions import covers_poland
from sae_book.report.wording.language import Language

_UNITS = {"pct": "%", "percent": "%", "pln": "zł", "zl": "zł", "eur": "EUR", "usd": "USD"}
_LONGEST_SYMBOL = 6


def title_and_unit(
    areas: AreaTable, parameters: DataParameters, language: Language
) -> tuple[str, str]:
    """Those given, else the catalogue's or the file's, else those of a name like ``pay_eur``."""
    words, unit = re.split(r"[_\s]+", areas.response.strip("_")), ""
    if len(words) > 1 and words[-1].lower() in _UNITS:
        unit = _UNITS[words.pop().lower()]
    title, unit = areas.words or (" ".join(words), unit)
    statistic = areas.estimand.statistic if areas.estimand else ""
    keys = [areas.component, statistic, title.lower().replace(" ", "_")]
    titles = language.messages["title"]
    title = next((titles[key] for key in keys if key in titles), title)
    if areas.component:
        unit = language("scope", "income_unit")
    elif areas.prices.index == "poland":
        unit = unit or "zł"
    if len(areas.among) < 2:
        title = parameters.title or title
    return title[:1].upper() + title[1:], parameters.unit or ("%" if areas.is_rate else unit)


@dataclass
class Indicator:
    """What is said of one component. A remainder has its whole's ``areas``, and no ``basis``."""

    key: str
    rows: pd.DataFrame
    areas: AreaTable
    basis: Basis | None
    level: float
    parameters: DataParameters
    language: Language

    def __post_init__(self) -> None:
        self.title, self.unit = title_and_unit(self.areas, self.parameters, self.language)
        if self.basis is None:
            self.title = self.language("scope", "remainder", whole=self.title)
        self.is_poland = covers_poland(self.areas)
        self.whole = self.language("scope", "poland" if self.is_poland else "everywhere")
        self.rows = self.rows.assign(
            name=self.rows["name"].mask(self.rows["level"] == "total", self.whole)
        )
        # Names that tell twins apart.
        is_area = self.rows["level"] == "area"
        self.rows["label"] = (
            self.rows["area"].map(self.areas.names).where(is_area, self.rows["name"])
        )

    @cached_property
    def periods(self) -> list[Any]:
        """The periods of a panel; none otherwise."""
        return sorted(self.rows["year"].unique().tolist()) if self.areas.is_panel else []

    @cached_property
    def period(self) -> Any:
        """The period of the first screen, or "" if the data name none."""
        return shown_period(self.rows)

    @cached_property
    def when(self) -> str:
        """That period in words, or the periods that were pooled into one."""
        for notice in self.areas.reading.notices:
            if notice.kind == "pooled":
                return self.language.listing(notice.periods)
        return str(self.period)

    @cached_property
    def before(self) -> Any:
        """The period before that, if there is one."""
        return max((period for period in self.periods if period < self.period), default=None)

    @cached_property
    def latest(self) -> pd.DataFrame:
        """The areas' rows for ``period``, by code."""
        rows = self.rows[(self.rows["level"] == "area") & (self.rows["year"] == self.period)]
        return rows.set_index("area")

    @cached_property
    def total(self) -> pd.Series | None:
        """The whole's row for ``period``, if it is published."""
        rows = self.rows[(self.rows["level"] == "total") & (self.rows["year"] == self.period)]
        return next((row for _, row in rows.dropna(subset="estimate").iterrows()), None)

    @cached_property
    def real(self) -> str:
        """The column of real changes, or "" if none is known."""
        if has_real_changes(self.areas):
            return "change"
        return "real_change" if self.areas.prices.levels else ""

    @cached_property
    def is_all_assumed(self) -> bool:
        """Whether every sampling error of ``period`` was assumed."""
        return bool(self.latest["assumed"][self.latest["in_sample"]].all())

    @cached_property
    def is_experimental(self) -> bool:
        """Whether the direct estimates are official and their errors ours: then they come first."""
        is_shown = bool(self.latest["direct"].notna().any())
        return self.areas.is_official and self.is_all_assumed and is_shown

    @cached_property
    def scale(self) -> int:
        """Shares are shown in per cent. The files keep the data's own scale."""
        return 100 if self.areas.whole == 1 else 1

    @cached_property
    def symbol(self) -> str:
        """What follows a number: the start of the unit, if that is short."""
        if self.areas.is_rate:
            return "%"
        first, *rest = self.unit.split() or [""]
        is_currency = first in _UNITS.values() or first in ("PLN", "€", "$", "£")
        return first if is_currency or (not rest and len(first) <= _LONGEST_SYMBOL) else ""

    @cached_property
    def prices(self) -> str:
        """The prices of amounts of money, where it is known that the figures are such."""
        prices = self.areas.prices
        if prices.factors:
            return self.language("scope", "prices_of", year=prices.base)
        return self.language("scope", "current_prices") if self.real == "real_change" else ""

    @cached_property
    def decimals(self) -> int:
        """As many as show a typical standard error to about two digits."""
        typical = self.scale * self.rows["se"][self.rows["level"] == "area"].median()
        return max(0, math.ceil(-math.log10(typical / 3))) if typical > 0 else 2

    def number(self, value: float, *, signed: bool = False) -> str:
        """Spell a figure, without its unit."""
        if math.isnan(value):
            return self.language("table", "blank")
        return self.language.number(self.scale * value, self.decimals, signed=signed)

    def amount(self, value: float) -> str:
        """Spell a figure with its unit."""
        space = "" if self.symbol in ("", "%") else "\u00a0"
        return f"{self.number(value)}{space}{self.symbol}"

    def difference(self, value: float, *, signed: bool = False) -> str:
        """Spell a change with its unit, which for per cent is the point."""
        unit = self.language("scope", "points") if self.symbol == "%" else self.symbol
        return f"{self.number(value, signed=signed)}\u00a0{unit}".strip()

    def interval(self, lower: float, upper: float) -> str:
        """Spell the ends of an interval."""
        if math.isnan(lower):
            return self.number(lower)
        return self.language("table", "range", low=self.number(lower), high=self.number(upper))


def published_table(indicators: Sequence[Indicator]) -> pd.DataFrame:
    """The rows and columns of ``public/estimates.csv``."""
    table = pd.concat([one.rows for one in indicators], ignore_index=True)
    table["flag_reason"] = indicators[0].language.column("reason", table["reason"])
    table["year"] = table["year"].replace("", None)
    columns = [
        "level",
        "area",
        "name",
        "year",
        *QUANTITIES["estimate"],
        "flag",
        "flag_reason",
        "direct",
    ]
    return table[[*columns, "component"] if indicators[0].areas.among else columns]

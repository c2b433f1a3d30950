"""The published figures. Every sentence, picture, sheet and layer reads them from here."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

import pandas as pd

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable
from sae_book.io.loading.columns.kinds import says_per_cent
from sae_book.report.benchmarks import Benchmarked
from sae_book.report.flags import flags
from sae_book.report.office import Office
from sae_book.report.revisions import Revisions

Verdict = Literal["Passed", "Needs attention", "Not checked"]
_FIGURES = ["estimate", "lower", "upper", "se", "ree"]
_SURVEY = ["direct", "direct_se"]


class Check(NamedTuple):
    """One check of a release. Its ``advice`` is for the operator, and stays off the page."""

    question: str
    verdict: Verdict
    finding: str
    advice: str


def labelled(estimates: pd.DataFrame, areas: AreaTable, office: Office) -> pd.DataFrame:
    """Give rows of ``estimates.csv`` their names and flags, and keep a rate's interval in range."""
    names = areas.table.drop_duplicates("area").set_index("area")["name"]
    table = estimates.drop(columns=["name", "flag"], errors="ignore")
    if areas.whole:
        ends = table.columns.intersection(["lower", "upper"])
        table[ends] = table[ends].clip(0, areas.whole)
    return table.assign(name=table["area"].map(names)).join(flags(table, areas, office.limits))


@dataclass
class Release:
    """One fit as it is published. :func:`sae_book.report.publishing.publish` makes it.

    Attributes
    ----------
    model : str
        Its name in ``estimates.csv``.
    rows : DataFrame
        Its rows of that file, in the order of the data, the withheld ones included.
    changes : DataFrame, optional
        For a panel, the rows of ``changes.csv``.
    """

    areas: AreaTable
    office: Office
    result: sae.Results
    model: str
    rows: pd.DataFrame
    changes: pd.DataFrame | None = None
    benchmarked: Benchmarked | None = None
    checks: list[Check] = field(default_factory=list)
    revisions: Revisions | None = None

    @cached_property
    def table(self) -> pd.DataFrame:
        """The published table: a withheld estimate has no figures, and no change to or from it."""
        labels = ["area", "name", *(["year"] if self.rows["year"].notna().any() else [])]
        table = self.rows[[*labels, *_FIGURES, "flag", *_SURVEY, "in_sample"]].copy()
        table.loc[table["flag"] == "withhold", [*_FIGURES, *_SURVEY]] = float("nan")
        if self.changes is not None:
            changes = self.changes.set_index(["area", "year"])
            shown = table.pivot(index="year", columns="area", values="estimate").diff().unstack()
            changes = changes[shown.reindex(changes.index).notna()]
            columns = {
                "change": changes["change"],
                "change_margin": (changes["upper"] - changes["lower"]) / 2,
                "change_is_clear": (changes["lower"] > 0) | (changes["upper"] < 0),
            }
            table = table.join(pd.DataFrame(columns), on=["area", "year"])
        return table.assign(flag_reason=self.rows["flag_reason"])

    @cached_property
    def periods(self) -> list[Any]:
        """The periods of a panel; none otherwise."""
        return sorted(self.rows["year"].unique().tolist()) if self.areas.is_panel else []

    @cached_property
    def period(self) -> Any:
        """The period of the first screen: the latest with a survey, and with most of the areas."""
        if not self.periods:
            return self.areas.year
        by_year = self.rows.groupby("year")["in_sample"].agg(["any", "size"])
        surveyed = by_year[by_year["any"]]
        return surveyed.index[2 * surveyed["size"] > surveyed["size"].max()].tolist()[-1]

    @cached_property
    def latest(self) -> pd.DataFrame:
        """The published table for ``period``, by area, with names that tell twins apart."""
        rows = self.table[self.table["year"] == self.period] if self.periods else self.table
        return rows.assign(name=rows["area"].map(self.areas.names)).set_index("area")

    @cached_property
    def gain(self) -> float:
        """By what fraction a standard error is below the survey's: the median in ``period``."""
        rows = self.rows[self.rows["year"] == self.period] if self.periods else self.rows
        return float(1 - (rows["se"] / rows["direct_se"])[rows["in_sample"]].median())

    @property
    def scale(self) -> int:
        """Shares are shown in per cent. The files keep the data's own scale."""
        return 100 if self.areas.whole == 1 else 1

    @property
    def unit(self) -> str:
        """What follows a number."""
        return "%" if self.areas.is_rate or says_per_cent(self.office.unit) else self.office.unit

    @property
    def unit_in_full(self) -> str:
        """The unit as it stands under the title."""
        label = self.office.unit
        if self.unit != "%" or (label != "%" and says_per_cent(label)):
            return label
        return "per cent" if label in ("", "%") else f"per cent ({label})"

    @cached_property
    def decimals(self) -> int:
        """As many as show a typical standard error to about two digits."""
        typical = self.scale * self.rows["se"].median()
        return max(0, math.ceil(-math.log10(typical / 3))) if typical > 0 else 2

    def number(self, value: Any, *, signed: bool = False) -> str:
        """Spell a value of the response, without its unit."""
        if pd.isna(value):
            return "–"
        return f"{self.scale * value:{'+' * signed}z,.{self.decimals}f}".replace("-", "−")

    def amount(self, value: Any) -> str:
        """Spell a value with its unit, unless that is long: then it stands under the title."""
        unit = "%" if self.unit == "%" else f" {self.unit}" * (0 < len(self.unit) <= 6)
        return self.number(value) + unit

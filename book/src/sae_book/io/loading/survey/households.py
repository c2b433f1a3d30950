"""A household file with its design: which rows count, and what is to be estimated from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from sae_book.io.loading.area_table import Estimand
from sae_book.io.loading.job import Job
from sae_book.io.loading.part import Ids, Part
from sae_book.io.loading.statements import rows_with, value_labels
from sae_book.io.loading.survey.design import Design
from sae_book.io.names import slug
from sae_book.parameters import items_of
from sae_lib.errors import Choice, InputError, check_choice
from sae_lib.labels import as_text

#: The columns that the loader adds to the rows.
AREA, KEPT = "area of the row", "kept by where"
_ANSWERS = {"yes": 1, "no": 0, "true": 1, "false": 0, "tak": 1, "nie": 0, "1": 1, "0": 0}
# Responses that a column "income" gives, though they are not its heading.
_FROM_INCOME = ("income", "available", "poverty")


@dataclass
class Households:
    """A survey's rows, which may be of persons. ``kept`` marks those that ``where`` asks for."""

    part: Part
    job: Job
    design: Design
    ids: Ids
    kept: pd.Series

    @property
    def name(self) -> str:
        """The heading of the estimates."""
        return self.part.name or self.job.response or "income"

    @cached_property
    def column(self) -> str:
        """The column that is read: the response's own, or else ``income``."""
        own, income = self.part.find(self.name), self.part.find("income")
        given = self.job.parameters
        is_meant = (
            self.part.name or self.name in _FROM_INCOME or given.indicator or given.poverty_line
        )
        if own or (income and is_meant and self.job.goal != "direct"):
            return str(own or income)
        fault = f"{self.part.where} is a household file, but has no column {self.name!r}."
        if income and self.job.goal != "direct":
            fault += f" If that is its mean income, write {self.name}={self.part.where} in data."
        have = ", ".join(self.part.table.columns[:60])
        raise InputError(f"{fault} It has: {have}.", parameter="formula")

    @cached_property
    def values(self) -> pd.Series:
        """That column, with yes and no as 1 and 0, or with 1 for the ``cases``."""
        given, cases = self.part.table[self.column], items_of(self.job.parameters.cases)
        if cases:
            return (
                rows_with(self.part, self.column, cases, "cases").astype(float).where(given.notna())
            )
        if given.dtype.kind in "if":
            return given
        answers = given.astype(str).str.casefold().map(_ANSWERS)
        return answers if (answers.notna() == given.notna()).all() else given

    @cached_property
    def statistic(self) -> str:
        """As ``direct_estimates`` takes it."""
        given = self.job.parameters
        is_poverty = given.poverty_line or (
            self.name == "poverty" and not self.part.find(self.name)
        )
        statistic = given.indicator or ("poverty_rate" if is_poverty else "mean")
        others = ("total",) if self.job.goal == "direct" else ()
        check_choice("indicator", statistic, ("mean", "poverty_rate", "poverty_gap", *others))
        if given.cases and statistic.startswith("poverty"):
            raise InputError("cases is for a share of the rows. Leave out the poverty line.")
        if given.poverty_line and not statistic.startswith("poverty"):
            raise InputError(
                "A poverty line is for a rate or a gap.", Choice("indicator", "poverty_rate")
            )
        return statistic

    @property
    def is_poverty(self) -> bool:
        """Whether the column is compared with a line."""
        return self.statistic.startswith("poverty")

    @property
    def is_of_persons(self) -> bool:
        """Whether a known survey defines the column for each member of the household."""
        return bool(self.design.known and slug(self.column) in self.design.known.of_persons)

    @cached_property
    def rows_of_household(self) -> pd.Series:
        """How many of the kept rows each household has in a period. Empty if there is no key."""
        if not self.design.of("household"):
            return pd.Series(dtype=int)
        # A key may start again in each area or cluster.
        key = ["year", *self.ids.columns, *self.design.of("country", "stratum", "psu", "household")]
        rows = self.part.table.filter(dict.fromkeys(key))[self.kept]
        return rows.dropna(subset=self.design.of("household")).value_counts(dropna=False)

    @property
    def are_persons(self) -> bool:
        """Whether the rows are persons: a known survey says so, or households have several."""
        if self.design.known and self.design.known.are_persons:
            return True
        return self.rows_of_household.max() > 1

    @cached_property
    def estimand(self) -> Estimand:
        """What is estimated, for whom."""
        design, is_run = self.design, self.job.goal != "direct"
        is_share = self.statistic == "mean" and self.values.dropna().isin([0, 1]).all()
        is_income = is_run and slug(self.column) == "income" and not is_share
        persons, scale = design.column("persons"), design.column("scale")
        if "scale" in design.stated or (self.is_poverty and not self.is_of_persons):
            per = scale
        else:
            per = persons if is_income else None
        counts_persons = self.is_poverty or self.is_of_persons or is_income or (is_share and is_run)
        counts_persons = bool(persons) and (counts_persons or "persons" in design.stated)
        statistic: Any = "share" if is_share else self.statistic
        return Estimand(
            statistic,
            "persons" if counts_persons or self.are_persons else "households",
            self.column,
            per=None if is_share and is_run else per,
            cases=self._cases() if self.job.parameters.cases else (),
            line=(self.job.parameters.poverty_line or "60%") if self.is_poverty else "",
        )

    @property
    def line_column(self) -> str | None:
        """The column of each household's own poverty line, if ``poverty_line`` names one."""
        line = self.job.parameters.poverty_line
        return self.part.find(line) if line and not line[0].isdigit() else None

    def _cases(self) -> tuple[str, ...]:
        labels = value_labels(self.part, self.column)
        codes = sorted(self.part.table[self.column][self.values == 1].unique())
        return tuple(as_text([labels.get(code, code) for code in codes]))

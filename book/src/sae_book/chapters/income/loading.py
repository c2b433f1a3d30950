"""From a chapter's parameters to its panel."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from sae_book.chapters.income.components import LABELS, default_formula, usual_name
from sae_book.chapters.income.variances import with_variances
from sae_book.datasets import voivodship_panel
from sae_book.io.loading import joining
from sae_book.io.loading.area_table import AreaTable, Correlation, Notice
from sae_book.io.loading.columns.formulas import response_of
from sae_book.io.loading.columns.roles import Choices
from sae_book.io.loading.columns.years import spell_years
from sae_book.io.loading.loader import has_data, read_areas
from sae_book.io.loading.request import Request
from sae_book.io.loading.stock import Stock
from sae_book.io.names import PRECISION_HEADERS, slug
from sae_book.parameters import items_of
from sae_lib.errors import InputError
from sae_lib.labels import listing

HOW_TO_GET = (
    "`sae-book download` fetches other components and years from the GUS Local Data Bank; pass "
    "its file, or a table of your own, as data."
)
#: From this year the survey's weights rest on the census of 2021, and on age and sex.
BREAK_YEAR = 2023


def read_panel(given: Mapping[str, Any], paper_years: tuple[int, int] | None) -> AreaTable:
    """Join the user's data to the shipped series, choose the years and supply the variances.

    With no data and neither end given, the years are the paper's.
    """
    component, *others = items_of(given["component"]) or ["available"]
    if others or component == "all":
        raise InputError("This chapter takes one component. For several, run income_rao_yu.")
    formula = given["formula"].strip() or default_formula(component)
    response = response_of(formula)
    if usual_name(component) not in ("available", usual_name(response)):
        raise InputError(
            f"component is {component!r}, but the formula explains {response!r}. Make them agree."
        )
    request = Request.of(given, formula=formula, panel=True)
    is_own = has_data(given["data"])
    if paper_years and not is_own and {given["first_year"], given["last_year"]} <= {None, ""}:
        request = replace(request, first_year=paper_years[0], last_year=paper_years[1])
    series = _OfficialSeries(response, is_named=response == component)
    areas = read_areas(request, series)
    table = areas.table.drop(columns="from_user", errors="ignore")
    from_user = areas.table.get("from_user", pd.Series([True]))
    official = series.supplies or not from_user.all()
    sources = {"user's": is_own, "official": official, "printed": series.printed}
    sources["assumed"] = table["variance_assumed"].any()
    if areas.prices.base == "constant" and not from_user.all():
        shipped = spell_years(areas.table["year"][~from_user])
        raise InputError(
            f"prices is constant, but the shipped figures for {shipped} are in current prices. "
            "Give current ones and set prices to a year, or put all the run's years in data."
        )
    if series.component and table["year"].dtype.kind == "i" and table["year"].min() < BREAK_YEAR:
        table["after_break"] = table["year"] == BREAK_YEAR
        if table["after_break"].any():
            areas.reading.notices.append(Notice("new_weights", periods=(str(BREAK_YEAR),)))
    if not from_user.any():
        areas = replace(
            areas, is_official=True, sampling_correlation=Correlation((0.4,), "shipped")
        )
    if official:
        areas.reading.note("Files", "the shipped series of the voivodships")
    if series.printed:
        areas.reading.note("Errors", "the REEs that the papers print")
    provenance = [kind for kind, used in sources.items() if used]
    areas = replace(areas, table=table, provenance=provenance, component=series.component)
    if not series.component:
        return areas
    title = LABELS.get(series.component, response.replace("_", " "))
    return replace(areas, words=(title, "zł per person per month"))


class _OfficialSeries(Stock):
    """The voivodships' shipped series, which a user's data on voivodships extend."""

    home = "voivodships"
    assumes = True

    def __init__(self, response: str, is_named: bool) -> None:
        self.shipped = voivodship_panel()
        self.columns = [*self.shipped.columns.drop(joining.LABELS)]
        self.years = self.shipped["year"].unique().tolist()
        self.response = response
        self.component: str | None = None
        # A column is taken for income, whose errors may be assumed, only when the user says it is.
        self.is_income = is_named or usual_name(response) in LABELS
        self.supplies = self.printed = False

    def respell(self, column: str) -> str:
        stem, _, ending = column.rpartition("_")
        if ending in (*PRECISION_HEADERS, "cv", "var") and stem != self.response:
            return f"{usual_name(stem)}_{ending}"
        return usual_name(column)

    def expects_home(self, lacking: set[str], response: str) -> bool:
        return usual_name(response) in LABELS or super().expects_home(lacking, response)

    def complete(
        self, table: pd.DataFrame | None, shapes: Any, choices: Choices, surveyed: list[Any]
    ) -> pd.DataFrame:
        is_polish = shapes is not None and {*shapes["code"]} == {*self.shipped["area"]}
        is_polish = is_polish and not shapes.attrs.get("outside_poland")
        if table is None and not is_polish:
            raise InputError(
                "The shipped figures are for voivodships. Give data for these boundaries."
            )
        if is_polish and self.is_income:
            self.component = usual_name(self.response)
        if table is not None and not (is_polish and table["year"].dtype.kind == "i"):
            return table.assign(usual=table["year"].isin(surveyed))
        self.advice = HOW_TO_GET
        spelt = {c: choices.spellings[slug(c)] for c in self.columns}
        shipped = self.shipped.rename(columns=spelt)
        shipped = shipped[
            [c for c in shipped if c in (*joining.LABELS, *choices.needed, "population")]
        ]
        self._refuse_other_response(table, shipped, choices)
        self.supplies = any(
            c in choices.needed and (table is None or c not in table) for c in spelt.values()
        )
        if table is None:
            return shipped.assign(from_user=False)
        return self._extended(table, shipped, surveyed)

    def assume(self, table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
        table, basis, self.printed = with_variances(table, self.response, self.component)
        return table, basis

    def _refuse_other_response(
        self, user: pd.DataFrame | None, shipped: pd.DataFrame, choices: Choices
    ) -> None:
        """Refuse to analyse the shipped income when the user seems to mean another column."""
        own = [] if user is None else [c for c in user if c not in joining.LABELS]
        values = [c for c in own if c not in (*PRECISION_HEADERS, "variance_assumed", "size")]
        unused = [column for column in values if column not in choices.needed]
        if self.response in own:
            return
        if self.response not in shipped:
            yours = f" Your data have: {listing(own)}." if own else ""
            raise InputError(
                f"There are no data for {self.response!r}. The book ships the component "
                f"'available', for {spell_years(self.years)}.{yours} {HOW_TO_GET}"
            )
        if unused and (unused == values or {*own} & {*PRECISION_HEADERS}):
            raise InputError(
                f"The data have no column {self.response!r}. They have: {listing(values)}. Set "
                f"component or formula to one of these, or write {self.response}=FILE in data."
            )

    def _extended(
        self, user: pd.DataFrame, shipped: pd.DataFrame, surveyed: list[Any]
    ) -> pd.DataFrame:
        """``from_user`` marks the user's rows, and ``usual`` those of the default years."""
        is_surveyed = user["year"].isin(surveyed)
        covariates = user[~is_surveyed].drop(
            columns=[self.response, *PRECISION_HEADERS], errors="ignore"
        )
        tables = [("your data", rows) for rows in (user[is_surveyed], covariates) if len(rows)]
        table = joining.extend(shipped, tables, self.response)
        years, areas = (table[key][table["from_user"]] for key in ("year", "area"))
        adds = years.nunique() < 3 or areas.nunique() < 3 or years.min() > max(self.years)
        if self.response in shipped and adds:
            return table
        # A panel of the user's own keeps its gaps: the shipped rows serve for other years only.
        inside = table["year"].between(years.min(), years.max())
        return table.assign(usual=inside)[
            table["from_user"] | (~inside & table["area"].isin(areas))
        ]

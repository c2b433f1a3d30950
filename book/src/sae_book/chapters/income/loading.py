"""From a chapter's parameters to its panel."""

from dataclasses import replace
from typing import Any

import pandas as pd

from sae_book.chapters.income.components import LABELS, default_formula
from sae_book.chapters.income.variances import with_variances
from sae_book.datasets import voivodship_panel
from sae_book.io.loading import area_table, joining
from sae_book.io.loading.area_table import AreaTable, Correlation
from sae_book.io.loading.areas.maps import is_abroad
from sae_book.io.loading.columns.formulas import job_of, require, response_of
from sae_book.io.loading.columns.naming import usual_name
from sae_book.io.loading.flags import is_flags
from sae_book.io.loading.job import Job
from sae_book.io.loading.periods import spell_years
from sae_book.io.loading.pipeline import read_areas
from sae_book.io.loading.prices import base_of
from sae_book.io.loading.sources import has_data
from sae_book.io.loading.span import in_span
from sae_book.io.names import PRECISION_HEADERS
from sae_book.parameters import IncomeRaoYu, items_of
from sae_lib.errors import InputError
from sae_lib.labels import listing

#: Between one year's sampling errors and the next. The manual's page on the default fit says why.
SAMPLING_CORRELATION = 0.4
_HOW_TO_GET = (
    "`sae-book download` fetches other components and years from the GUS Local Data Bank; pass "
    "its file, or a table of your own, as data."
)


def read_panel(parameters: IncomeRaoYu, paper_years: tuple[int, int]) -> AreaTable:
    """One component's panel. With no data and neither end given, the years are the paper's."""
    component, *others = items_of(parameters.component) or ["available"]
    if others or component == "all":
        raise InputError("This chapter takes one component. For several, run income_rao_yu.")
    formula = parameters.formula.strip() or default_formula(component)
    response = response_of(formula)
    if usual_name(component) not in ("available", usual_name(response)):
        raise InputError(
            f"component is {component!r}, but the formula explains {response!r}. Make them agree."
        )
    changes: dict[str, Any] = {"formula": formula, "component": component}
    if not (has_data(parameters.data) or parameters.first_year or parameters.last_year):
        changes["first_year"], changes["last_year"] = paper_years
    shipped = voivodship_panel()
    job = job_of(
        parameters.model_copy(update=changes),
        home="voivodships",
        shipped_columns=list(shipped.columns.drop(area_table.LABELS)),
        shipped_years=shipped["year"].unique().tolist() if response in shipped else (),
    )
    return read_areas(job, add_official_series)


def add_official_series(areas: AreaTable, job: Job) -> AreaTable:
    """Extend the voivodships' shipped series by the user's data, and supply lacking variances."""
    user, shipped = areas.table, voivodship_panel()
    surveyed = set(user["year"][user["from_user"]])
    is_polish = areas.shapes is not None and set(areas.shapes["code"]) == set(shipped["area"])
    is_polish = is_polish and not is_abroad(areas.shapes)
    if user.empty and not is_polish:
        raise InputError("The shipped figures are for voivodships. Give data for these boundaries.")
    # A column is taken for income, whose errors may be assumed, only when the user says it is.
    name = usual_name(areas.response)
    if is_polish and (name in LABELS or areas.response == job.parameters["component"]):
        areas = _as_component(areas, name)
    if not (is_polish and user["year"].dtype.kind == "i"):
        require(user, {areas.response: "formula"})
        return with_variances(in_span(areas, job, surveyed), job)

    shipped = shipped.filter(
        [*area_table.LABELS, *(c for c in shipped if c in job.needed), "population"]
    )
    _refuse_other_response(user, shipped, job)
    user = user.assign(from_user=user["year"].isin(surveyed))
    table, usual = _extended(shipped, user, areas.response)
    areas = in_span(replace(areas, table=table), job, usual, _HOW_TO_GET)
    table = areas.table
    ours = table["year"][~table["from_user"] & table[areas.response].notna()]
    if len(ours) and base_of(job) == "constant":
        raise InputError(
            f"prices is constant, but the shipped figures for {spell_years(ours)} are in current "
            "prices. Give current ones and set prices to a year, or put all the run's years in "
            "data."
        )
    provenance = [] if user.empty else areas.provenance
    if len(ours) or _fills_gaps(table, user, [c for c in shipped if c in job.needed]):
        provenance = [*provenance, "official"]
        job.reading.note("Files", "the shipped series of the voivodships")
    is_official = areas.is_official or areas.response not in user
    areas = replace(
        areas, table=_with_populations(table), provenance=provenance, is_official=is_official
    )
    return with_variances(areas, job)


def _as_component(areas: AreaTable, name: str) -> AreaTable:
    """Say what is known of the Household Budget Survey, unless the user's own was read."""
    words = LABELS.get(name, areas.response.replace("_", " ")), "zł per person per month"
    areas = replace(areas, component=name, words=words, is_budget_survey=not areas.estimand)
    is_yearly = areas.table["year"].dtype.kind == "i"
    if areas.is_budget_survey and is_yearly and areas.sampling_correlation.source == "unknown":
        return replace(areas, sampling_correlation=Correlation((SAMPLING_CORRELATION,), "shipped"))
    return areas


def _refuse_other_response(user: pd.DataFrame, shipped: pd.DataFrame, job: Job) -> None:
    """Refuse to analyse the shipped income when the user seems to mean another column."""
    own = [c for c in user if c not in (*area_table.LABELS, "from_user") and not is_flags(c)]
    if job.response in own:
        return
    if job.response not in shipped:
        yours = f" Your data have: {listing(own)}." if own else ""
        raise InputError(
            f"There are no data for {job.response!r}. The book ships the component 'available', "
            f"for {spell_years(shipped['year'])}.{yours} {_HOW_TO_GET}"
        )
    values = [
        c for c in own if c not in (*PRECISION_HEADERS, "variance_assumed", "size", "price_index")
    ]
    unused = [column for column in values if column not in job.needed]
    if unused and (unused == values or user["from_user"].any()):
        raise InputError(
            f"The data have no column {job.response!r}. They have: {listing(values)}. Set "
            f"component or formula to one of these, or write {job.response}=FILE in data."
        )


def _extended(
    shipped: pd.DataFrame, user: pd.DataFrame, response: str
) -> tuple[pd.DataFrame, set[int]]:
    """Both tables as one, and the years that a run covers if it names none."""
    table = joining.extend(shipped, user, response)
    years, codes = (user[key][user["from_user"]] for key in ("year", "area"))
    adds = years.nunique() < 3 or codes.nunique() < 3 or years.min() > shipped["year"].max()
    if response in shipped and adds:
        return table, set(table["year"])
    # A panel of the user's own keeps its gaps: the shipped rows serve for other years only.
    inside = table["year"].between(years.min(), years.max())
    table = table[table["from_user"] | (~inside & table["area"].isin(codes))]
    return table, set(table["year"][inside])


def _fills_gaps(table: pd.DataFrame, user: pd.DataFrame, columns: list[str]) -> bool:
    """Whether the table has a figure in these columns that the user did not give."""
    used = table.set_index(["area", "year"]).filter(columns)
    given = user.set_index(["area", "year"]).reindex_like(used)
    return bool((used.notna() & given.isna()).any(axis=None))


def _with_populations(table: pd.DataFrame) -> pd.DataFrame:
    """A year that has no populations takes those of the nearest shipped year, to weight totals."""
    shipped = voivodship_panel().set_index(["area", "year"])["population"]
    years = table["year"].clip(*shipped.index.levels[1][[0, -1]])
    nearest = shipped.reindex(pd.MultiIndex.from_arrays([table["area"], years]))
    return table.assign(population=table["population"].fillna(nearest.set_axis(table.index)))

"""The paper's printed tables, and the refits that the article and the verdicts share."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import pandas as pd
from scipy.optimize import minimize_scalar

import sae_lib as sae
from sae_book.chapters.income import fits, panel, tables
from sae_book.chapters.income.components import PRINTED, printed_by_area
from sae_book.chapters.income_rao_yu.inputs import YEARS
from sae_book.chapters.recovery import synthetic_part
from sae_book.chapters.scorecard import largest_gap, rms_gap
from sae_book.datasets import cpi, printed, voivodship_panel
from sae_book.io.loading.area_table import AreaTable

KEY = "jedrzejczak_kubacki_2016"
MODELS = {"fh": "Fay-Herriot", "rao_yu": "Rao-Yu"}
COMPONENTS = ("available", "self_employment")
#: Correlations of successive sampling errors. Half of the Household Budget Survey's sample returns
#: the next year, so the true one is unlikely to pass a half.
OVERLAPS = {"Rao-Yu": None, "Errors correlated at 0.2": [0.2], "Errors correlated at 0.4": [0.4]}
#: The paper's trend. Its t is 1 in the base year. It does not say in which year's prices it counts.
TREND, BASE_YEAR = "real ~ gdp_index + t + I(t ** 2) + I(t ** 3)", 2000


class Recovered(NamedTuple):
    """A year's Fay-Herriot refit, the σ² behind its covariate, and the fit on official GDP."""

    fit: sae.Results
    sigma2_area: float
    official: sae.Results


def printed_estimates(component: str) -> pd.DataFrame:
    """Table 2 or Table 3, indexed by area and year."""
    return printed_by_area(*PRINTED[component])


def printed_year(component: str, year: int) -> pd.DataFrame:
    """One year of Table 2 or 3, with its sampling variances and official GDP per person."""
    table = printed_estimates(component).xs(year, level="year")
    official = voivodship_panel().set_index(["area", "year"]).xs(year, level="year")
    variance = (table["direct"] * table["direct_ree"] / 100) ** 2
    return table.assign(variance=variance, gdp_per_capita=official["gdp_per_capita"])


def printed_parameters() -> pd.DataFrame:
    """Table 1, indexed by component."""
    table = printed(KEY, "table1").set_index("component")
    return table.rename(columns=tables.SYMBOLS | {"loglik": "Log-likelihood"})


def printed_gains() -> pd.DataFrame:
    """Table 4: the Fay-Herriot REE over the Rao-Yu one, for seven components."""
    return printed_by_area(KEY, "table4").drop(columns="name")


def printed_trend() -> pd.DataFrame:
    """Table 5."""
    table = printed(KEY, "table5").set_index("term")[["estimate", "se"]]
    return table.set_axis(["Estimate", "SE"], axis=1)


@cache
def fay_herriot(component: str, year: int) -> Recovered:
    """Recover the covariate of a printed Fay-Herriot column, and fit it afresh by REML.

    Each trial σ² implies a covariate. The one whose MSE best meets the printed REE ratios is kept.
    """
    table = printed_year(component, year)

    def fit(sigma2: float) -> sae.Results:
        covariate = synthetic_part(table["direct"], table["variance"], table["fh"], sigma2)
        rows = table.assign(recovered=covariate)
        return sae.FayHerriot("direct ~ recovered", rows, variance="variance").fit()

    def misfit(sigma2: float) -> float:
        ratios = table["direct_ree"] / fit(sigma2).estimates["ree"]
        return float(((ratios - table["fh_vs_direct"]) ** 2).sum())

    on_gdp = sae.FayHerriot("direct ~ gdp_per_capita", table, variance="variance").fit()
    guess = on_gdp.variance_components["sigma2_area"]
    with fits.many_fits():
        best = minimize_scalar(misfit, bounds=(guess / 2, 2 * guess), options={"xatol": 1e-3})
    return Recovered(fit(best.x), float(best.x), on_gdp)


def fay_herriot_gaps() -> pd.DataFrame:
    """The largest gaps between each Fay-Herriot refit and the printed column."""
    rows = {}
    for component in COMPONENTS:
        for year in YEARS:
            table = printed_year(component, year)
            fit, sigma2, on_gdp = fay_herriot(component, year)
            row = rows[component, year] = {
                ("Recovered covariate", "σ² used"): sigma2,
                ("Recovered covariate", "σ² refitted"): fit.variance_components["sigma2_area"],
            }
            for source, result in (("Recovered covariate", fit), ("Official GDP", on_gdp)):
                row[source, "Gap, zł"] = largest_gap(result.estimates["estimate"], table["fh"])
                row[source, "Gap, REE"] = largest_gap(result.estimates["ree"], table["fh_ree"])
            likeness = fit.estimates["synthetic"].corr(table["gdp_per_capita"])
            row["Official GDP", "Correlation with recovered"] = likeness
    return pd.DataFrame(rows).T.rename_axis(["component", "year"])


def lead(models: Mapping[str, Any]) -> pd.DataFrame:
    """Each model's median gain, and how often it beats both the survey and Fay-Herriot."""
    gains = tables.gains(models)
    ahead = gains.drop(columns="Fay-Herriot").gt(gains["Fay-Herriot"].clip(lower=1), axis=0)
    columns = {"Median gain": gains.median(), "Ahead of both, %": 100 * ahead.mean()}
    return pd.DataFrame(columns, gains.columns)


def with_earlier_year(areas: AreaTable) -> AreaTable:
    """The panel with a copy of its first year before it. Only an MSE may be taken from it."""
    copy = areas.table.query("year == @YEARS[0]").assign(year=YEARS[0] - 1)
    return replace(areas, table=pd.concat([copy, areas.table], ignore_index=True))


def distance(estimates: pd.Series) -> float:
    """The RMS distance of available incomes from the printed Rao-Yu ones, in per cent."""
    theirs = printed_estimates("available")["rao_yu"]
    return 100 * rms_gap(estimates.reindex(theirs.index) / theirs, 1)


def ree_gaps(fit: sae.Results) -> pd.Series:
    """For each printed year, the RMS gap between a fit's REEs and the printed Rao-Yu ones."""
    theirs = printed_estimates("available")["rao_yu_ree"]
    gaps = fit.estimates["ree"].reindex(theirs.index) - theirs
    return (gaps**2).groupby("year").mean() ** 0.5


def beside_printed(component: str, rao_yu: sae.Results | None = None) -> pd.DataFrame:
    """Table 2 or 3, with the Fay-Herriot refits and, if there is one, our Rao-Yu fit."""
    theirs = printed_estimates(component)
    refit = fits.stacked({year: fay_herriot(component, year).fit for year in YEARS})
    columns = {
        ("Direct", "zł"): theirs["direct"],
        ("Direct", "REE"): theirs["direct_ree"],
        ("Fay-Herriot, zł", "Paper"): theirs["fh"],
        ("Fay-Herriot, zł", "Recovered"): refit["estimate"],
        ("Fay-Herriot, REE", "Paper"): theirs["fh_ree"],
        ("Fay-Herriot, REE", "Ours"): refit["ree"],
    }
    for unit, printed_column, column in (
        ("zł", "rao_yu", "estimate"),
        ("REE", "rao_yu_ree", "ree"),
    ):
        columns[f"Rao-Yu, {unit}", "Paper"] = theirs[printed_column]
        if rao_yu is not None:
            columns[f"Rao-Yu, {unit}", "Ours"] = rao_yu.estimates[column]
    for model, name in MODELS.items():
        columns["The paper's gain", name] = theirs[f"{model}_vs_direct"]
    return pd.DataFrame(columns, theirs.index).swaplevel().sort_index()


def real_income() -> pd.DataFrame:
    """The shipped years of the paper's trend, in the base year's prices, with its printed curve."""
    prices, table = (cpi() / 100).cumprod(), voivodship_panel().query("year <= 2012")
    t, gdp_index = table["year"] - BASE_YEAR + 1, panel.gdp_index(table)
    a, b, c, d, e = printed_trend()["Estimate"]
    return table.assign(
        real=table["available"] * prices[BASE_YEAR] / table["year"].map(prices),
        t=t,
        gdp_index=gdp_index,
        printed=a + b * gdp_index + c * t + d * t**2 + e * t**3,
    )

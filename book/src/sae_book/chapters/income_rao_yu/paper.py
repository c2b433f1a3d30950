"""The evidence on the paper: its printed tables, and our refits of them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import pandas as pd
from scipy.optimize import minimize_scalar

import sae_lib as sae
from sae_book.chapters.income import fits, panel
from sae_book.chapters.income.components import PRINTED, printed_by_area
from sae_book.chapters.income.other_components import next_year_misses
from sae_book.chapters.income_rao_yu import inputs
from sae_book.chapters.income_rao_yu.inputs import YEARS
from sae_book.chapters.recovery import synthetic_part
from sae_book.chapters.scorecard import largest_gap, rms_gap
from sae_book.datasets import cpi, printed, voivodship_panel
from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import IncomeRaoYu

KEY = "jedrzejczak_kubacki_2016"
MODELS = {"fh": "Fay-Herriot", "rao_yu": "Rao-Yu"}
COMPONENTS = ("available", "self_employment")
#: The paper's t is 1 in this year. It does not say in which year's prices it counts.
BASE_YEAR = 2000
#: The last year of the paper's trend.
LAST_YEAR = 2012
#: The paper's last year, and the last before the survey's break.
SINCE = (YEARS[1], panel.BREAK_YEAR - 1)
#: Mazowieckie, Opolskie and Podkarpackie.
STORY = ["14", "16", "18"]
TERMS = {"a": "Intercept", "b": "gdp_index", "c": "t", "d": "I(t ** 2)", "e": "I(t ** 3)"}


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
    return printed(KEY, "table1").set_index("component")


def printed_gains() -> pd.DataFrame:
    """Table 4: the Fay-Herriot REE over the Rao-Yu one, for seven components."""
    return printed_by_area(KEY, "table4").drop(columns="name")


def printed_table() -> pd.DataFrame:
    """Table 5."""
    table = printed(KEY, "table5").set_index("term")[["estimate", "se", "t"]]
    return table.rename(columns={"estimate": "Estimate", "se": "SE"})


@cache
def official() -> AreaTable:
    """Available income in the paper's years, less 2003, for which no figures ship."""
    return inputs.read(IncomeRaoYu())


@cache
def every_year() -> AreaTable:
    """Available income in all the years that ship."""
    return inputs.read(IncomeRaoYu.of({"first_year": YEARS[0]}))


def moves(areas: AreaTable, fits_by_errors: Mapping[str, sae.Results]) -> pd.DataFrame:
    """Each area's standing by the survey, and each fit's move over ``SINCE`` with its margin."""
    direct = areas.table.pivot(index="area", columns="year", values=areas.response)
    standing = (100 * direct / direct.mean())[[*SINCE, direct.columns[-1]]]
    parts = {"The survey": standing.rename(columns=str)}
    for name, fit in fits_by_errors.items():
        draws = fit.draws(4000, seed=1)
        first, last = (draws.xs(year, axis=1, level="year") for year in SINCE)
        moved = 100 * (last.div(last.mean(axis=1), axis=0) - first.div(first.mean(axis=1), axis=0))
        parts[name] = pd.DataFrame({"Move": moved.mean(), "Margin": 1.96 * moved.std()})
    return pd.concat(parts, axis=1)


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
    """The largest gaps between each Fay-Herriot refit and the print."""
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


@cache
def overlapping() -> dict[float, sae.Results]:
    """Rao-Yu for available income, by the correlation of successive sampling errors."""
    return fits.with_overlap(official(), sae.RaoYu)


def rao_yu() -> sae.Results:
    """Rao-Yu for available income, with independent sampling errors as in the paper."""
    return overlapping()[0.0]


@cache
def reductions() -> pd.DataFrame:
    """The REE reduction of Fay-Herriot, and of Rao-Yu under each overlap."""
    yearly = fits.stacked(fits.each_year(official(), sae.FayHerriot))
    models = {"Fay-Herriot": yearly} | {str(k): fit for k, fit in overlapping().items()}
    table = sae.compare(models)["ree_reduction"]
    return table.set_axis(["Fay-Herriot", *overlapping()], axis=1)


@cache
def with_stand_in() -> sae.Results:
    """The same fit with a copy of 2004 as 2003, and its parameters held. Only its MSE counts."""
    areas = official()
    copy = areas.table.query("year == @YEARS[0]").assign(year=YEARS[0] - 1)
    longer = replace(areas, table=pd.concat([copy, areas.table], ignore_index=True))
    with fits.many_fits():
        return panel.model(longer, sae.RaoYu).fit(fixed=rao_yu().variance_components.to_dict())


@cache
def rao_yu_on(terms: str) -> sae.Results:
    """Rao-Yu for available income on other terms, which may include ``gdp_index``."""
    areas = official()
    table = areas.table.assign(gdp_index=panel.gdp_index(areas.table))
    other = replace(areas, table=table, formula=f"{areas.response} ~ {terms}")
    with fits.many_fits():
        return panel.model(other, sae.RaoYu).fit(mse=None)


def per_cent_gaps(values: pd.Series) -> pd.Series:
    """How far estimates of available income are from the printed Rao-Yu ones, in per cent."""
    theirs = printed_estimates("available")["rao_yu"]
    return 100 * (values.reindex(theirs.index) / theirs - 1)


def distance_from_print(fit: sae.Results, column: str = "estimate") -> float:
    """The root mean square of ``per_cent_gaps``."""
    return rms_gap(per_cent_gaps(fit.estimates[column]), 0)


def ree_gaps(fit: sae.Results) -> pd.Series:
    """For each printed year, the RMS gap between a fit's REEs and the printed Rao-Yu ones."""
    theirs = printed_estimates("available")["rao_yu_ree"]
    gaps = fit.estimates["ree"].reindex(theirs.index) - theirs
    return (gaps**2).groupby("year").mean() ** 0.5


def our_gains() -> pd.Series:
    """Our version of Table 4's first column."""
    table = reductions()
    return (table[0.0] / table["Fay-Herriot"]).reindex(printed_gains().index)


def gains_on_fay_herriot() -> pd.DataFrame:
    """The two columns of Table 4 that follow from Tables 2 and 3."""
    tables = {component: printed_estimates(component) for component in COMPONENTS}
    return pd.DataFrame({c: t["rao_yu_vs_direct"] / t["fh_vs_direct"] for c, t in tables.items()})


def misses_of_next_year() -> pd.Series:
    """How far the printed figures of 2011 are from the survey of 2012, which they never saw."""
    last = printed_year("available", YEARS[1])[["direct", "rao_yu"]]
    following = voivodship_panel().set_index(["area", "year"]).xs(YEARS[1] + 1, level="year")
    return next_year_misses(last, following["available"])


def beside_print(component: str, measure: str) -> pd.DataFrame:
    """The ``"estimate"`` or ``"ree"`` columns of Table 2 or 3, beside ours where we have them."""
    theirs, suffix = printed_estimates(component), "_ree" if measure == "ree" else ""
    ours = {"fh": fits.stacked({year: fay_herriot(component, year).fit for year in YEARS})}
    if component == "available":
        ours["rao_yu"] = rao_yu().estimates.reindex(theirs.index)
    columns = {("Direct", "Printed"): theirs[f"direct{suffix}"]}
    for model, name in MODELS.items():
        if model in ours:
            columns[name, "Ours"] = ours[model][measure]
        columns[name, "Printed"] = theirs[f"{model}{suffix}"]
    if measure == "ree":
        columns["Printed reduction", "FH"] = theirs["fh_vs_direct"]
        columns["Printed reduction", "Rao-Yu"] = theirs["rao_yu_vs_direct"]
    return pd.DataFrame(columns).swaplevel().sort_index()


def real_income(areas: AreaTable) -> pd.DataFrame:
    """Real income, with ``t`` and GDP per person where Poland is 100.

    Current prices are turned into the base year's, and others are left as they are.
    Only the years of the shipped series have that index, so only they are kept.
    """
    prices, series = (cpi() / 100).cumprod(), voivodship_panel()
    index = series[["area", "year"]].assign(gdp_index=panel.gdp_index(series))
    table = areas.table[["area", "year"]].assign(real=areas.table[areas.response])
    table = table.dropna().merge(index)
    if areas.prices.base == "current":
        table["real"] *= prices[BASE_YEAR] / table["year"].map(prices)
    return table.assign(t=table["year"] - BASE_YEAR + 1)


def has_trend(areas: AreaTable) -> bool:
    """Whether the panel has the five years of voivodships' incomes that the cubic needs."""
    return panel.is_yearly_income(areas) and real_income(areas)["year"].nunique() > 4


def trend_years() -> AreaTable:
    """The shipped years that the paper's trend covers."""
    return panel.between(every_year(), BASE_YEAR, LAST_YEAR)


def trend_provenance(areas: AreaTable, *, beside_print: bool) -> list[str]:
    """Where the trend's figures come from. It uses no sampling variances."""
    own = ["user's"] * ("user's" in areas.provenance)
    return [*own, "official", *["printed"] * beside_print]


def cubic_trend(table: pd.DataFrame, clustered: bool = False) -> Any:
    """Fit the paper's trend by least squares; ``clustered`` lets an area's errors be correlated."""
    from statsmodels.regression.linear_model import OLS

    model = OLS.from_formula(f"real ~ {' + '.join([*TERMS.values()][1:])}", table)
    if clustered:
        return model.fit(cov_type="cluster", cov_kwds={"groups": table["area"].factorize()[0]})
    return model.fit()


def printed_trend(table: pd.DataFrame) -> pd.Series:
    """The curve of Table 5, at the rows of a table."""
    a, b, c, d, e = printed_table()["Estimate"]
    t = table["t"]
    return a + b * table["gdp_index"] + c * t + d * t**2 + e * t**3


def trend_table(table: pd.DataFrame) -> pd.DataFrame:
    """The coefficients under the paper's letters, with plain and clustered standard errors."""
    fit = cubic_trend(table)
    columns = {"Estimate": fit.params, "SE": fit.bse, "t": fit.tvalues}
    columns["Clustered SE"] = cubic_trend(table, clustered=True).bse
    return pd.DataFrame(columns).set_axis(pd.Index([*TERMS], name="term"))

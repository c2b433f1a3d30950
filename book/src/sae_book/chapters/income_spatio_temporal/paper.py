"""The evidence on the paper: its printed tables, our refits of 2013, and our panel beside it."""

from functools import cache

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.chapters.income import fits, panel
from sae_book.chapters.income.components import printed_by_area
from sae_book.chapters.income.one_year import plain_and_spatial, spatial_gains
from sae_book.chapters.income.other_components import stored
from sae_book.chapters.income_spatio_temporal import inputs
from sae_book.chapters.income_spatio_temporal.inputs import YEARS
from sae_book.chapters.recovery import synthetic_part
from sae_book.datasets import printed, voivodship_panel
from sae_book.io.loading.area_table import AreaTable
from sae_book.parameters import IncomeSpatioTemporal
from sae_lib import sar_error

KEY = "jedrzejczak_kubacki_2019"
#: The one year whose estimates are printed.
YEAR = 2013
#: The chapter's name for each model, by its prefix in the printed tables.
MODELS = {"fh": "FH", "sfh": "Spatial FH", "rao_yu": "Rao-Yu", "stfh": "Spatio-temporal"}
#: Two directions of the covariates are recovered. The third, salary, is official.
FORMULA = "direct ~ fh_synthetic + sfh_synthetic + salary"
#: The default of R's pbmseSTFH, which the paper's appendix calls without a number.
PAPER_REPLICATES = 100
PRINT, BENEFITS, AVAILABLE = "The paper, 2013", "All benefits", "Available income"

#: For each table: the measure of ``compare``, its baseline, and the suffix of the printed columns.
_MEASURES = {
    "consistency": ("consistency", None, "cc"),
    "ree": ("ree", None, "ree"),
    "reduction": ("ree_reduction", None, "vs_direct"),
    "reduction_on_fh": ("ree_reduction", "fh", "vs_fh"),
}


def printed_parameters() -> pd.DataFrame:
    """Table 3, indexed by year."""
    return printed(KEY, "table3").set_index("year")


def printed_variances() -> pd.DataFrame:
    """The variance parameters of Table 1, indexed by model."""
    return printed(KEY, "table1_variances").set_index("model")


def panel_parameters() -> tuple[pd.DataFrame, pd.DataFrame]:
    """Table 1: the variance parameters and the coefficients, under the chapter's headings."""
    terms = printed(KEY, "table1_coefficients").set_index(["model", "term"]).drop(columns="p")
    return (
        printed_variances().rename(index=MODELS, columns=fits.SYMBOLS),
        terms.rename(index=MODELS, columns={"estimate": "Estimate", "se": "SE"}),
    )


def printed_year() -> pd.DataFrame:
    """All that is printed by voivodship, with the one-year estimates and the official series."""
    tables = [printed_by_area(KEY, f"table{n}").droplevel("year") for n in (2, 4, 5, 6)]
    table = pd.concat(tables, axis=1)
    table = table.loc[:, ~table.columns.duplicated()]
    series = voivodship_panel().set_index(["area", "year"]).xs(YEAR, level="year")
    direct = table["direct"]
    return table.assign(
        variance=(direct * table["direct_ree"] / 100) ** 2,
        **{model: direct * (1 + table[f"{model}_cc"] / 100) for model in ("fh", "sfh")},
        **series[["salary", "gdp_per_capita"]],
    )


@cache
def official() -> AreaTable:
    """Available income in the paper's years, less 2003, for which no figures ship."""
    return inputs.read(IncomeSpatioTemporal())


def since() -> AreaTable:
    """Available income in the years after the paper's last."""
    return inputs.read(IncomeSpatioTemporal.of({"first_year": YEAR + 1}))


@cache
def benefits() -> pd.DataFrame:
    """The printed year, with the two recovered covariates."""
    table, row = printed_year(), printed_parameters().loc[YEAR]
    y, psi, near = table["direct"], table["variance"], official().neighbours
    return table.assign(
        fh_synthetic=synthetic_part(y, psi, table["fh"], row["fh_sigma2"]),
        sfh_synthetic=synthetic_part(y, psi, table["sfh"], row["sfh_sigma2"], row["sfh_rho"], near),
    )


def share_of_gdp_explained(*columns: str) -> float:
    """The R² of official GDP, which the recovery never saw, on columns of ``benefits``."""
    table = benefits()
    x, gdp = np.c_[np.ones(len(table)), table[[*columns]]], table["gdp_per_capita"]
    return float(1 - (gdp - x @ np.linalg.lstsq(x, gdp, rcond=None)[0]).var() / gdp.var())


@cache
def one_year_fits() -> dict[str, sae.Results]:
    """The plain and spatial Fay-Herriot fits of social security benefits, by REML."""
    table, near = benefits(), panel.neighbours(official())
    return {
        "fh": sae.FayHerriot(FORMULA, table, variance="variance").fit(),
        "sfh": sae.SpatialFayHerriot(FORMULA, table, variance="variance", neighbours=near).fit(),
    }


@cache
def one_year_parameters() -> pd.DataFrame:
    """The last row of Table 3, ours beside printed."""
    fh, sfh = one_year_fits().values()
    sar = sar_error(FORMULA, benefits(), neighbours=panel.neighbours(official()))
    ours = [*fh.variance_components, fh.llf, *sfh.variance_components, sfh.llf]
    ours += [sar.sigma2, sar.rho, sar.llf]
    theirs = printed_parameters().loc[YEAR]
    return pd.DataFrame({"Ours": pd.Series(ours, theirs.index), "Printed": theirs})


@cache
def beside_print(table: str) -> pd.DataFrame:
    """One measure for each model and voivodship, with columns of (model, source).

    The source is ``Printed``; ``Ours``, for a refit; or ``Derived``, where the panel models'
    measures are worked out from Table 2. Their REEs are not derived, being those of Table 2.
    """
    measure, baseline, suffix = _MEASURES[table]
    theirs = benefits()
    models = {model: fit.estimates for model, fit in one_year_fits().items()}
    for model in ("rao_yu", "stfh"):
        estimate, ree = theirs[model], theirs[f"{model}_ree"]
        models[model] = models["fh"].assign(estimate=estimate, ree=ree, se=estimate * ree / 100)
    ours = sae.compare(models, baseline=baseline)[measure]
    columns = {("Direct", "Printed"): theirs["direct_ree"]} if measure == "ree" else {}
    for model, name in MODELS.items():
        if model != baseline:
            if model in one_year_fits():
                columns[name, "Ours"] = ours[model]
            elif measure != "ree":
                columns[name, "Derived"] = ours[model]
            columns[name, "Printed"] = theirs[f"{model}_{suffix}"]
    return pd.DataFrame(columns)


def largest_difference(table: str, source: str = "Ours") -> float:
    """The largest gap between the print and the columns of one source."""
    columns = beside_print(table).swaplevel(axis=1)
    ours = columns[source]
    return float((ours - columns["Printed"][ours.columns]).abs().to_numpy().max())


@cache
def leading_term_ree() -> pd.DataFrame:
    """The REE in 2013 that g1 alone gives the two panel models, at Table 1's parameters.

    g1 needs the sampling variances but not the estimates. We assume that each voivodship's REE
    was always that of 2013, and that benefits grew evenly, and as much as available income did.
    """
    theirs, first = benefits(), printed_parameters().index[0]
    income = voivodship_panel().groupby("year")["available"].mean()
    growth = (income[YEAR] / income[YEARS[0]]) ** (1 / (YEAR - YEARS[0]))
    years = pd.DataFrame({"year": range(first, YEAR + 1)})
    table = theirs.reset_index().merge(years, how="cross")
    table["direct"] *= growth ** (table["year"] - YEAR)
    models = {
        "rao_yu": sae.RaoYu("direct ~ 1", table, ree="direct_ree"),
        "stfh": sae.SpatioTemporalFayHerriot(
            "direct ~ 1", table, ree="direct_ree", neighbours=panel.neighbours(official())
        ),
    }
    ree = {}
    for name, model in models.items():
        g1 = model.fit(fixed=printed_variances().loc[name].dropna().to_dict()).mse_terms["g1"]
        ree[name] = 100 * np.sqrt(g1.xs(YEAR, level="year")) / theirs[name]
    return pd.DataFrame(ree)


@cache
def overlapping() -> dict[float, sae.Results]:
    """The spatio-temporal fit of available income, by the correlation of sampling errors."""
    return fits.with_overlap(official(), sae.SpatioTemporalFayHerriot)


@cache
def _yearly_fits() -> dict[str, dict[int, sae.Results]]:
    return plain_and_spatial(official())


def yearly_spatial_gains() -> pd.DataFrame:
    """For each year of available income, the spatial ρ and the gain on Fay-Herriot."""
    return spatial_gains(**_yearly_fits())


def best_yearly_spatial_gain() -> float:
    """The largest yearly gain of spatial on plain Fay-Herriot, in either of our panels."""
    on_benefits = stored("social_benefits")["best_yearly_spatial_gain"]
    return float(max(on_benefits, yearly_spatial_gains()["gain"].max()))


@cache
def median_reductions() -> pd.DataFrame:
    """Each model's median REE reduction: in print, and on our two panels by the analytic MSE."""
    ours = {name: fits.stacked(yearly) for name, yearly in _yearly_fits().items()}
    with fits.many_fits():
        panels = {"rao_yu": panel.model(official(), sae.RaoYu).fit(), "stfh": overlapping()[0.0]}
    rows = {
        PRINT: {model: benefits()[f"{model}_vs_direct"].median() for model in MODELS},
        BENEFITS: {model: stored("social_benefits")[f"reduction_{model}"] for model in MODELS},
        AVAILABLE: sae.compare(ours | panels)["ree_reduction"].median().to_dict(),
    }
    return pd.DataFrame(rows).T.rename(columns=MODELS)


def reductions_with_overlap() -> pd.Series:
    """The spatio-temporal model's median REE reduction on available income, by overlap."""
    table = sae.compare({str(overlap): fit for overlap, fit in overlapping().items()})
    return table["ree_reduction"].median().rename(float)

"""The paper's printed tables, and the refits of 2013 that the article and the verdicts share."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.chapters.income import tables
from sae_book.chapters.income.components import printed_by_area
from sae_book.chapters.income_spatio_temporal.inputs import YEARS
from sae_book.chapters.recovery import synthetic_part
from sae_book.datasets import printed, voivodship_panel
from sae_lib.geography.regression import SpatialRegression

KEY = "jedrzejczak_kubacki_2019"
#: The one year whose estimates are printed.
YEAR = 2013
#: Our name for each model, by its prefix in the printed tables.
MODELS = {"fh": "FH", "sfh": "Spatial FH", "rao_yu": "Rao-Yu", "stfh": "Spatio-temporal"}
#: Two directions of the covariates are recovered. The third, salary, is official.
FORMULA = "direct ~ fh_synthetic + sfh_synthetic + salary"
#: The default of R's pbmseSTFH, which the paper's appendix calls without a number.
PAPER_REPLICATES = 100

#: For each table: the measure of ``compare``, its baseline, and the suffix of the printed columns.
_MEASURES = {
    "consistency": ("consistency", None, "cc"),
    "ree": ("ree", None, "ree"),
    "reduction": ("ree_reduction", None, "vs_direct"),
    "reduction_on_fh": ("ree_reduction", "fh", "vs_fh"),
}


def printed_parameters() -> pd.DataFrame:
    """Table 3, indexed by year, with a column for each model and parameter."""
    table = printed(KEY, "table3").set_index("year")
    headings = [("FH", "σ²"), ("FH", "log L")]
    headings += [(name, of) for name in ("Spatial FH", "SAR error") for of in ("σ²", "ρ", "log L")]
    return table.set_axis(pd.MultiIndex.from_tuples(headings), axis=1)


def printed_variances() -> pd.DataFrame:
    """The variance parameters of Table 1, indexed by model."""
    return printed(KEY, "table1_variances").set_index("model").rename(index=MODELS)


def printed_coefficients() -> pd.DataFrame:
    """The coefficients of Table 1, indexed by model and term."""
    terms = printed(KEY, "table1_coefficients").set_index(["model", "term"]).drop(columns="p")
    return terms.rename(index=MODELS, columns={"estimate": "Estimate", "se": "SE"})


def printed_year() -> pd.DataFrame:
    """All that is printed by voivodship, with the one-year estimates and the official series."""
    parts = [printed_by_area(KEY, f"table{n}").droplevel("year") for n in (2, 4, 5, 6)]
    table = pd.concat(parts, axis=1)
    table = table.loc[:, ~table.columns.duplicated()]
    series = voivodship_panel().set_index(["area", "year"]).xs(YEAR, level="year")
    direct = table["direct"]
    return table.assign(
        variance=(direct * table["direct_ree"] / 100) ** 2,
        **{model: direct * (1 + table[f"{model}_cc"] / 100) for model in ("fh", "sfh")},
        **series[["salary", "gdp_per_capita"]],
    )


@cache
def benefits() -> pd.DataFrame:
    """The printed year, with the two recovered covariates."""
    table, row = printed_year(), printed_parameters().loc[YEAR]
    y, psi, near = table["direct"], table["variance"], sae.neighbours("voivodships")
    sigma2, rho, _ = row["Spatial FH"]
    return table.assign(
        fh_synthetic=synthetic_part(y, psi, table["fh"], row["FH", "σ²"]),
        sfh_synthetic=synthetic_part(y, psi, table["sfh"], sigma2, rho, near),
    )


def share_of_gdp_explained(*columns: str) -> float:
    """The R² of official GDP, which the recovery never saw, on columns of ``benefits``."""
    table = benefits()
    x, gdp = np.c_[np.ones(len(table)), table[list(columns)]], table["gdp_per_capita"]
    return float(1 - (gdp - x @ np.linalg.lstsq(x, gdp, rcond=None)[0]).var() / gdp.var())


def with_earlier_years() -> pd.DataFrame:
    """The paper's eleven years, for the leading term of an MSE, which needs no true estimates.

    We assume that each voivodship's REE was always that of 2013, and that benefits grew evenly,
    and as much as available income did.
    """
    income = voivodship_panel().groupby("year")["available"].mean()
    growth = (income[YEAR] / income[YEARS[0]]) ** (1 / (YEAR - YEARS[0]))
    years = printed_parameters().index.to_frame(index=False)
    table = printed_year().reset_index().merge(years, how="cross")
    table["direct"] *= growth ** (table["year"] - YEAR)
    return table


@dataclass(frozen=True)
class Refits:
    """Our fits of the printed year, and the tables that set them beside the paper's.

    ``rao_yu`` and ``stfh`` are fitted to ``with_earlier_years`` at Table 1's parameters.
    """

    fh: sae.Results
    sfh: sae.Results
    sar_error: SpatialRegression
    rao_yu: sae.Results
    stfh: sae.Results

    def parameters(self) -> pd.Series:
        """Our version of the last row of Table 3."""
        fh, sfh, sar = self.fh, self.sfh, self.sar_error
        ours = [*fh.variance_components, fh.llf, *sfh.variance_components, sfh.llf]
        return pd.Series([*ours, sar.sigma2, sar.rho, sar.llf], printed_parameters().columns)

    def leading_ree(self) -> pd.DataFrame:
        """The REE in 2013 that g1 alone gives each panel model."""
        g1 = {"rao_yu": self.rao_yu.mse_terms["g1"], "stfh": self.stfh.mse_terms["g1"]}
        return 100 * pd.DataFrame(g1).xs(YEAR, level="year") ** 0.5 / benefits()[list(g1)]

    def estimates(self) -> dict[str, pd.DataFrame]:
        """The four models' estimates: the one-year ones refitted, and the others from Table 2."""
        theirs, models = benefits(), {"fh": self.fh.estimates, "sfh": self.sfh.estimates}
        for model in ("rao_yu", "stfh"):
            estimate, ree = theirs[model], theirs[f"{model}_ree"]
            models[model] = models["fh"].assign(estimate=estimate, ree=ree, se=estimate * ree / 100)
        return models

    def beside_printed(self, table: str) -> pd.DataFrame:
        """One of ``_MEASURES`` for each model and voivodship, with columns of (model, source).

        The source is ``Paper``; ``Ours``, for a refit; ``Recovered``, for a refit of what went into
        the recovery; or ``Derived``, where a panel model's measure is worked out from Table 2.
        """
        measure, baseline, suffix = _MEASURES[table]
        ours = sae.compare(self.estimates(), baseline=baseline)[measure]
        columns = {}
        for model, name in MODELS.items():
            if model == baseline:
                continue
            columns[name, "Paper"] = benefits()[f"{model}_{suffix}"]
            if model in ("fh", "sfh"):
                columns[name, "Recovered" if measure == "consistency" else "Ours"] = ours[model]
            elif measure != "ree":
                columns[name, "Derived"] = ours[model]
        return pd.DataFrame(columns)

    def largest_gap(self, table: str, source: str = "Ours") -> float:
        """The largest gap between the paper's columns and those of one source."""
        columns = self.beside_printed(table).swaplevel(axis=1)
        return float((columns[source] - columns["Paper"]).abs().max(axis=None))

    def distances(self) -> pd.DataFrame:
        """Each estimator's precision, and its distance from the direct estimates."""
        models = {MODELS[model]: table for model, table in self.estimates().items()}
        sar = self.fh.estimates.assign(estimate=self.sar_error.fitted, se=np.nan, ree=np.nan)
        return tables.summary(models | {"SAR error": sar})

    def against_rao_yu(self) -> pd.DataFrame:
        """The spatio-temporal model's gain on Rao-Yu by voivodship: as printed, and by g1."""
        theirs, g1 = benefits(), self.leading_ree()
        gains = pd.DataFrame(
            {
                "As printed": theirs["rao_yu_ree"] / theirs["stfh_ree"],
                "By g₁ alone": g1["rao_yu"] / g1["stfh"],
            }
        )
        columns = {
            "Median gain": gains.median(),
            "Least": gains.min(),
            "Most": gains.max(),
            "SD": gains.std(),
            "Gains above 1": (gains > 1).sum(),
            "Voivodships": gains.count(),
        }
        return pd.DataFrame(columns)

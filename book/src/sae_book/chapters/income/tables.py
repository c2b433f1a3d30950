"""Fits set side by side, under the headings that the income pages share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book.io.loading.area_table import AreaTable
from sae_lib.formula_columns import columns_in
from sae_lib.geography.regression import SpatialRegression

SYMBOLS = {
    "sigma2_area": "Area σ²",
    "rho_space": "Space ρ",
    "sigma2_time": "Time σ²",
    "rho_time": "Time ρ",
}
#: How to show a table of parameters. A variance keeps four digits, whatever its size.
DECIMALS = {"Space ρ": 2, "Time ρ": 3, "Log-likelihood": 1, "Evidence of space": 1}


def first_rows(areas: AreaTable) -> pd.DataFrame:
    """The first rows of what the models are given."""
    names = ["name", "year", areas.response, "variance", "variance_assumed"]
    names += [term for term in columns_in(areas.formula) if term not in names]
    return areas.table[names].head().astype({"year": str})


def in_periods(areas: AreaTable, table: pd.DataFrame, periods: Sequence[Any]) -> pd.DataFrame:
    """Some periods of a table indexed by area and period, with the areas named."""
    chosen = table[table.index.isin(periods, level="year")].swaplevel().sort_index()
    return chosen.rename(index=areas.names, level="area").rename(columns={"direct": "Direct"})


def parameters(fits: Mapping[Any, sae.Results]) -> pd.DataFrame:
    """One row of variance parameters for each fit, with its log-likelihood."""
    table = pd.DataFrame({name: fit.variance_components for name, fit in fits.items()}).T
    table = table.filter(list(SYMBOLS)).rename(columns=SYMBOLS)
    table["Log-likelihood"] = [fit.llf for fit in fits.values()]
    return table


def regressions(fits: Mapping[Any, SpatialRegression]) -> pd.DataFrame:
    """The same for SAR regressions."""
    rows = [(fit.sigma2, fit.rho, fit.llf) for fit in fits.values()]
    return pd.DataFrame(rows, list(fits), ["σ²", "Space ρ", "Log-likelihood"], dtype=float)


def dynamic(fits: Mapping[str, sae.Results]) -> pd.DataFrame:
    """The dynamic model's ρ in each fit, with its standard error."""
    rows = [
        (fit.variance_components["rho_time"], fit.variance_components_se["rho_time"])
        for fit in fits.values()
    ]
    return pd.DataFrame(rows, list(fits), ["ρ", "SE"])


def coefficients(fits: Mapping[str, sae.Results]) -> pd.DataFrame:
    """Each fit's coefficients, with their standard errors and t statistics."""
    tables = {
        name: pd.DataFrame({"Estimate": fit.params, "SE": fit.bse, "t": fit.params / fit.bse})
        for name, fit in fits.items()
    }
    return pd.concat(tables)


def gains(models: Mapping[str, Any], baseline: str | None = None) -> pd.DataFrame:
    """The survey's REE, or that of the ``baseline``, over each model's."""
    return sae.compare(models, baseline=baseline)["ree_reduction"]


def summary(models: Mapping[str, Any]) -> pd.DataFrame:
    """For each model, its precision and its distance from the direct estimates."""
    comparison = sae.compare(models).replace([np.inf, -np.inf], np.nan)
    consistency = comparison["consistency"]
    in_errors = consistency.div(comparison["ree", "direct"], axis=0)
    columns = {
        "Median REE, %": comparison["ree"].median(),
        "Median gain": comparison["ree_reduction"].median(),
        "Mean |CC|, %": consistency.abs().mean(),
        "RMS distance, in SEs": (in_errors**2).mean() ** 0.5,
    }
    return pd.DataFrame(columns, comparison["ree"].columns).rename(index={"direct": "Direct"})


def sensitivity(fits: Mapping[str, sae.Results]) -> pd.DataFrame:
    """Each fit's precision, and how far its estimates are from those of the first."""
    first = next(iter(fits.values())).estimates["estimate"]
    rows = {}
    for name, fit in fits.items():
        shift = 100 * (fit.estimates["estimate"] / first - 1)
        rows[name] = {
            "Time ρ": fit.variance_components["rho_time"],
            "Median REE, %": fit.estimates["ree"].median(),
            "Median gain": gains({name: fit})[name].median(),
            "RMS shift, %": (shift**2).mean() ** 0.5,
            "Largest shift, %": shift.abs().max(),
        }
    return pd.DataFrame(rows).T


def evidence_of_space(spatio_temporal: sae.Results, rao_yu: sae.Results) -> float:
    """Twice the gain in restricted log-likelihood that the spatial correlation brings."""
    return max(0.0, 2 * (spatio_temporal.restricted_llf - rao_yu.restricted_llf))

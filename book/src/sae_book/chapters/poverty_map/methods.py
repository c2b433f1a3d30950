"""The paper's analysis, for any rates: the scale of the fit, its checks and its summary."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd
from scipy import stats

from sae_book.io.loading import kinds
from sae_book.io.loading.area_table import AreaTable
from sae_lib import DataWarning, Diagnostics, InputError, Neighbours, Results
from sae_lib.labels import listing


def on_scale(areas: AreaTable, transformation: str = "") -> dict[str, Any]:
    """A model's arguments for the table, its errors and the scale of the fit."""
    assert areas.whole is not None  # the chapter reads rates
    table = kinds.on_scale(areas.table, areas.response, transformation, areas.whole)
    arguments = {"table": table, "transformation": transformation, "per_cent": areas.per_cent}
    if transformation == "arcsine" and "sample_size" in table:
        arguments["sample_size"] = "sample_size"
    return arguments | areas.errors


def population(areas: AreaTable) -> pd.Series | None:
    """Each area's population, if every area has one."""
    if "population" not in areas.table:
        return None
    people = pd.to_numeric(areas.table.set_index("area")["population"], errors="coerce")
    lacking = list(areas.names[~(people >= 0)])
    if lacking:
        message = f"There is no population for {listing(lacking)}, so none is used."
        warnings.warn(message, DataWarning, stacklevel=2)
        return None
    return people


def published_rate(areas: AreaTable) -> float | None:
    """The overall rate that is published already, if the data have a column that repeats it."""
    rates = pd.to_numeric(areas.table.get("published_rate", pd.Series()), errors="coerce").dropna()
    if rates.nunique() > 1:
        raise InputError("published_rate must be one figure, the same in every row.")
    return float(rates.iloc[0]) if len(rates) else None


def parameter_table(fits: Mapping[str, Results]) -> pd.DataFrame:
    """Coefficients and variance parameters, on the scale of the fit."""
    columns = {}
    for name, fit in fits.items():
        columns[name, "Estimate"] = pd.concat([fit.params, fit.variance_components])
        columns[name, "SE"] = pd.concat([fit.bse, fit.variance_components_se])
    table = pd.concat(columns, axis=1, sort=False)
    return table.rename(index={"sigma2_area": "σ_v²", "rho_space": "ρ_s"})


def checks_of(fit: Results, neighbours: Neighbours | None) -> dict[str, float]:
    """The checks of one fit, with the paper's tests of the direct rates against the model's."""
    check = Diagnostics(fit)
    normality = check.normality.loc["Residuals"]
    found = {
        "Adjusted R² of the covariates": check.r_squared["adjusted"],
        "The same, net of sampling error": check.r_squared["fay_herriot"],
        "Largest VIF": check.vif.max(),
        "Skewness of the residuals": normality["skewness"],
        "Shapiro-Wilk p": normality["shapiro_p"],
        "Brown's p": check.brown["pvalue"],
    }
    if neighbours is not None:
        moran = check.moran(neighbours).iloc[0]
        found |= {"Moran's I of the residuals": moran["statistic"], "Moran's p": moran["pvalue"]}
    return found | difference_tests(fit.estimates["direct"], fit.estimates["estimate"])


def difference_tests(direct: pd.Series, estimate: pd.Series) -> dict[str, float]:
    """Whether a model shifts the sampled areas' mean rate, and whether it narrows their spread."""
    estimate, direct = estimate[direct.notna()], direct.dropna()
    paired = stats.ttest_rel(direct, estimate)
    ratio, df = direct.var() / estimate.var(), len(direct) - 1
    return {
        "Paired t, direct against model": paired.statistic,
        "Paired t, p": paired.pvalue,
        "F, direct against model": ratio,
        "F, p": 2 * stats.f.sf(max(ratio, 1 / ratio), df, df),
    }


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """The seven rows that close the paper's Table 2, for any columns."""
    rows = {"Mean": table.mean(), "Standard deviation": table.std(ddof=0)}
    names = ["Minimum", "Lower quartile", "Median", "Upper quartile", "Maximum"]
    return pd.DataFrame(rows | {name: table.quantile(k / 4) for k, name in enumerate(names)}).T

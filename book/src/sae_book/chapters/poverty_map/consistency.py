"""Does Table 1's variance fit Table 2? Variances here are in squared percentage points."""

import numpy as np
import pandas as pd
from scipy.special import softmax

from sae_book.chapters.poverty_map.paper import table2
from sae_book.chapters.recovery import synthetic_part
from sae_lib import FayHerriot, Results

PRINTED_VARIANCE = 17.0  # 0.0017, for rates as shares
LIKELY_VARIANCE = 1.7
COEFFICIENTS = 7


def variance_bounds() -> pd.Series:
    """For each subregion, the σ² at which g1 alone would equal the printed MSE.

    The MSE is taken as ψ / gain², which has a digit more than the printed standard error.
    """
    table = table2()
    return table["direct_se"] ** 2 / (table["gpi"] ** 2 - 1)


def least_errors(variance: float) -> pd.Series:
    """√g1: no EBLUP has a smaller standard error at this variance."""
    psi = table2()["direct_se"] ** 2
    return (variance * psi / (variance + psi)) ** 0.5


def implied_coefficients(variance: float) -> float:
    """How many coefficients the printed MSEs imply.

    What g1 and 2·g3 leave of an MSE is g2, which is the area's leverage times (1 − γ)²(σ² + ψ).
    Leverages add up to the number of coefficients, whatever the covariates were.
    """
    table = table2()
    psi = table["direct_se"] ** 2
    total = variance + psi
    unit = psi**2 / total
    g3 = unit / total**2 * 2 / (total**-2).sum()
    g2 = psi / table["gpi"] ** 2 - least_errors(variance) ** 2 - 2 * g3
    return float((g2 / unit).sum())


def evidence() -> pd.DataFrame:
    """What each reading of the variance implies, beside what the paper's model requires."""
    columns = {
        f"If {variance / 1e4:g}": [
            (variance > variance_bounds()).sum(),
            implied_coefficients(variance),
        ]
        for variance in (PRINTED_VARIANCE, LIKELY_VARIANCE)
    }
    rows = ["Subregions whose error is below its floor", "Number of coefficients"]
    return pd.DataFrame(columns, rows).assign(Required=[0.0, COEFFICIENTS])


def implied_model() -> FayHerriot:
    """The paper's model, on the regression part that ``LIKELY_VARIANCE`` implies."""
    table = table2()
    psi = table["direct_se"] ** 2
    table["implied"] = synthetic_part(table["direct"], psi, table["eblup"], LIKELY_VARIANCE)
    return FayHerriot("direct ~ implied", table, se="direct_se")


def bootstrap_bias(fit: Results, *, new_effects: bool, seed: int = 2017) -> pd.DataFrame:
    """Figure 4's bias of the direct estimate and the EBLUP, over the paper's 500 surveys.

    Without ``new_effects``, every survey measures one and the same map.
    """
    table, rng = fit.estimates, np.random.default_rng(seed)
    shape = (500, len(table))
    truth = rng.normal(table["synthetic"], LIKELY_VARIANCE**0.5, shape if new_effects else None)
    surveys = rng.normal(truth, table["direct_se"], shape)
    refitted = posterior_means(surveys, table["direct_se"].to_numpy() ** 2, fit.model.exog)
    errors = {"Direct": surveys - truth, "EBLUP": refitted - truth}
    return pd.DataFrame({name: error.mean(axis=0) for name, error in errors.items()}, table.index)


def posterior_means(surveys: np.ndarray, psi: np.ndarray, exog: pd.DataFrame) -> np.ndarray:
    """The Bayes fit under a flat prior, for each row of ``surveys``.

    ``Results.simulate`` cannot hold the area effects, and a model for each survey is slow.
    """
    x, logs, blups = exog.to_numpy(), [], []
    for variance in psi.mean() * np.geomspace(1e-5, 100, 80):
        weight = 1 / (variance + psi)
        information = (x.T * weight) @ x
        residual = surveys - (x @ np.linalg.solve(information, (x.T * weight) @ surveys.T)).T
        fit = np.log(weight).sum() - np.linalg.slogdet(information)[1] - residual**2 @ weight
        logs.append(fit / 2 + np.log(variance))
        blups.append(surveys - psi * weight * residual)
    return np.einsum("ns,nsd->sd", softmax(logs, axis=0), blups)

"""The paper's analysis, for any areas: its sampler, its ratios and its experiment with ρ."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sae_book.chapters.silesia_counties.paper import FORMULA, STEMS, WITHOUT_SPACE
from sae_book.io.loading.area_table import AreaTable
from sae_book.mcmc import Chains, gibbs
from sae_lib import FayHerriot, Results, SaeWarning, SpatialFayHerriot, compare
from sae_lib.engine.estimator import Accuracy
from sae_lib.engine.gls import Gls
from sae_lib.engine.information import information
from sae_lib.engine.mse import analytic_mse
from sae_lib.engine.terms import cells
from sae_lib.models.results import relative_error

Fits = Mapping[str, Results]

RHOS = (0.95, 0.75, 0.25, -0.5)
EBLUP_VERSIONS = ("Spatial EBLUP, variance kept", "Spatial EBLUP, variance refitted")
#: Beyond so many areas, the bootstrap and the demonstrations cost minutes and add little.
MOST_AREAS = 1000
_MOST_AREAS_AT_FULL_LENGTH = 400


def direct_ree(areas: AreaTable, formula: str = FORMULA) -> pd.Series:
    """The direct estimates' REE, however the table states its errors."""
    with warnings.catch_warnings(action="ignore", category=SaeWarning):  # the fit is not used
        table = FayHerriot(formula, areas.table, **areas.errors).fit(mse=None).estimates
    return relative_error(table["direct_se"], table["direct"])


def fit_all(areas: AreaTable, formula: str = FORMULA) -> dict[str, Results]:
    """The four estimators, with a flat prior. HB-SAR holds ρ at its REML estimate."""
    plain = FayHerriot(formula, areas.table, **areas.errors)
    space: dict[str, Any] = {"neighbours": areas.neighbours}
    spatial = SpatialFayHerriot(formula, areas.table, **space, **areas.errors)
    reml = spatial.fit()
    return {
        "EBLUP": plain.fit(),
        "HB": plain.fit("bayes"),
        "Spatial EBLUP": reml,
        "HB-SAR": spatial.fit("bayes", fixed=held_rho(reml)),
    }


def in_order(fits: Fits) -> dict[str, Results]:
    """The fits in the order of the paper's tables."""
    return {model: fits[model] for model in STEMS if model in fits}


def held_rho(result: Results) -> dict[str, float]:
    """The ``fixed`` argument that holds ρ at this fit's value; empty without space."""
    return result.variance_components.filter(["rho_space"]).to_dict()


def paper_chain(
    model: Any, *, prior: Any = None, fixed: Any = None, seed: Any, chains: int = 1
) -> Chains:
    """A run as in the paper's appendix: 10,000 sweeps, less the first. A large map gets 1,000."""
    sweeps = 10_000 if len(model.table) <= _MOST_AREAS_AT_FULL_LENGTH else 1000
    return gibbs(
        model, prior=prior, fixed=fixed, iterations=sweeps, burn_in=1, chains=chains, seed=seed
    )


def reductions(fits: Fits) -> pd.DataFrame:
    """Table 3: ratios of REEs, against the direct estimates and against the fit without space."""
    ree = compare(fits)["ree"]
    columns = {("Against direct", model): ree["direct"] / ree[model] for model in fits}
    for model, plain in WITHOUT_SPACE.items():
        if model in fits:
            columns["Due to space", model] = ree[plain] / ree[model]
    return pd.DataFrame(columns)


def ree_at(result: Results, *, rho: float | None = None, restricted: bool = True) -> pd.Series:
    """A spatial EBLUP's REE with one thing changed in the MSE formula, and nothing refitted.

    ``rho`` replaces its estimate. ``restricted=False`` takes the information matrix of ML.
    """
    sigma2, estimated = result.variance_components
    theta = np.array([[sigma2, estimated if rho is None else rho]])
    if sigma2 == 0:  # there are no area effects for ρ to act on
        return result.estimates["ree"]
    gls = Gls(result.model.problem, theta)
    accuracy = Accuracy(J=np.linalg.inv(information(gls, restricted)), b=np.zeros_like(theta))
    mse = analytic_mse(gls, accuracy, cells(1)).mse[0]
    return relative_error(mse[result.model.layout.cell_of] ** 0.5, result.estimates["estimate"])


def rho_experiment(fits: Fits, prior: Any = None) -> pd.DataFrame:
    """REE reductions with ρ set to each of ``RHOS``; the columns are (baseline, estimator, ρ)."""
    reml, baselines = fits["Spatial EBLUP"], compare(fits)["ree"]
    columns = {}
    for rho in RHOS:
        fixed = {"rho_space": rho}
        # A variance of zero at an arbitrary ρ is an outcome of the experiment, not a fault.
        with warnings.catch_warnings(action="ignore", category=SaeWarning):
            refitted = reml.model.fit(fixed=fixed)
            bayes = reml.model.fit("bayes", fixed=fixed, prior=prior)
        for name, plain, ree in [
            (EBLUP_VERSIONS[0], "EBLUP", ree_at(reml, rho=rho)),
            (EBLUP_VERSIONS[1], "EBLUP", refitted.estimates["ree"]),
            ("HB-SAR", "HB", bayes.estimates["ree"]),
        ]:
            columns["Against direct", name, rho] = baselines["direct"] / ree
            columns["Due to space", name, rho] = baselines[plain] / ree
    return pd.DataFrame(columns)


def resampled_variances(fits: Fits, seed: Any, surveys: int = 200) -> pd.DataFrame:
    """Each REML model's estimate of the variance in surveys simulated from its own fit."""
    return pd.DataFrame(
        {
            name: fits[name].simulate(surveys, seed).variance_components["sigma2_area"]
            for name in ("EBLUP", "Spatial EBLUP")
            if name in fits
        }
    )

"""Our refits to the paper's counties, and the experiments that its verdicts rest on."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from sae_book.chapters.scorecard import largest_gap
from sae_book.chapters.silesia_counties import inputs
from sae_book.chapters.silesia_counties.methods import held_rho, paper_chain
from sae_book.chapters.silesia_counties.paper import (
    FORMULA,
    MAP,
    MOST_PRECISE,
    SINGLED_OUT,
    STEMS,
    printed_results,
    recovered_table,
)
from sae_book.io.loading.area_table import AreaTable
from sae_book.mcmc import effective_sample_size
from sae_book.parameters import SilesiaCounties
from sae_lib import FayHerriot, Results, SpatialFayHerriot, compare, neighbours
from sae_lib.engine.estimator import Accuracy
from sae_lib.engine.gls import Gls
from sae_lib.engine.information import information
from sae_lib.engine.mse import analytic_mse
from sae_lib.engine.terms import cells

KEPT, REFITTED = "Spatial EBLUP, variance kept", "Spatial EBLUP, variance refitted"
_RHOS = (-0.5, 0.25, 0.75, 0.95)
_SURVEYS = 4000


@cache
def counties() -> AreaTable:
    """The paper's direct estimates, with their map."""
    return inputs.read(SilesiaCounties())


def spatial_model(table: pd.DataFrame) -> SpatialFayHerriot:
    """The paper's spatial model of a table of its counties."""
    return SpatialFayHerriot(FORMULA, table, ree="ree", neighbours=neighbours(MAP))


@cache
def refits(recovered_from: tuple[str, ...] = tuple(STEMS)) -> dict[str, Results]:
    """The four estimators with a flat prior, on covariates recovered from these ones' columns."""
    table = recovered_table(recovered_from)
    plain, spatial = FayHerriot(FORMULA, table, ree="ree"), spatial_model(table)
    reml = spatial.fit()
    return {
        "EBLUP": plain.fit(),
        "HB": plain.fit("bayes"),
        "Spatial EBLUP": reml,
        "HB-SAR": spatial.fit("bayes", fixed=held_rho(reml)),
    }


def gaps(model: str, result: Results) -> pd.Series:
    """The largest gaps between a fit and that estimator's columns in the paper."""
    ours, printed = result.estimates, printed_results(model)
    found = {c: largest_gap(ours[c], printed[c]) for c in ("estimate", "ree", "area_effect")}
    return pd.Series(found | {"in_sd": standardised_gaps(model, result).abs().max()})


def standardised_gaps(model: str, result: Results) -> pd.Series:
    """Each of the paper's estimates less ours, in units of our standard error or posterior SD."""
    ours = result.estimates
    return (printed_results(model)["estimate"] - ours["estimate"]) / ours["se"]


def gap_as_written() -> float:
    """The largest gap in the spatial EBLUP's REE under equations 15 to 17, which are ML's."""
    ours = ree_at(refits()["Spatial EBLUP"], restricted=False)
    return largest_gap(ours, printed_results("Spatial EBLUP")["ree"])


def ree_at(result: Results, *, rho: float | None = None, restricted: bool = True) -> pd.Series:
    """A spatial EBLUP's REE with one thing changed in the MSE formula, and nothing refitted.

    ``rho`` replaces its estimate. ``restricted=False`` takes the information matrix of ML.
    """
    sigma2, estimated = result.variance_components
    theta = np.array([[sigma2, estimated if rho is None else rho]])
    gls = Gls(result.model.problem, theta)
    accuracy = Accuracy(J=np.linalg.inv(information(gls, restricted)), b=np.zeros_like(theta))
    mse = analytic_mse(gls, accuracy, cells(1)).mse[0]
    return 100 * mse[result.model.layout.cell_of] ** 0.5 / result.estimates["estimate"]


@cache
def rho_experiment() -> pd.DataFrame:
    """REE reductions at the paper's four values of ρ; the columns are (baseline, estimator, ρ)."""
    reml, baselines = refits()["Spatial EBLUP"], compare(refits())["ree"]
    columns = {}
    for rho in _RHOS:
        fixed = {"rho_space": rho}
        for name, plain, ree in [
            (KEPT, "EBLUP", ree_at(reml, rho=rho)),
            (REFITTED, "EBLUP", reml.model.fit(fixed=fixed).estimates["ree"]),
            ("HB-SAR", "HB", reml.model.fit("bayes", fixed=fixed).estimates["ree"]),
        ]:
            columns["Against direct", name, rho] = baselines["direct"] / ree
            columns["Due to space", name, rho] = baselines[plain] / ree
    return pd.DataFrame(columns)


def with_typical_errors(codes: list[str]) -> pd.DataFrame:
    """The paper's table, with these counties' REEs set to the median."""
    table = recovered_table()
    return table.assign(ree=table["ree"].mask(table["area"].isin(codes), table["ree"].median()))


@cache
def mixing() -> pd.DataFrame:
    """The HB-SAR chain's effective size in the three slow counties, as some REEs are changed."""
    changes = {
        "As in the paper": [],
        "Their own REEs typical": SINGLED_OUT,
        "Tychy's and Zabrze's typical": MOST_PRECISE,
    }
    sizes = {}
    for name, codes in changes.items():
        run = paper_chain(spatial_model(with_typical_errors(codes)), held_rho(refits()["HB-SAR"]))
        sizes[name] = effective_sample_size(run.trace(only=SINGLED_OUT))
    return pd.DataFrame(sizes).T


def centre_test(areas: AreaTable, fit: Results) -> pd.Series:
    """The rank ``correlation`` of the effects' size with the distance from the middle of the map.

    ``shuffled`` is its usual p-value. That test is too easy: neighbours' effects are alike, and a
    county with few neighbours or a precise survey gets a larger one wherever it lies. ``simulated``
    is two-sided, against surveys drawn from the fitted model, which has no centre.
    """
    assert areas.shapes is not None
    table, shapes = fit.estimates, areas.shapes.set_index("code")
    distance = shapes.centroid.distance(shapes.union_all().centroid)[table.index]
    to_effects, covariance = effects_from_surveys(fit)
    noise = np.random.default_rng(1).standard_normal((len(table), _SURVEYS))
    sizes = stats.rankdata(abs(to_effects @ np.linalg.cholesky(covariance) @ noise), axis=0)
    by_chance = stats.zscore(distance.rank().to_numpy()) @ stats.zscore(sizes) / len(sizes)
    seen = stats.spearmanr(distance, table["area_effect"].abs())
    above = (by_chance >= seen.statistic).mean()
    found = [seen.statistic, seen.pvalue, 2 * min(above, 1 - above)]
    return pd.Series(found, ["correlation", "shuffled", "simulated"])


def effects_from_surveys(fit: Results) -> tuple[np.ndarray, np.ndarray]:
    """The matrix GP that turns a survey into predicted effects, and the survey's covariance V."""
    sigma2, rho = fit.variance_components
    x, weights = fit.model.exog.to_numpy(), neighbours(MAP).weights(fit.estimates.index)
    filtered = np.eye(len(x)) - rho * weights.toarray()
    g = sigma2 * np.linalg.inv(filtered.T @ filtered)
    v = g + np.diag(fit.estimates["direct_se"] ** 2)
    weighted = np.linalg.solve(v, x)
    return g @ (np.linalg.inv(v) - weighted @ np.linalg.solve(x.T @ weighted, weighted.T)), v

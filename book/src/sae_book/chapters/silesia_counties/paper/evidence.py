"""How far our fits are from the print, and experiments on what the paper reads into them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from sae_book.chapters.scorecard import largest_gap
from sae_book.chapters.silesia_counties import inputs
from sae_book.chapters.silesia_counties.paper import (
    FORMULA,
    MOST_PRECISE,
    SINGLED_OUT,
    printed_results,
    recovered_table,
)
from sae_book.chapters.silesia_counties.paper.methods import (
    Fits,
    fit_all,
    held_rho,
    paper_chain,
    rho_experiment,
)
from sae_book.io.loading.area_table import AreaTable
from sae_book.mcmc import effective_sample_size
from sae_book.parameters import SilesiaCounties
from sae_lib import GammaPrior, Neighbours, Results, SpatialFayHerriot

#: The comparison with the paper keeps one seed, whatever the run's is.
SEED = 1
_SURVEYS = 4000


@cache
def shipped() -> tuple[AreaTable, Fits]:
    """The paper's counties, and our four fits to them."""
    areas = inputs.read(SilesiaCounties())
    return areas, fit_all(areas)


@cache
def centre() -> "CentreTest":
    """:func:`centre_test` of the paper's counties."""
    areas, fits = shipped()
    return centre_test(areas, fits["Spatial EBLUP"], SEED)


@cache
def mixing() -> pd.DataFrame:
    """:func:`mixing_experiment` on the paper's counties."""
    areas, fits = shipped()
    return mixing_experiment(areas, fits["HB-SAR"], SEED)


@cache
def due_to_space() -> pd.DataFrame:
    """The median reduction due to space, with a row for each estimator and a column for each ρ."""
    return rho_experiment(shipped()[1])["Due to space"].median().unstack()


def held_out_fits(areas: AreaTable) -> dict[str, Results]:
    """The fits on covariates recovered from the two Bayes columns, with no REML column used."""
    return fit_all(replace(areas, table=recovered_table(["HB", "HB-SAR"])))


def gaps(model: str, result: Results) -> pd.Series:
    """The largest gaps between a fit and that estimator's printed columns."""
    ours, printed = result.estimates, printed_results(model)
    found = {c: largest_gap(ours[c], printed[c]) for c in ("estimate", "ree", "area_effect")}
    return pd.Series(found | {"in_sd": standardised_gaps(model, result).abs().max()})


def standardised_gaps(model: str, result: Results) -> pd.Series:
    """Each printed estimate less ours, in units of our standard error or posterior SD."""
    ours = result.estimates
    return (printed_results(model)["estimate"] - ours["estimate"]) / ours["se"]


def gap_table(fits: Fits) -> pd.DataFrame:
    """:func:`gaps` with a row for each fit, under readable headings."""
    table = pd.DataFrame({model: gaps(model, result) for model, result in fits.items()}).T
    return table.set_axis(["Estimate, zł", "REE, points", "Effect, zł", "Estimate, SDs"], axis=1)


def rival_readings(areas: AreaTable, exact: Results) -> pd.DataFrame:
    """The gaps from the printed HB-SAR columns of exact posteriors under other readings."""
    model, held = exact.model, held_rho(exact)
    se, codes = exact.estimates["direct_se"].to_numpy(), exact.estimates.index
    transposed = pd.DataFrame(_weights(exact).T, codes, codes)

    def with_inputs(variance: Any, near: Any = areas.neighbours) -> Results:
        changed = areas.table.assign(psi=variance)
        return SpatialFayHerriot(FORMULA, changed, variance="psi", neighbours=near).fit(
            "bayes", fixed=held
        )

    priors = [GammaPrior(a, a * s) for a, s in product((0.5, 2, 8, 32), 250 * 2 ** np.arange(6))]
    rhos = np.linspace(0.05, 0.95, 19)
    readings = {
        "As described, with a flat prior": [exact],
        f"The best of {len(priors)} gamma priors": [
            model.fit("bayes", fixed=held, prior=prior) for prior in priors
        ],
        f"The best of {len(rhos)} values of ρ": [
            model.fit("bayes", fixed={"rho_space": rho}) for rho in rhos
        ],
        "The weight matrix transposed": [with_inputs(se**2, Neighbours.from_matrix(transposed))],
        "tau given as 1 / standard error": [with_inputs(se)],
        "tau given as the standard error": [with_inputs(1 / se)],
    }
    best = {
        name: min((gaps("HB-SAR", fit) for fit in fits), key=lambda found: found["estimate"])
        for name, fits in readings.items()
    }
    return pd.DataFrame(best).T[["estimate", "ree"]]


def mixing_experiment(areas: AreaTable, exact: Results, seed: int) -> pd.DataFrame:
    """The effective sample size in the singled-out counties when some REEs are made typical."""
    ree = areas.table.set_index("area")["ree"]
    changes: Mapping[str, list[str]] = {
        "As printed": [],
        "Their own REEs set to the median": SINGLED_OUT,
        "Tychy's and Zabrze's set to the median": MOST_PRECISE,
    }
    sizes, near = {}, exact.model.neighbours
    assert near is not None
    for name, changed in changes.items():
        table = areas.table.assign(ree=ree.mask(ree.index.isin(changed), ree.median()).array)
        model = SpatialFayHerriot(FORMULA, table, ree="ree", neighbours=near)
        run = paper_chain(model, fixed=held_rho(exact), seed=seed)
        sizes[name] = effective_sample_size(run.trace(only=SINGLED_OUT))
    return pd.DataFrame(sizes).T


class CentreTest(NamedTuple):
    """Rank correlations of the spatial area effects with the ``distance`` from the middle, in km.

    ``size`` is that of their absolute values, and ``signed`` that of the effects themselves.
    ``shuffled`` is the usual p-value of ``size``, and ``by_chance`` holds ``size`` in surveys drawn
    from the fitted model, which has no centre.
    """

    distance: pd.Series
    size: float
    signed: float
    shuffled: float
    by_chance: np.ndarray

    @property
    def pvalue(self) -> float:
        """Two-sided, against the simulated surveys."""
        above = float((self.by_chance >= self.size).mean())
        return 2 * min(above, 1 - above)


def centre_test(areas: AreaTable, fit: Results, seed: int) -> CentreTest:
    """Test whether the effects' size goes with the distance from the middle of the map.

    Shuffling the counties is too easy a test: neighbours' effects are alike, and a county with
    few neighbours or a precise survey gets a larger one wherever it lies.
    """
    assert areas.shapes is not None
    table, shapes = fit.estimates, areas.shapes.set_index("code")
    distance = shapes.centroid.distance(shapes.union_all().centroid)[table.index] / 1000
    g, projection = _blup_matrices(fit)
    v = g + np.diag(table["direct_se"] ** 2)
    noise = np.random.default_rng(seed).standard_normal((len(v), _SURVEYS))
    sizes = stats.rankdata(abs(g @ projection @ np.linalg.cholesky(v) @ noise), axis=0)
    effect = table["area_effect"]
    size = stats.spearmanr(distance, effect.abs())
    return CentreTest(
        distance,
        size.statistic,
        stats.spearmanr(distance, effect).statistic,
        size.pvalue,
        stats.zscore(distance.rank().to_numpy()) @ stats.zscore(sizes) / len(sizes),
    )


def _blup_matrices(fit: Results) -> tuple[np.ndarray, np.ndarray]:
    """G and P at the fitted parameters, so that the predicted effects are GPy."""
    sigma2, rho = fit.variance_components
    x = fit.model.exog.to_numpy()
    filtered = np.eye(len(x)) - rho * _weights(fit)
    g = sigma2 * np.linalg.inv(filtered.T @ filtered)
    precision = np.linalg.inv(g + np.diag(fit.estimates["direct_se"] ** 2))
    weighted = precision @ x
    return g, precision - weighted @ np.linalg.solve(x.T @ weighted, weighted.T)


def _weights(fit: Results) -> np.ndarray:
    assert fit.model.neighbours is not None
    return fit.model.neighbours.weights(fit.estimates.index).toarray()

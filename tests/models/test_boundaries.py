"""Where R's packages fail or stop short, we reach the true optimum and say where it lies."""

import warnings

import numpy as np
import pytest

import sae_lib as sae
from performance.reliability import dense_twin, shortfall
from performance.samples import Sample, awkward
from tests.cases import Case


def fit(case, name, method):
    sample = Sample(Case(case).table, Case(case).neighbours)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = sample.model(name).fit(method)
    assert result.converged
    assert (result.estimates["mse"] > 0).all()
    assert shortfall(sample, name, result, starts=3) < 1e-6
    return result, {warning.category for warning in caught}


@pytest.mark.parametrize("method", ["reml", "ml"])
def test_rho_at_its_edge(method):
    result, kinds = fit("cs16_rho_edge", "Spatial", method)
    assert kinds == {sae.BoundaryWarning, sae.MseWarning}
    assert result.variance_components["rho_space"] == -0.9999
    if method == "reml":
        assert result.variance_components["sigma2_area"] == pytest.approx(158.6, abs=0.05)


@pytest.mark.parametrize("method", ["reml", "ml"])
def test_no_variance(method):
    assert sae.BoundaryWarning in fit("cs30_zero", "Spatial", method)[1]


@pytest.mark.parametrize("name", ["Rao-Yu", "Spatio-temporal"])
def test_panel_with_no_area_effect(name):
    assert sae.BoundaryWarning in fit("p16x9_boundary", name, "reml")[1]


def test_negative_autocorrelation():
    result, _ = fit("p24x8_negrho", "Rao-Yu", "reml")
    assert result.variance_components["rho_time"] == pytest.approx(-0.487, abs=1e-3)


def test_a_stationary_model_of_drifting_areas():
    fit("p24x8_dyn", "Spatio-temporal", "reml")


def test_a_peak_with_both_effects_changed_is_found():
    sample = awkward("Spatio-temporal", 1343)
    with warnings.catch_warnings(action="ignore", category=sae.SaeWarning):
        result = sample.model("Spatio-temporal").fit("ml")
    higher = np.array([7.3649e-05, -0.9999, 3.9889e-05, 0.98129])
    assert result.llf > dense_twin(sample, "Spatio-temporal").log_likelihood(higher, False) - 1e-6


@pytest.mark.parametrize("seed", [580, 984, 1070, 1142, 1242])
def test_at_its_limit_rho_gives_the_mse_of_a_known_one(seed):
    """Two periods make the information singular, which must not let rounding into the MSE."""
    model = awkward("Spatio-temporal", seed).model("Spatio-temporal")
    with warnings.catch_warnings(action="ignore", category=sae.SaeWarning):
        free, held = model.fit(), model.fit(fixed={"rho_space": 0.999})
    np.testing.assert_allclose(free.estimates["mse"], held.estimates["mse"], rtol=1e-3)


def test_the_fallback_keeps_the_mse_near_the_truth():
    """Without it, samples with rho_space near 1 make the mean MSE a hundred times too large."""
    runs = Case("cs16").model(sae.SpatialFayHerriot).fit().simulate(400, seed=1)
    assert (runs.variance_components["rho_space"] > 0.99).sum() > 10
    ratios = runs.mse.mean() / ((runs.estimate - runs.truth) ** 2).mean()
    assert np.all((ratios > 0.75) & (ratios < 1.4))


@pytest.mark.parametrize("method", ["amrl", "ampl", "amrl_yl", "ampl_yl"])
def test_adjusted_spatial_fits_converge_where_the_variance_is_faint(method):
    with warnings.catch_warnings(action="ignore", category=sae.BoundaryWarning):
        result = Case("cs30_zero").model(sae.SpatialFayHerriot).fit(method, mse=None)
    runs = result.simulate(100, seed=1)
    assert runs.converged.all()
    assert (runs.variance_components["sigma2_area"] > 0).all()


@pytest.mark.parametrize("seed", [218, 410, 550, 724])
def test_estimates_keep_their_digits_when_rho_is_at_its_limit(seed):
    """With a diagonal Ψ, the EBLUP is y − ΨPy and g1 + g2 is diag(Ψ − ΨPΨ), which cancel little."""
    sample = awkward("Spatial", seed)
    with warnings.catch_warnings(action="ignore", category=sae.SaeWarning):
        result = sample.model("Spatial").fit()
    assert result.variance_components["rho_space"] == 0.999
    dense = dense_twin(sample, "Spatial")
    y, psi = dense.y[dense.seen], dense.psi.diagonal()[dense.seen]
    p = dense.projection(result.variance_components.to_numpy())
    table = result.estimates[dense.seen]
    assert (abs(table["estimate"] - (y - psi * (p @ y))) < 1e-5 * table["se"]).all()
    known = result.mse_terms[["g1", "g2"]].sum(axis=1)[dense.seen]
    np.testing.assert_allclose(known, psi - psi**2 * p.diagonal(), rtol=1e-5)

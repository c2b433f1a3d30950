"""What a fit offers beyond its estimates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.integrate import quad

import sae_lib as sae
from sae_lib.engine import optimise
from tests.cases import Case
from tests.oracle import Dense

AREAS, PANEL = Case("cs36"), Case("p16x11")
COLUMNS = "direct direct_se estimate mse se ree lower upper synthetic area_effect time_effect"


def test_the_table_has_its_promised_shape():
    result = PANEL.model(sae.SpatioTemporalFayHerriot).fit()
    table = result.estimates
    assert [*table] == [*COLUMNS.split(), "in_sample"]
    assert table.index.names == ["area", "year"]
    assert [*result.variance_components.index] == [
        "sigma2_area", "rho_space", "sigma2_time", "rho_time"
    ]  # fmt: skip
    assert_allclose(table.eval("synthetic + area_effect + time_effect"), table["estimate"])
    assert (table.groupby("area")["area_effect"].nunique() == 1).all()
    assert_allclose(result.mse_terms.eval("g1 + g2 + 2 * g3 - g4 - bias"), table["mse"])


def test_a_fixed_parameter_is_held_and_known():
    fixed = {"sigma2_area": 100.0, "rho_space": 0.95}
    result = AREAS.model(sae.SpatialFayHerriot).fit(fixed=fixed)
    assert result.variance_components.to_dict() == fixed
    assert (result.mse_terms[["g3", "g4"]] == 0).all().all()
    assert result.df_model == 3


def test_no_mse_leaves_its_columns_empty():
    assert AREAS.model().fit(mse=None).estimates[["mse", "ree", "upper"]].isna().all().all()


def test_a_forecast_decays_the_last_time_effect():
    last = PANEL.table.query("year == 2011")
    table = pd.concat([PANEL.table, last.assign(year=2013, y=np.nan, psi=np.nan)])
    result = PANEL.model(sae.RaoYu, table).fit()
    now, then = (result.estimates.xs(year, level="year") for year in (2011, 2013))
    decay = result.variance_components["rho_time"] ** 2
    assert_allclose(then["time_effect"], decay * now["time_effect"])
    assert (then["mse"] > now["mse"]).all()


@pytest.mark.parametrize("mse", ["analytic", "bootstrap", "butar_lahiri"])
def test_contrasts_and_combinations_agree(mse):
    result = PANEL.model(sae.SpatioTemporalFayHerriot).fit(mse=mse, replicates=20, seed=1)
    weights = pd.DataFrame({"change": {("A0004", 2003): -1, ("A0004", 2009): 1}})
    assert_allclose(result.combine(weights).loc["change"], result.change(2003, 2009).loc["A0004"])
    assert_allclose(result.mean([2005])["mse"], result.estimates["mse"].xs(2005, level=1))


def test_a_contrast_names_what_it_lacks():
    result = PANEL.model(sae.RaoYu, PANEL.table[1:]).fit()
    with pytest.warns(sae.DataWarning, match="A0001"):
        assert len(result.change(2001, 2002)) == 15
    with pytest.raises(sae.InputError, match="no period 1999"):
        result.change(1999, 2002)


@pytest.mark.parametrize("mse", ["bootstrap", "butar_lahiri"])
def test_bootstraps_are_near_the_analytic_mse(mse):
    model = Case("cs380").model()
    ratios = model.fit(mse=mse, seed=2).estimates["mse"] / model.fit().estimates["mse"]
    assert ratios.mean() == pytest.approx(1, abs=0.015)


def test_unconverged_fits_are_reported_and_kept(monkeypatch):
    monkeypatch.setattr(optimise, "_MOST_STEPS", 0)
    monkeypatch.setattr("sae_lib.engine.likelihood.ONE_BLOCK", 0)  # or the short cut would arrive
    with pytest.warns(sae.ConvergenceWarning) as caught:
        result = AREAS.model(sae.SpatialFayHerriot).fit(mse="bootstrap", replicates=30, seed=1)
    assert not result.converged
    assert len(result.bootstrap.estimate) == 30
    assert any("of 30 bootstrap fits" in str(warning.message) for warning in caught)


def test_the_progress_bar(capsys):
    AREAS.model().fit(mse="bootstrap", replicates=30, progress=True)
    assert "Bootstrap" in capsys.readouterr().err


@pytest.mark.parametrize("method", ["reml", "bayes"])
def test_draws_have_the_reported_moments(method):
    result = AREAS.model(sae.SpatialFayHerriot).fit(method)
    draws, table, count = result.draws(20_000, seed=1), result.estimates, 20_000
    assert (abs(draws.mean() - table["estimate"]) < 4 * table["se"] / count**0.5).all()
    assert_allclose(draws.var(), table["mse"], rtol=0.05)
    assert_allclose((draws < table["lower"]).mean(), 0.025, atol=0.005)
    assert_allclose((draws > table["upper"]).mean(), 0.025, atol=0.005)


def test_rho_is_integrated_out_as_a_dense_double_integral_does_it():
    case = Case("cs16")
    table, w = case.table, case.neighbours.weights(case.table["area"]).toarray()
    dense = Dense(table["y"], table[["x1", "x2"]].assign(one=1).to_numpy(), table["psi"], w=w)
    grid = [(s, r) for s in np.geomspace(8, 8000, 30) for r in np.arange(-0.98, 1, 0.04)]
    prior = sae.GammaPrior(3, 300)
    weights = [np.exp(dense.log_likelihood(at, True) + prior.logpdf(at[0])) * at[0] for at in grid]
    result = case.model(sae.SpatialFayHerriot).fit("bayes", prior=prior)
    expected = np.average([dense.blup(at) for at in grid], axis=0, weights=weights)
    assert_allclose(result.estimates["estimate"], expected, rtol=2e-5)
    assert_allclose(result.variance_components, np.average(grid, 0, weights), rtol=3e-3)


def test_every_form_of_a_prior_agrees():
    gamma = AREAS.model().fit("bayes", prior=sae.GammaPrior(3, 300)).estimates
    for prior in (stats.invgamma(3, scale=300), lambda v: v**-4 * np.exp(-300 / v)):
        pd.testing.assert_frame_equal(AREAS.model().fit("bayes", prior=prior).estimates, gamma)


def test_a_prior_with_sharp_edges():
    model = AREAS.model()

    def likelihood(v):
        return np.exp(140 + model.fit(mse=None, fixed={"sigma2_area": v}).restricted_llf)

    mean = quad(lambda v: v * likelihood(v), 50, 150)[0] / quad(likelihood, 50, 150)[0]
    result = model.fit("bayes", prior=stats.uniform(50, 100))
    assert result.variance_components["sigma2_area"] == pytest.approx(mean, rel=2e-4)


def test_a_gamma_prior_is_recovered_from_its_draws():
    prior = sae.GammaPrior.fit(1 / np.random.default_rng(1).gamma(3, 1 / 300, 20_000))
    assert_allclose([prior.shape, prior.rate], [3, 300], rtol=0.03)
    with pytest.raises(sae.InputError, match="zero"):
        sae.GammaPrior.fit([0, 1, 2])


def test_the_summary_tells_the_fit_and_its_caveats():
    table = Case("cs30_zero").table.assign(guess=lambda t: t.index < 4)
    with pytest.warns(sae.BoundaryWarning):
        result = Case("cs30_zero").model(table=table, assumed="guess").fit()
    for part in ("Fay-Herriot", f"{result.llf:.2f}", "x2", "4 of 30", "Note: sigma2_area"):
        assert part in result.summary()
    assert result.estimates["variance_assumed"].sum() == 4


def test_compare_aligns_a_year_with_its_panel():
    panel = PANEL.model(sae.RaoYu).fit()
    one_year = PANEL.model(table=PANEL.table.query("year == 2007")[::-1]).fit()
    table = sae.compare({"FH": one_year, "Rao-Yu": panel})
    row, ours = table.loc["A0002"], panel.estimates.loc[("A0002", 2007)]
    assert row["gain", "Rao-Yu"] == pytest.approx(ours["direct_se"] / ours["se"])
    assert row["consistency", "Rao-Yu"] == pytest.approx(
        100 * ours["estimate"] / ours["direct"] - 100
    )
    assert row["ree_reduction", "Rao-Yu"] == pytest.approx(row["ree", "direct"] / ours["ree"])
    against = sae.compare({"FH": one_year, "Rao-Yu": panel}, baseline="FH")
    assert (against["ree_reduction", "FH"] == 1).all()
    with pytest.raises(sae.InputError, match="other direct estimates"):
        sae.compare({"FH": one_year, "other": Case("cs16").model().fit()})

import doctest
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.stats.outliers_influence import variance_inflation_factor

import sae_lib as sae
from sae_lib.postfit.diagnostics import Diagnostics
from tests.cases import Case, valid_results

pytestmark = pytest.mark.filterwarnings("ignore::sae_lib.BoundaryWarning")


@pytest.mark.parametrize(
    ("folder", "name"), valid_results("emdi_reml") + valid_results("emdi_reml_log*")
)
def test_r_squared_matches_emdi(folder, name):
    case = Case(folder)
    ours = Diagnostics(case.model(transformation="log" if "log" in name else None).fit()).r_squared
    stored = case.stored(name)["model_select"]
    assert_allclose(ours[["adjusted", "fay_herriot"]], [stored["AdjR2"], stored["FH_R2"]])


def test_vif_and_r_squared_match_statsmodels_on_the_sampled_rows():
    case = Case("cs36")
    table = case.table.assign(x2=case.table["x1"] + case.table["x2"])
    table.loc[:4, "y"] = np.nan
    checks, x = Diagnostics(case.model(table=table).fit()), sm.add_constant(table[5:][["x1", "x2"]])
    assert_allclose(checks.vif, [variance_inflation_factor(x.to_numpy(), j) for j in (1, 2)])
    assert_allclose(checks.r_squared["ordinary"], sm.OLS(table["y"][5:], x).fit().rsquared)
    assert len(checks.residuals) == len(checks.area_effects) == len(checks.gain) == 31


@pytest.mark.parametrize(
    ("folder", "kind"),
    [
        ("cs36", sae.FayHerriot),
        ("cs36", sae.SpatialFayHerriot),
        ("p20x8_corr", sae.RaoYu),
        ("p24x8_dyn", sae.DynamicRaoYu),
        ("p16x11", sae.SpatioTemporalFayHerriot),
    ],
)
def test_standardised_values_have_unit_variance(folder, kind):
    case = Case(folder)
    world = case.model(kind).fit()
    fixed, squares = world.variance_components.to_dict(), []
    for y in world.simulate(40, seed=1).direct.to_numpy():
        fit = case.model(kind, case.table.assign(y=y)).fit(fixed=fixed, mse=None)
        squares.append([(z**2).mean() for z in Diagnostics(fit).standardised.values()])
    assert (abs(np.mean(squares, axis=0) - 1) < 3 * np.std(squares, axis=0) / np.sqrt(40)).all()
    assert np.shape(squares) == (40, 2)


def test_in_the_plain_model_residuals_and_effects_are_one_piece_of_evidence():
    checks = Diagnostics(Case("cs36").model().fit("bayes"))
    assert_allclose(*checks.standardised.values())
    assert checks.residuals["scaled"].std() < 0.7


def test_a_planted_outlier_is_named_and_fails_normality():
    case = Case("cs36")
    clean = Diagnostics(case.model().fit())
    case.table.loc[6, "y"] -= 200
    planted = Diagnostics(case.model().fit())
    assert clean.outliers().empty and (clean.normality["shapiro_p"] > 0.05).all()
    assert planted.outliers().index.tolist() == ["A0007"]
    assert (planted.normality.filter(like="_p") < 0.05).all(axis=None)
    assert (planted.normality["skewness"] < -1).all()


def test_moran_finds_a_planted_pattern_and_takes_each_year_of_a_panel():
    case = Case("cs36")
    smooth = np.linalg.solve(
        np.eye(36) - 0.95 * case.neighbours.weights(case.table["area"]).toarray(),
        np.random.default_rng(1).normal(0, 40, 36),
    )
    table = case.table.assign(y=(case.table["y"] + smooth).mask(case.table.index == 14))
    assert Diagnostics(case.model(table=table).fit()).moran(case.neighbours)["z"].item() > 3
    panel = Case("p16x11")
    by_year = Diagnostics(panel.model(sae.SpatioTemporalFayHerriot).fit()).moran()
    assert by_year.index.tolist() == sorted(panel.table["year"].unique())
    with pytest.raises(sae.InputError, match="neighbours="):
        Diagnostics(case.model().fit()).moran()


def test_browns_test_passes_a_sound_fit_and_rejects_one_forced_onto_the_regression():
    model = Case("cs36").model()
    assert Diagnostics(model.fit()).brown["pvalue"] > 0.5
    forced = model.fit(fixed={"sigma2_area": 0})
    checks, table = Diagnostics(forced), forced.estimates
    statistic = (
        (table["direct"] - table["synthetic"]) ** 2 / (table["direct_se"] ** 2 + table["mse"])
    ).sum()
    assert_allclose(checks.brown[["statistic", "df"]], [statistic, 36])
    assert checks.brown["pvalue"] < 0.001
    assert [*checks.standardised] == ["Residuals"]


def test_an_area_with_its_own_dummy_has_no_standardised_residual():
    table = Case("cs36").table.assign(own=lambda t: t.index == 3)
    checks = Diagnostics(sae.FayHerriot("y ~ x1 + own", table, variance="psi").fit())
    for part in (checks.residuals, checks.area_effects):
        assert part.index[part["standardised"].isna()].tolist() == ["A0004"]


def test_the_bootstrap_bias_is_simulation_noise_and_the_gain_a_ratio_of_errors():
    result = Case("cs380").model().fit()
    checks, table = Diagnostics(result), result.estimates
    bias = checks.bootstrap_bias(200, seed=1)
    for name in ("direct", "estimate"):
        assert (bias[name] / bias[f"{name}_se"]).std() == pytest.approx(1, abs=0.12)
    pd.testing.assert_series_equal(checks.gain, (table["direct_se"] / table["se"]).rename("gain"))


def test_the_manuals_worked_example():
    page = Path(__file__).parents[2] / "book/reference/publishing.md"
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


def test_leverage_is_the_weight_of_an_areas_own_estimate():
    table = Case("cs36").table.copy()
    table.loc[3, "y"] = np.nan
    table["own"] = 1.0 * (table.index == 0)

    def fit(shift):
        moved = table.assign(y=table["y"] + shift * (table.index == 5))
        return sae.FayHerriot("y ~ x1 + own", moved, variance="psi").fit(fixed={"sigma2_area": 90})

    weight = (fit(1).fittedvalues - fit(0).fittedvalues).iloc[5]
    assert_allclose(Diagnostics(fit(0)).leverage.iloc[[0, 3, 5]], [1, 0, weight])

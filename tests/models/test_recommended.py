"""The recommended fit: its choices, awkward tables, and surveys of a fixed population."""

import re

import numpy as np
import pandas as pd
import pytest

import sae_lib as sae
from performance import populations, reliability
from performance.samples import FORMULA, draw
from sae_book.chapters import real_people
from tests.shared_material import OUTSIDE, needs_outside

ERRORS = {"variance": "psi", "size": "n"}


def sample(name="Fay-Herriot", areas=30):
    table, near = draw(name, areas, 4, np.random.default_rng(3))
    n = (4000 / table["psi"]).round()
    rate = np.random.default_rng(4).binomial(n.astype(int), (table["y"] - 200) / 1500) / n
    table = table.assign(n=n, rate=rate, se=np.sqrt(rate * (1 - rate) / (n - 1)), people=1.0)
    table.loc[5, ["y", "rate"]] = np.nan
    return table, {"neighbours": near, "time": "year" if table["year"].nunique() > 1 else None}


def said(result):
    return " ".join(result.reasons)


@pytest.mark.parametrize("rate", [False, True])
@pytest.mark.parametrize("name", ["Fay-Herriot", "Spatial", "Rao-Yu", "Spatio-temporal"])
def test_the_result_serves_all_that_follows_a_fit(name, rate):
    table, roles = sample(name, 20)
    roles |= {"se": "se", "size": "n", "rate": True} if rate else ERRORS
    result = sae.recommended_fit(("rate" if rate else "y") + " ~ x1 + x2", table, **roles)
    rows = result.estimates
    assert ("rho_space" in result.variance_components) == name.startswith("Spati")
    assert ("sigma2_time" in result.variance_components) == bool(roles["time"])
    assert (rows["lower"] >= 0).all() and (rows["upper"] <= (1 if rate else np.inf)).all()
    assert result.reasons[0][:40] in result.summary() and "=" not in said(result)
    draws = result.draws(3000, seed=1)
    assert ((draws.mean() - rows["estimate"]) / rows["se"]).abs().max() < 0.15
    assert (draws.std() / rows["se"]).median() == pytest.approx(1, abs=0.05)
    first = (table["year"] == table["year"].min()).to_numpy()
    whole = sae.aggregate(result, "people")
    assert whole["se"].iloc[0] == pytest.approx(draws.loc[:, first].mean(axis=1).std(), rel=0.1)
    moved = sae.benchmark(result, "people", 1.02 * whole["estimate"], source="external")
    assert moved["estimate"].mean() == pytest.approx(1.02 * rows["estimate"].mean())
    checks = sae.Diagnostics(result)
    assert 0.5 < checks.residuals["standardised"].std() < 1.5
    assert np.isfinite(checks.leave_one_out["standardised"]).all()
    assert sae.compare({"ours": result})["ree"]["ours"].notna().all()


def test_neither_the_unit_nor_the_order_of_rows_matters():
    table, _ = sample()
    before = table.copy()
    ours = sae.recommended_fit(FORMULA, table, **ERRORS).estimates
    other = table.assign(y=table["y"] * 1e6, psi=table["psi"] * 1e12).iloc[::-1]
    theirs = sae.recommended_fit(FORMULA, other, **ERRORS).estimates.loc[ours.index]
    np.testing.assert_allclose(theirs[["estimate", "se"]], 1e6 * ours[["estimate", "se"]], 1e-6)
    np.testing.assert_allclose(ours["direct_se"].dropna(), table["psi"].drop(5) ** 0.5)
    pd.testing.assert_frame_equal(table, before)


@pytest.mark.parametrize("factor", [0.1, 10])
def test_head_counts_do_not_override_the_stated_errors(factor):
    table, _ = sample()
    table = table.assign(n=20 * table["n"], rate=table["rate"] + 0.05)
    table["se"] = np.sqrt(table["rate"] * (1 - table["rate"]) / table["n"] * 20)
    right, wrong = (
        sae.recommended_fit("rate ~ x1", t, se="se", size="n", rate=True)
        for t in (table, table.assign(n=table["n"] * factor))
    )
    np.testing.assert_allclose(wrong.estimates["se"], right.estimates["se"], rtol=0.06)
    assert re.search(r"(19|20)\.\d times smaller", said(right))


def test_the_link_follows_the_signs_of_the_figures_alone():
    table, _ = sample()
    line = table.assign(y=1 + 100 * np.arange(30.0), x1=np.arange(30.0))
    scales = [
        sae.recommended_fit(FORMULA, t, **ERRORS).scale.name
        for t in (table, table.assign(y=table["y"] - 300), line)
    ]
    assert scales == ["log", None, "log"]


def test_a_far_covariate_does_not_explode_a_prediction():
    table, _ = sample()
    table.loc[5, "x1"] = 2000
    assert sae.recommended_fit(FORMULA, table, **ERRORS).estimates["estimate"].max() < 1e4


@pytest.mark.parametrize("name", ["Fay-Herriot", "Spatial"])
def test_a_town_unlike_the_rest_keeps_its_figure(name):
    table, roles = sample(name)
    table.loc[17, "y"] = 900
    result = sae.recommended_fit(FORMULA, table, **ERRORS, **roles)
    assert result.estimates.loc[17, "estimate"] == pytest.approx(900, rel=0.02)


@pytest.mark.parametrize("mark", [{"psi": np.nan}, {"variance_method": "gvf"}])
def test_a_wild_figure_with_no_error_of_its_own_is_doubted(mark):
    table = sample()[0].assign(variance_method="taylor")
    table.loc[17, ["y", *mark]] = [3000, *mark.values()]
    assert sae.recommended_fit(FORMULA, table, **ERRORS).estimates.loc[17, "estimate"] < 600


def test_a_panel_with_almost_no_cases_stays_near_its_overall_rate():
    rows = reliability.fit_beyond_normal("Recommended", 1439).estimates
    assert (rows["direct"] > 0).sum() == 2 and (rows["mse"] > 0).all()
    assert rows["estimate"].mean() < 0.1 and rows["area_effect"].abs().max() < 20


def test_a_smooth_trend_does_not_hide_the_local_noise():
    table = populations.on_a_trend(2, seed=1)
    claimed = table["mse_ratio"]  # of two maps, so only the paired comparison is sharp
    assert 0.8 < claimed["recommended"] < 1.3 and claimed["recommended"] > 1.1 * claimed["plain"]


def test_it_says_what_it_could_not_do():
    table, _ = sample()
    table.loc[2, "psi"] = 0
    result = sae.recommended_fit(FORMULA, table, variance="psi")
    assert "No sample sizes" in said(result) and "For 1 of" in said(result)
    assert result.estimates.index[result.estimates["variance_assumed"]].tolist() == [2]
    assert "simple random" in said(sae.recommended_fit("rate ~ 1", table, size="n", rate=True))
    with pytest.raises(sae.InputError, match="No area has a sampling error"):
        sae.recommended_fit(FORMULA, table.assign(psi=0.0), **ERRORS)


def test_smoothing_follows_its_formula():
    table = pd.DataFrame({"direct": [5.0, 7, 6], "v": [1, 4, 0], "n": [11, 31, 1]})
    pooled = (10 * 11 * 1 + 30 * 31 * 4) / 40
    expected = [(20 * pooled / 11 + 10) / 30, (20 * pooled / 31 + 120) / 50, pooled]
    smoothed = sae.smooth_variances(table, variance="v", size="n")["smoothed_variance"]
    np.testing.assert_allclose(smoothed, expected)


@pytest.mark.parametrize("name", reliability.BEYOND_NORMAL)
def test_awkward_tables_fit(name):
    found = {
        fault for seed in [*range(15), 1445] for fault in reliability.faults(name, seed, False)
    }
    assert not found & set(reliability.FAULTS)


@pytest.mark.parametrize(
    "case", ["US income", "US poverty", pytest.param("Austrian income", marks=needs_outside)]
)
def test_it_holds_where_the_plain_model_fails(case):
    """Twelve surveys can show a gross fault only: the limits allow for their noise."""
    table = populations.measure(case, 12, 1, OUTSIDE / "populations").droplevel([0, 1])
    plain, ours = table.loc["plain"], table.loc["recommended"]
    assert plain["coverage"] < 91 and plain["bias"] < -3
    assert ours["coverage"] > 90 and abs(ours["bias"]) < abs(plain["bias"]) / 2
    assert ours["rmse_ratio"] < min(1, plain["rmse_ratio"])


@needs_outside
def test_the_stored_study_is_that_of_this_code():
    case = "Spanish poverty"
    stored = real_people.stored().xs(case, level="case", drop_level=False)
    again = populations.measure(case, None, stored["seed"].iloc[0], OUTSIDE / "populations")
    np.testing.assert_allclose(again, stored, atol=0.05)

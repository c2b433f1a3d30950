import difflib

import numpy as np
import pytest

import sae_lib as sae
from sae_book.chapters import outside_results
from sae_book.chapters.poverty_map import consistency, inputs, outside, paper, verdict
from sae_book.parameters import PovertyMap
from tests.shared_material import needs_outside


def test_the_quoted_statistics_round_to_the_printed_ones():
    for name, (ours, theirs) in paper.quoted_statistics().iterrows():
        if name.startswith("Cochran"):  # the paper says only that it is above
            assert theirs < ours < theirs + 0.01
        else:
            assert round(ours, len(str(theirs)) - 2) == theirs, name


def test_the_summary_rows_and_outliers_are_the_papers():
    ours, theirs = paper.summary_rows()
    assert ((ours - theirs).abs() <= [0.0501] * 4 + [0.005]).all(axis=None)
    far = paper.residuals().query("abs(Residuals) > 3").index
    assert {*paper.table2()["name"][far]} == {"Gorzowski", "Tarnowski"}


def test_the_differences_have_a_spatial_pattern():
    assert paper.spatial_pattern()["p"].round(3).tolist() == [0.008, 0.005]


def test_the_normality_p_values_are_those_of_a_two_sample_test():
    possible = paper.two_sample_p_values()
    assert possible.loc[[9, 10]].round(3).tolist() == list(paper.KOLMOGOROV_P.values())
    # Few three-digit values would have matched, so the agreement is no accident.
    assert possible.between(0.1, 0.9).sum() < 10


def test_shapiro_wilk_rejects_the_raw_residuals_alone():
    assert paper.normality().query("`Shapiro-Wilk` < 0.05").index.tolist() == ["Residuals"]


def test_a_ring_is_set_against_the_rest_of_its_own_voivodship():
    gaps = paper.rings_less_the_rest(paper.table2()["eblup"])
    assert len(gaps) == 7
    assert gaps["City of Warszawa"] == pytest.approx((14.4 + 10.3) / 2 - (21.3 + 25.7 + 24.5) / 3)


def test_only_the_last_coefficient_can_be_that_of_the_binary_covariate():
    spread = np.std([1] * 22 + [0] * 44, ddof=1)
    assert paper.implied_spreads().query(f"least < {spread} < most").index.tolist() == [7]


def test_the_printed_variance_is_impossible_and_a_tenth_of_it_fits():
    assert consistency.variance_bounds().min() == pytest.approx(2.9, abs=0.05)
    evidence = consistency.evidence()
    assert evidence["If 0.0017"].iloc[0] == 66
    assert (abs(evidence["If 0.00017"] - evidence["Required"]) <= [0, 1]).all()
    refit = consistency.implied_model().fit("bayes").estimates["estimate"]
    assert ((refit - paper.table2()["eblup"]) ** 2).mean() ** 0.5 < 0.15
    assert "66 of 66" in verdict.discrepancies()[0].finding


def test_the_count_of_coefficients_and_the_bound_on_weights_hold_on_an_exact_table(monkeypatch):
    areas = inputs.read(PovertyMap())
    fit = sae.FayHerriot(areas.formula, areas.table, se="se").fit()
    exact, variance = fit.estimates.eval("gpi = direct_se / se"), fit.variance_components.item()
    monkeypatch.setattr(consistency, "table2", lambda: exact)
    assert consistency.implied_coefficients(variance) == pytest.approx(3)
    assert (variance / (variance + exact["direct_se"] ** 2) < exact["gpi"] ** -2).all()


def test_the_batched_posterior_means_are_the_librarys():
    fit = consistency.implied_model().fit("bayes")
    table = fit.estimates
    y, psi = table["direct"].to_numpy()[None], table["direct_se"].to_numpy() ** 2
    means = consistency.posterior_means(y, psi, fit.model.exog)
    np.testing.assert_allclose(means[0], table["estimate"], atol=1e-3)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_eblups_bias_is_the_wider_only_with_the_effects_held(seed):
    fit = consistency.implied_model().fit("bayes")
    held = consistency.bootstrap_bias(fit, new_effects=False, seed=seed).std()
    stated = consistency.bootstrap_bias(fit, new_effects=True, seed=seed).std()
    assert held["EBLUP"] > 3 * held["Direct"] and stated["EBLUP"] < stated["Direct"]


def test_the_papers_rates_come_with_no_invented_populations():
    assert "population" not in inputs.read(PovertyMap()).table


@needs_outside
def test_the_file_lists_the_subregions_in_the_order_of_table_2():
    theirs = outside.read("dane", "teryt")["nazwa"].str.partition(" - ")[2].str.lower()
    ours = paper.table2()["name"].str.lower().str.replace("city of", "m.").str.replace("–", "-")
    pairs = zip(ours, theirs, strict=True)
    unlike = [(a, b) for a, b in pairs if difflib.SequenceMatcher(None, a, b).ratio() < 0.95]
    assert unlike == [("tri-city*", "trójmiejski")]


def test_a_verdict_follows_the_later_survey(monkeypatch):
    expected = ["inconclusive", *["holds"] * 7, "not reproduced"]
    assert [claim.verdict for claim in verdict.claims()] == expected
    later = outside_results.stored("poverty_2012")
    later["distances"]["Paired t, p"] = 0.001
    later["gains"]["Mean gain"] = 1.1
    monkeypatch.setattr(outside_results, "stored", lambda page: later)
    assert [claim.verdict for claim in verdict.claims.__wrapped__()[:2]] == [
        "holds",
        "inconclusive",
    ]

"""The recommended fit on what surveys do: overlap, full counts, design effects, and gaps."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import toeplitz

import sae_lib as sae
from sae_book import datasets
from sae_lib.models.recommended import require_room

CASES = Path(__file__).parent / "cases"


def rotating(by_lag, seed, areas=66):
    """Four years, with errors of 160 that correlate, and area effects of 100."""
    rng = np.random.default_rng(seed)
    x, effect = rng.normal(size=(2, areas, 1))
    truth = 2000 + 200 * x + 100 * effect + 40 * rng.normal(size=(areas, 4))
    errors = 160 * rng.multivariate_normal(np.zeros(4), toeplitz([1, *by_lag]), areas)
    area, year = np.indices(truth.shape).reshape(2, -1)
    columns = {"truth": truth.ravel(), "y": (truth + errors).ravel(), "x": x[area, 0]}
    return pd.DataFrame(columns).assign(area=area, year=year, se=160.0)


def fit_panel(table, stated=None):
    return sae.recommended_fit("y ~ x", table, se="se", time="year", sampling_correlation=stated)


def covered(result, truth):
    rows = result.estimates.reset_index()
    return truth.between(rows["lower"], rows["upper"])


def towns(seed):
    """Ten cities among 150 places. Incomes rise with size, and samples follow it."""
    rng = np.random.default_rng(seed)
    people = np.r_[np.full(10, 40_000), np.exp(rng.uniform(6, 10, 140))].round()
    x, size = rng.normal(size=150), (people / 100).round().clip(5)
    truth = 200 * people**0.15 * np.exp(0.15 * x + 0.1 * rng.normal(size=150))
    income = truth * rng.gamma(size, 1 / size)
    columns = {"people": people, "x": x, "size": size, "truth": truth, "income": income}
    return pd.DataFrame(columns).assign(area=range(150), se=income / size**0.5)


@pytest.mark.parametrize(("stated", "least", "most"), [(None, 93, 97), (0.6, 93, 97), (0, 80, 91)])
def test_intervals_hold_when_samples_overlap_unless_that_is_denied(stated, least, most):
    tables = [rotating([0.6, 0.36, 0.216], seed) for seed in range(6)]
    held = [covered(fit_panel(table, stated), table["truth"]) for table in tables]
    assert least <= 100 * np.mean(held) <= most


def test_allowing_for_overlap_costs_independent_samples_little():
    table = rotating([0, 0, 0], 0)
    unknown, known = fit_panel(table), fit_panel(table, 0)
    assert 1 < (unknown.estimates["se"] / known.estimates["se"]).mean() < 1.1
    assert unknown.sampling_correlation.estimated and unknown.sampling_correlation.consecutive < 0.2
    assert known.sampling_correlation == (0, (0, 0, 0), False)


@pytest.mark.parametrize(
    ("stated", "gap", "by_lag"),
    [
        (0.5, 1, [0.5, 0.25, 0.125]),
        ([0.5], 2, [0, 0.5, 0, 0.25, 0, 0.125]),
        ([0.4, 0.1], 1, [0.4, 0.1, 0]),
    ],
)
def test_one_correlation_fades_and_several_go_by_lag(stated, gap, by_lag):
    table = rotating([0, 0, 0], 0, areas=8)
    result = fit_panel(table.assign(year=gap * table["year"]), stated)
    assert result.sampling_correlation.by_lag == pytest.approx(by_lag)
    assert f"{np.ravel(stated)[0]:.2f}, as stated" in " ".join(result.reasons)


@pytest.mark.parametrize("stated", [1, 40, [0.9, 0], np.nan, "half"])
def test_an_impossible_correlation_is_refused(stated):
    with pytest.raises(sae.InputError, match="sampling_correlation"):
        fit_panel(rotating([0, 0, 0], 0, areas=8), stated)


def test_areas_that_seldom_see_a_case_do_not_pass_for_overlap():
    rng = np.random.default_rng(0)
    area, year = np.indices((70, 4)).reshape(2, -1)
    truth = rng.beta(0.5, 8, 70)[area]
    table = pd.DataFrame({"area": area, "year": year, "n": 12, "y": rng.binomial(12, truth) / 12})
    result = sae.recommended_fit("y ~ 1", table, size="n", rate=True, time="year")
    assert result.sampling_correlation.consecutive < 0.4
    assert result.estimates["estimate"].mean() == pytest.approx(table["y"].mean(), rel=0.05)


@pytest.mark.parametrize("last", [2016, 2017])
def test_a_further_year_keeps_the_link(last):
    table = datasets.voivodship_panel().query("2004 <= year <= @last").assign(ree=5.0)
    table = table.dropna(subset=["available", "gdp_per_capita"])
    result = sae.recommended_fit("available ~ gdp_per_capita", table, ree="ree", time="year")
    assert result.scale.name == "log"


def test_a_row_with_no_survey_leaves_the_others_alone():
    table = towns(0)[:100]
    longer = pd.concat([table, pd.DataFrame({"area": [999], "x": [90.0]})])
    before, after = (
        sae.recommended_fit("income ~ x", t, se="se", size="size") for t in (table, longer)
    )
    moves = (after.estimates["estimate"] - before.estimates["estimate"]) / before.estimates["se"]
    assert after.scale.name == "log" and moves.abs().max() < 0.15


def test_a_fully_counted_area_keeps_its_figure_and_its_error():
    table = pd.read_csv(CASES / "census_area.csv")
    result = sae.recommended_fit("income ~ x", table, se="se", size="size", population="head_count")
    counted = result.estimates.loc["A000"]
    assert abs(counted["estimate"] - 2800) < 10 and 4 < counted["se"] < 10


def test_a_design_effect_of_one_area_is_not_pooled_away():
    table = pd.read_csv(CASES / "design_effect.csv")
    result = sae.recommended_fit("poverty ~ x", table, se="se", size="size", rate=True)
    assert abs(result.estimates.loc["A000", "estimate"] - 0.258) < 0.083 / 4


def test_one_tiny_sample_does_not_speak_for_the_unsampled():
    table = pd.read_csv(CASES / "one_tiny_sample.csv")
    rows = sae.recommended_fit("poverty ~ x", table, se="se", size="size", rate=True).estimates
    assert rows.loc[~rows["in_sample"], "estimate"].item() == pytest.approx(0.18, abs=0.03)


@pytest.mark.parametrize("formula", ["income ~ 1", "income ~ x"])
def test_unsampled_cities_are_known_by_their_head_counts(formula):
    table = towns(1)
    table.loc[:9, ["income", "se", "size"]] = np.nan
    result = sae.recommended_fit(formula, table, se="se", size="size", population="people")
    mean = result.estimates["estimate"][:10].mean()
    assert mean == pytest.approx(table["truth"][:10].mean(), rel=0.15)
    assert covered(result, table["truth"])[:10].sum() >= 8
    assert "taken to be a small one" not in " ".join(result.reasons)


def test_the_move_to_the_surveys_level_spares_precise_areas():
    result = sae.recommended_fit("income ~ x", towns(2), se="se")
    cities = result.estimates[:10]
    assert abs(result.model.moves[10:].mean()) > 0.03  # the others do move
    assert (abs(cities["estimate"] - cities["direct"]) / cities["direct_se"]).mean() < 0.5


def test_a_sample_with_no_case_counts_though_its_error_was_lent():
    rng = np.random.default_rng(3)
    y = rng.binomial(30, rng.beta(0.4, 3, 60)) / 30
    table = pd.DataFrame({"area": range(60), "y": y, "n": 30, "v": y * (1 - y) / 29})
    table["variance_method"] = np.where(y == 0, "gvf", "taylor")
    table.loc[y == 0, "v"] = 0.003
    result = sae.recommended_fit("y ~ 1", table, variance="v", size="n", rate=True)
    np.testing.assert_allclose(result.model.weights, 30, rtol=0.05)


def test_a_fit_too_large_for_the_memory_is_refused_beforehand():
    require_room(380, 10)
    with pytest.raises(sae.TooLargeError, match="100,000,000 areas over 10 periods"):
        require_room(10**8, 10)


def test_a_millionaire_in_an_areas_only_cluster_does_not_make_it_rich():
    table = towns(3).assign(clusters=lambda t: t["size"] // 5, variance_method="taylor")
    table.loc[20, ["income", "size", "clusters", "variance_method"]] = [15_000, 8, 1, "gvf"]
    result = sae.recommended_fit("income ~ x", table, se="se", size="size", psus="clusters")
    assert result.estimates.loc[20, "estimate"] < 2 * table.loc[20, "truth"]

"""The running example must be what the course says it is."""

import numpy as np
import pandas as pd
import pytest

import sae_lib as sae
from sae_book import course
from sae_book.course import assignment
from sae_lib.direct import direct_estimates


def weighted_means(survey):
    totals = (survey["weight"] * survey["income"]).groupby(survey["area"]).sum()
    return totals / survey.groupby("area")["weight"].sum()


def test_a_seed_changes_the_effects_and_surveys_but_not_the_design():
    first, other = course.panel(), course.panel(2)
    pd.testing.assert_frame_equal(first, course.panel())
    drawn = ["direct", "variance", "truth"]
    pd.testing.assert_frame_equal(first.drop(columns=drawn), other.drop(columns=drawn))
    assert (first[drawn] != other[drawn]).all(axis=None)


def test_editing_a_table_leaves_the_example_alone():
    before = course.panel().copy()
    for table in (course.panel(), course.last_year(), course.households()):
        table.iloc[:, :] = table.iloc[::-1].to_numpy()
    pd.testing.assert_frame_equal(course.panel(), before)


def test_the_households_give_the_table():
    table = course.last_year()
    survey = course.households()
    found = direct_estimates(
        survey, "income", area="area", weight="weight", stratum="stratum", psu="cluster"
    ).set_index("area")
    for column in ("direct", "households", "population"):
        np.testing.assert_allclose(found.loc[table.index, column], table[column])
    assert (survey["income"] > 0).all()


def test_direct_estimates_are_unbiased_with_the_stated_variance():
    table = course.last_year()
    estimates = pd.DataFrame([weighted_means(course.households(n)) for n in range(1, 151)])
    errors = ((estimates - table["truth"]) / np.sqrt(table["variance"])).to_numpy()
    assert abs(errors.mean()) < 3.5 / np.sqrt(errors.size)
    assert abs(errors.var() - 1) < 3.5 * np.sqrt(2 / errors.size)


def test_the_truth_follows_the_stated_model():
    """Whitened by the textbook covariance, the effects are independent standard normals."""
    true, areas = course.PARAMETERS, course.last_year().index
    a = np.eye(66) - true["rho_space"] * course.neighbours().weights(areas).toarray()
    lags = abs(np.subtract.outer(range(8), range(8)))
    space = true["sigma2_area"] * np.linalg.inv(a.T @ a)
    time = true["sigma2_time"] * true["rho_time"] ** lags / (1 - true["rho_time"] ** 2)
    root = np.linalg.cholesky(np.kron(space, np.ones((8, 8))) + np.kron(np.eye(66), time))
    panels = map(course.panel, range(40))
    effects = [p["truth"] - true["Intercept"] - true["tax"] * p["tax"] for p in panels]
    white = np.linalg.solve(root, np.array(effects).T).reshape(66, 8, -1)
    for part in (white[:, 0], white[:, 1:]):  # the area effects show in the first year
        assert abs(part.mean()) < 3.5 / np.sqrt(part.size)
        assert abs(part.var() - 1) < 3.5 * np.sqrt(2 / part.size)


def test_the_map_and_the_neighbours_use_the_tables_names():
    shapes = course.shapes()
    assert sorted(shapes["code"]) == sorted(course.neighbours()) == [*course.last_year().index]
    assert course.neighbours()["Miasto Kraków"] == ["Krakowski"]
    assert "OpenStreetMap" in shapes.attrs["credit"]


def test_score_aligns_by_label():
    estimates = pd.DataFrame(
        {"direct": [13.0, 30.0, 0.0], "direct_se": 5.0, "estimate": [11.0, 27.0, 0.0], "se": 2.0},
        index=["a", "b", "c"],
    ).eval("lower = estimate - 4\nupper = estimate + 4")
    marks = course.score({"Model": estimates}, pd.Series({"b": 20.0, "a": 10.0}))
    np.testing.assert_allclose(marks, [[np.sqrt(109 / 2), 5, 50], [5, 2, 50]])


def test_score_has_no_direct_row_for_unsampled_areas():
    table = course.last_year()
    table.loc["Ełcki", "direct"] = np.nan
    result = sae.FayHerriot("direct ~ tax", table, variance="variance").fit()
    assert [*course.score({"FH": result}, table["truth"]).index] == ["FH"]


def test_score_refuses_a_panel_against_one_year():
    panel = course.panel().set_index(["area", "year"])
    with pytest.raises(sae.InputError, match="one year of a panel"):
        course.score({"Rao-Yu": panel}, course.last_year()["truth"])


@pytest.mark.parametrize("call", [course.panel, course.households])
def test_a_negative_seed_is_refused(call):
    with pytest.raises(sae.InputError, match="whole number"):
        call(-1)


@pytest.mark.parametrize("line", [600, 1500])
def test_the_true_poverty_rates_are_what_the_surveys_measure(line):
    surveys = (course.households(n).eval(f"income = income < {line}") for n in range(1, 61))
    found = pd.DataFrame(map(weighted_means, surveys))
    errors = (found.mean() - course.poverty_rates(line)) / found.sem()
    assert abs(errors.mean()) < 3.5 / np.sqrt(len(errors))
    assert errors.abs().max() < 4.5


@pytest.mark.parametrize("tails", [None, 8])
def test_the_census_follows_its_stated_model(tails):
    true, census = course.CENSUS_PARAMETERS, course.census(tails=tails)
    line = true["Intercept"] + true["degree"] * census.degree + true["working"] * census.working
    residuals = (np.log(census["income"]) - line).groupby(census["area"])
    within = residuals.transform(lambda own: own - own.mean())
    assert within.std() == pytest.approx(true["sigma_e"], rel=0.02)
    assert within.kurt() == pytest.approx(6 / (tails - 4) if tails else 0, abs=0.5)
    assert residuals.mean().std() == pytest.approx(true["sigma_v"], rel=3.5 / np.sqrt(2 * 65))


def test_a_census_keeps_its_covariates_and_sample_sizes_under_another_seed():
    first, other = course.census(), course.census(2)
    fixed = ["area", "degree", "working"]
    pd.testing.assert_frame_equal(first[fixed], other[fixed])
    assert not first["sampled"].equals(other["sampled"])
    assert first.groupby("area")["sampled"].sum().equals(other.groupby("area")["sampled"].sum())


@pytest.mark.parametrize("seed", range(1, 61))
def test_the_assignments_event_has_the_largest_residual(seed):
    country = assignment.country(seed)
    latest = country.table.query("year == 8").set_index("area")
    fit = sae.FayHerriot("direct ~ tax", latest, variance="variance").fit()
    assert sae.Diagnostics(fit).residuals["standardised"].abs().idxmax() == country.struck


def test_impossible_settings_are_refused():
    with pytest.raises(sae.InputError, match="tails must be above 2"):
        course.census(tails=2)
    with pytest.raises(sae.InputError, match="above 0"):
        course.poverty_rates(-1)

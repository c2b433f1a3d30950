"""The estimated sampling correlation against the one seen over many surveys of one population.

Run this file as a script to print both.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz

from sae_lib.direct import direct_estimates, sampling_correlation
from sae_lib.errors import InputError

AREAS, CLUSTERS, HOMES, PERIODS, DRAWN = 20, 400, 6, 3, 8
COLUMNS = {"area": "area", "time": "year", "weight": None, "stratum": "stratum"}


def make_incomes():
    """Skewed incomes by area, stratum, cluster, household and period, which persist in part."""
    random = np.random.default_rng(1)
    shape = (AREAS, 2, CLUSTERS, HOMES, PERIODS)
    spreads = [0.2, 0.4, 0.3, 0.35, 0.3]
    effects = (
        random.normal(0, spread, shape[: depth + 1] + (1,) * (4 - depth))
        for depth, spread in enumerate(spreads)
    )
    return 1000 * np.exp(sum(effects))


INCOMES = make_incomes()


def draw_survey(random, replaced, new_households=False):
    """Each period replaces some of a stratum's clusters, and perhaps all their households."""
    area, stratum, slot, home, year = np.indices((AREAS, 2, DRAWN, HOMES // 3, PERIODS))
    order = random.permuted(np.broadcast_to(np.arange(CLUSTERS), (AREAS, 2, CLUSTERS)), axis=2)
    psu = order[area, stratum, slot + replaced * year]
    home = home + 2 * year * new_households
    columns = {
        "area": area,
        "stratum": 2 * area + stratum,
        "psu": psu,
        "id": np.ravel_multi_index((area, stratum, psu, home), INCOMES.shape[:4]),
        "year": 2020 + year,
        "income": INCOMES[area, stratum, psu, home, year],
    }
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def seen_and_estimated(replaced, new_households=False, line=None, surveys=20):
    random = np.random.default_rng(2)
    options = {"statistic": "poverty_rate", "poverty_line": line} if line else {}
    means, estimated = [], []
    for number in range(400):
        survey = draw_survey(random, replaced, new_households)
        outcome = survey["income"] < line if line else survey["income"]
        means.append(outcome.to_numpy().reshape(AREAS, -1, PERIODS).mean(axis=1))
        if number < surveys:
            estimated.append(
                sampling_correlation(
                    survey, "income", household="id", psu="psu", **COLUMNS, **options
                )
            )
    errors = (means - np.mean(means, axis=0)) / np.std(means, axis=0)
    seen = [np.mean(errors[..., lag:] * errors[..., :-lag]) for lag in (1, 2)]
    return seen, np.array(estimated)


DESIGNS = {
    "a quarter replaced": {"replaced": 2},
    "half replaced": {"replaced": 4},
    "half replaced, a rate": {"replaced": 4, "line": 700},
    "new households in the same clusters": {"replaced": 0, "new_households": True},
    "independent": {"replaced": DRAWN},
}


@pytest.mark.parametrize("design", DESIGNS)
def test_it_is_the_correlation_of_the_errors(design):
    seen, estimated = seen_and_estimated(**DESIGNS[design])
    assert_allclose(estimated.mean(axis=0), seen, atol=0.04)


SURVEY = draw_survey(np.random.default_rng(3), replaced=4)


def test_labels_that_are_used_again_for_other_clusters_are_no_overlap():
    survey = draw_survey(np.random.default_rng(3), replaced=DRAWN)
    survey["psu"] = survey.groupby(["year", "stratum"])["psu"].rank(method="dense")
    assert max(sampling_correlation(survey, "income", psu="psu", **COLUMNS)) < 0.12


def test_households_are_followed_when_their_clusters_are_numbered_afresh():
    renumbered = SURVEY.assign(psu=SURVEY["psu"] + 1000 * SURVEY["year"])
    by_households = sampling_correlation(SURVEY, "income", household="id", **COLUMNS)
    found = sampling_correlation(renumbered, "income", household="id", psu="psu", **COLUMNS)
    assert found == by_households and found[0] > 0.25


def test_a_period_without_a_survey_keeps_its_lag():
    survey = SURVEY.assign(year=2 * SURVEY["year"] - 2020)
    first, second = sampling_correlation(SURVEY, "income", psu="psu", **COLUMNS)
    spaced = sampling_correlation(survey, "income", psu="psu", **COLUMNS)
    assert_allclose(spaced, [0, first, 0, second])


def test_the_same_answers_again_give_a_correlation_that_a_model_can_use():
    once = SURVEY.query("year == 2020")
    survey = pd.concat([once.assign(year=year) for year in (2020, 2021, 2022)])
    lags = sampling_correlation(survey, "income", psu="psu", **COLUMNS)
    assert min(lags) > 0.9 and np.linalg.eigvalsh(toeplitz([1, *lags]))[0] >= 0.05


def test_a_full_panel_gives_the_covariance_that_the_variance_of_a_sum_implies():
    survey = draw_survey(np.random.default_rng(4), replaced=0).query("year < 2022 and area == 0")
    wide = survey.pivot(index=["area", "stratum", "psu", "id"], columns="year", values="income")
    wide = wide.set_axis(["a", "b"], axis=1).eval("both = a + b").reset_index()
    design = {"area": "area", "weight": None, "stratum": "stratum", "psu": "psu"}
    a, b, both = (direct_estimates(wide, c, **design)["variance"][0] for c in ("a", "b", "both"))
    found = sampling_correlation(survey, "income", time="year", **design)
    assert_allclose(found, (both - a - b) / 2 / np.sqrt(a * b))


def test_something_must_say_who_returns():
    with pytest.raises(InputError, match="key or the PSU"):
        sampling_correlation(SURVEY, "income", **COLUMNS)


if __name__ == "__main__":
    for name, design in DESIGNS.items():
        seen, estimated = seen_and_estimated(**design, surveys=60)
        print(name, np.round(seen, 3), estimated.mean(axis=0).round(3), estimated.std(axis=0))

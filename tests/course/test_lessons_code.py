"""The code that students read, taken from the notebooks, against dense textbook formulas."""

import numpy as np
import pytest
from scipy import linalg, optimize, stats

from sae_book import course
from sae_book.build import cells, sources


def run_lesson(name, until):
    """Execute the open cells, up to the one that defines ``until``."""
    names = {}
    for cell in cells.read(sources.ROOT / f"book/course/{name}.ipynb").cells:
        if cell.cell_type == "code" and not cells.tags(cell) and until not in names:
            exec(cell.source, names)
    return names


def contrast_likelihood(y, x, covariance):
    """REML by its definition: the density of what is left of y after any regression on x."""
    contrasts = linalg.null_space(x.T)
    return stats.multivariate_normal(cov=contrasts.T @ covariance @ contrasts).logpdf(y @ contrasts)


@pytest.mark.parametrize(("seed", "step"), [(1, 1), (2, 6), (3, 6), (4, 4)])
def test_climbing_by_hand_reaches_the_restricted_likelihoods_peak(seed, step):
    climb, table = run_lesson("likelihood", "climb")["climb"], course.last_year(seed).iloc[::step]
    y, psi = table["direct"].to_numpy(), table["variance"].to_numpy()
    x = np.column_stack([np.ones(len(y)), table["tax"]])
    best = optimize.minimize_scalar(
        lambda sigma2: -contrast_likelihood(y, x, np.diag(sigma2 + psi)), bounds=(0, 1e5)
    )
    assert climb(y, x, psi, restricted=True)[-1] == pytest.approx(best.x, abs=0.1)


def test_the_gibbs_sampler_draws_from_the_posterior_that_quadrature_gives():
    lesson = run_lesson("bayes", "thetas")
    exact = lesson["model"].fit(method="bayes")
    sigma = np.exp(lesson["kept"])
    expected = exact.posterior["probability"] @ np.sqrt(exact.posterior["sigma2_area"])
    assert abs(sigma.mean() - expected) < 3.5 * sigma.std() / np.sqrt(lesson["effective"])
    np.testing.assert_allclose(lesson["thetas"].std(), exact.estimates["se"], rtol=0.03)


def test_the_lines_shown_make_the_simulated_country():
    np.testing.assert_allclose(run_lesson("time", "made")["made"], course.panel()["truth"])


@pytest.fixture(scope="module")
def unit():
    """The lesson on a third of the census of 14 areas, which a dense covariance can hold."""
    whole = course.census()
    small = whole[whole["area"].isin(whole["area"].unique()[:14])].iloc[::3]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(course, "census", lambda: small.reset_index(drop=True))
        return run_lesson("unit_level", "bootstrap_mse")


def covariance_of(area, sigma2_v, sigma2_e):
    return sigma2_v * (area[:, None] == area) + sigma2_e * np.eye(len(area))


def conditional(unit, beta, sigma2_v, sigma2_e):
    """The mean and covariance of the unseen log incomes, by the partitioned normal's formula."""
    seen, line = unit["sampled"], unit["X"] @ beta
    v = covariance_of(unit["area"], sigma2_v, sigma2_e)
    gain = np.linalg.solve(v[seen][:, seen], v[seen][:, ~seen]).T
    mean = line[~seen] + gain @ (unit["y"] - line)[seen]
    return mean, v[~seen][:, ~seen] - gain @ v[seen][:, ~seen]


def test_both_unit_level_fits_are_reml(unit):
    seen = unit["sampled"]
    y, x, area = unit["y"][seen], unit["X"][seen], unit["area"][seen]
    best = optimize.minimize(
        lambda logs: -contrast_likelihood(y, x, covariance_of(area, *np.exp(logs))),
        np.log([0.02, 0.2]),
        method="Nelder-Mead",
        options={"xatol": 1e-5, "fatol": 1e-9},
    )
    weighted = np.linalg.solve(covariance_of(area, *np.exp(best.x)), x).T
    expected = [*np.linalg.solve(weighted @ x, weighted @ y), *np.exp(best.x)]
    np.testing.assert_allclose(unit["quick"], expected, rtol=1e-3)
    np.testing.assert_allclose(unit["general"], expected, rtol=1e-3)


def test_the_eblup_and_ebp_are_conditional_expectations(unit):
    seen, area = unit["sampled"], unit["area"]
    mean, covariance = conditional(unit, unit["beta"], unit["sigma2_v"], unit["sigma2_e"])
    np.testing.assert_allclose(unit["mu"][~seen], mean)
    np.testing.assert_allclose(unit["s"][~seen] ** 2, np.diag(covariance))

    averaging = (area[:, None] == np.unique(area)) / np.bincount(area)
    filled = unit["y"].copy()
    filled[~seen] = mean
    np.testing.assert_allclose(unit["eblup"], filled @ averaging)

    censuses = np.tile(unit["y"], (2000, 1))
    rng = np.random.default_rng(1)
    censuses[:, ~seen] = rng.multivariate_normal(mean, covariance, 2000, method="cholesky")
    rates = (censuses < unit["line"]) @ averaging
    assert (abs(unit["rates"] - rates.mean(axis=0)) < 4 * stats.sem(rates)).all()


def test_the_ebp_never_looks_at_an_unseen_income(unit):
    y, seen = np.where(unit["sampled"], unit["y"], np.nan), unit["sampled"]
    found = unit["ebp"](y, seen, *unit["quick_reml"](y, seen))
    np.testing.assert_allclose(found, unit["rates"], rtol=1e-3)


def test_the_bootstrap_mse_is_the_ebps_error_over_new_countries():
    lesson, errors = run_lesson("unit_level", "bootstrap_mse"), []
    for seed in range(2, 42):
        country = course.census(seed)
        y, seen = np.log(country["income"].to_numpy()), country["sampled"].to_numpy()
        truth = country.assign(poor=y < lesson["line"]).groupby("area")["poor"].mean()
        errors.append(lesson["ebp"](y, seen, *lesson["quick_reml"](y, seen)) - truth)
    true = course.CENSUS_PARAMETERS
    beta = [true["Intercept"], true["degree"], true["working"]]
    claimed = lesson["bootstrap_mse"](beta, true["sigma_v"] ** 2, true["sigma_e"] ** 2, 100, 1)
    actual = np.mean(np.square(errors), axis=0)
    assert claimed.mean() == pytest.approx(actual.mean(), rel=0.15)
    assert np.corrcoef(claimed, actual)[0, 1] > 0.7

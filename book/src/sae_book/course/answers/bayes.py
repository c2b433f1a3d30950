"""The answers to the exercises on Bayes, from the library's integrals and not from a chain."""

import numpy as np
import pandas as pd
from scipy.stats import chi2

import sae_lib as sae
from sae_book import course
from sae_book.course.answers.shared import plain
from sae_book.course.checking import Answer, Exercises

check = Exercises()


def _few() -> pd.DataFrame:
    return course.last_year().iloc[::6]


@check.answer("bayes-poorest")
def _poorest() -> Answer:
    draws = plain(table=_few(), method="bayes").draws(40_000, seed=1)
    hint = "`thetas.idxmin(axis=1)` names the poorest area in each row. Count the names."
    return Answer(draws.idxmin(axis=1).value_counts(normalize=True).max(), hint, tolerance=0.04)


@check.answer("bayes-vague")
def _vague() -> Answer:
    gamma, flat = (
        plain(table=_few(), method="bayes", prior=prior).estimates["se"].mean()
        for prior in (sae.GammaPrior(0.001, 0.001), "flat")
    )
    hint = "Give `model.fit` both the method and the prior, and take the mean of `se`."
    return Answer(gamma, hint, [(flat, "That is the flat prior's figure.")])


@check.answer("bayes-blind")
def _blind() -> Answer:
    table = course.last_year()
    table.loc["Kaliski", "direct"] += 800
    posterior = plain(table=table, method="bayes").posterior
    squares = []
    for variance in posterior["sigma2_area"]:
        precision = 1 / (variance + table["variance"])
        squares.append(np.polyfit(table["tax"], table["direct"], 1, w=precision**0.5, full=True)[1])
    # Drawing the line's two coefficients adds 2 to the least sum of squares, on average.
    p_value = posterior["probability"] @ chi2.sf(np.ravel(squares) + 2, len(table))
    hint = "Square both arrays, and add up each row. How often is the new survey's sum the larger?"
    return Answer(p_value, hint, [(1 - p_value, "Count the other way round.")], tolerance=0.06)


@check.answer("bayes-conditional")
def _conditional() -> Answer:
    posterior = plain(table=_few(), method="bayes").posterior
    sigma, probability = posterior["sigma2_area"] ** 0.5, posterior["probability"]
    return Answer(
        np.average(sigma, weights=probability / sigma),
        r"Only the degrees of freedom change. $\sigma_v$ is the first column of the draws.",
        [(probability @ sigma, r"That is the mean under the prior that is flat on $\sigma_v^2$.")],
        tolerance=0.04,
    )

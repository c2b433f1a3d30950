"""The answers to the exercises on rates."""

import warnings

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book import course
from sae_book.course.answers.shared import DESIGN
from sae_book.course.checking import Answer, Exercises

check = Exercises()


def _rates(repeat: int = 0) -> pd.DataFrame:
    survey = course.households(repeat).eval("poor = 1 * (income < 600)")
    with warnings.catch_warnings(action="ignore", category=sae.DataWarning):  # rates of zero
        table = sae.direct_estimates(survey, "poor", **DESIGN).set_index("area")
    table["tax"] = course.last_year()["tax"]
    return sae.smooth_variances(table, variance="variance", size="households", rate=True)


@check.answer("rate-zero")
def _zero_rate() -> Answer:
    effective, sampled = _rates().loc["Białostocki", ["effective_size", "households"]]
    return Answer(
        1 - 0.025 ** (1 / effective),
        "Each of $n$ households is not poor with the probability $1 - p$. When are none poor?",
        [
            (1 - 0.025 ** (1 / sampled), "Use the effective size, not the number sampled."),
            (1 - 0.05 ** (1 / effective), "That is one time in twenty: a one-sided limit."),
        ],
    )


@check.answer("rate-weights")
def _precision_weights() -> Answer:
    by_precision, by_size = 0.0, 0.0
    for table in map(_rates, range(1, 21)):
        by_precision += np.average(table["direct"], weights=1 / table["variance"])
        by_size += np.average(table["direct"], weights=table["households"])
    hint = "`np.average` takes `weights=`. Each item of `surveys` is a table of all the areas."
    return Answer(by_precision / by_size, hint, [(by_size / by_precision, "It is upside down.")])


@check.answer("rate-threshold")
def _threshold() -> Answer:
    fit = sae.BinomialLogit("direct ~ tax", _rates(), size="effective_size").fit()
    return Answer(
        (fit.draws(4000, seed=1) > 0.03).sum(axis=1).mean(),
        "An area's probability is the share of its column that lies above 0.03.",
        tolerance=0.03,
    )


@check.answer("rate-arcsine")
def _arcsine() -> Answer:
    hint = "The rate cancels, and only the area's `effective_size` is left."
    return Answer(0.5 / _rates()["effective_size"]["Białostocki"] ** 0.5, hint)

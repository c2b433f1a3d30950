"""The answers to the exercises on design-based methods."""

import numpy as np
import pandas as pd

from sae_book import course
from sae_book.course.answers.shared import SMALL
from sae_book.course.checking import Answer, Exercises

check = Exercises()


def _census() -> pd.DataFrame:
    census = course.census().assign(one=1)
    planned = census.groupby("area")["sampled"].transform("mean")
    return census.assign(chance=planned * (2 - census["working"]))


def _draw(census: pd.DataFrame, seed: int) -> pd.DataFrame:
    return census[np.random.default_rng(seed).random(len(census)) < census["chance"]]


@check.answer("design-unweighted")
def _unweighted() -> Answer:
    census = _census()
    means = pd.DataFrame([_draw(census, k).groupby("area")["income"].mean() for k in range(100)])
    bias = (means.mean() - census.groupby("area")["income"].mean()).mean()
    hint = "Group each sample by `area`, subtract `truth`, and average without squaring."
    return Answer(bias, hint, [(-bias, "Subtract the truth from the estimate.")])


@check.answer("design-calibrated")
def _calibrated() -> Answer:
    census, columns = _census(), ["one", "degree", "working"]
    own = _draw(census, 0).query("area == 'Kaliski'")
    root = own["chance"] ** -0.5
    beta = np.linalg.lstsq(own[columns].mul(root, axis=0), own["income"] * root)[0]
    mean = census.query("area == 'Kaliski'")[columns].mean() @ beta
    return Answer(mean, 'Take the mean of `own["income"]` with those weights.', tolerance=0.001)


@check.answer("design-variance")
def _variance() -> Answer:
    own = _census().set_index("area").loc[SMALL]
    total = ((1 / own["chance"] - 1) * own["income"] ** 2).sum()
    hint = r"Each $J_i$ has the variance $\pi_i (1 - \pi_i)$. Sum over all the area's households."
    return Answer(total**0.5 / len(own), hint)

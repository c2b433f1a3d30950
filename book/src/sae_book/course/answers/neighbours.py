"""The answers to the exercises on neighbours."""

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book import course
from sae_book.course.answers.shared import actual_error, marks_of
from sae_book.course.checking import Answer, Exercises

check = Exercises()


def _spatial(table: pd.DataFrame, near: sae.Neighbours) -> sae.Results:
    return sae.SpatialFayHerriot("direct ~ tax", table, variance="variance", neighbours=near).fit()


@check.answer("space-wrong-map")
def _wrong_map() -> Answer:
    table, near = course.last_year(), course.neighbours()
    names = table.index[::-1]
    matrix = pd.DataFrame(near.weights(table.index).toarray(), names, names)
    wrong, right = (
        _spatial(table, one).variance_components["rho_space"]
        for one in (sae.Neighbours.from_matrix(matrix), near)
    )
    hint = "Use `table.index[::-1]` as both the index and the columns of a DataFrame of `W`."
    return Answer(wrong, hint, [(right, "That is the right map. Reverse the names, and not `W`.")])


@check.answer("space-unsampled")
def _space_unsampled() -> Answer:
    table = course.last_year()
    missed = table.index[::4]
    fit = _spatial(table.assign(direct=table["direct"].drop(missed)), course.neighbours())
    hint = "Keep the rows but blank their `direct`. Give `course.score` only those areas' truth."
    return actual_error(marks_of(fit, missed), hint)


@check.answer("space-correlation")
def _correlation() -> Answer:
    table, near = course.last_year(), course.neighbours()
    weights = near.weights(table.index).toarray()
    rho = _spatial(table, near).variance_components["rho_space"]
    root = np.eye(len(table)) - rho * weights
    covariance = np.linalg.inv(root.T @ root)
    scale = np.diag(covariance) ** -0.5
    return Answer(
        (scale[:, None] * covariance * scale)[weights > 0].min(),
        "Divide each entry of `G` by its two standard deviations, and keep those where `W > 0`.",
    )


@check.answer("space-moran-mean")
def _moran_mean() -> Answer:
    hint = r"Square $\sum_d \tilde r_d$, and count the pairs of different areas."
    return Answer(-1 / (len(course.last_year()) - 1), hint)

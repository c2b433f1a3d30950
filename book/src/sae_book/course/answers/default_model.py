"""The answers to the exercises on the default model."""

import numpy as np
import pandas as pd

import sae_lib as sae
from sae_book import course
from sae_book.course.answers.shared import DESIGN
from sae_book.course.checking import Answer, Exercises

check = Exercises()


def _table() -> pd.DataFrame:
    table = sae.direct_estimates(course.households(), "income", **DESIGN).set_index("area")
    return table.join(course.last_year()["tax"])


def _default(table: pd.DataFrame) -> sae.Results:
    return sae.recommended_fit(
        "direct ~ tax",
        table,
        variance="variance",
        size="households",
        psus="psus",
        neighbours=course.neighbours(),
    )


@check.answer("default-spatial-share")
def _spatial_share() -> Answer:
    share = (_default(_table()).posterior["rho_space"] > 0.5).mean()
    hint = "Take the share of the draws in which `phi` is above 0.5."
    return Answer(share, hint, tolerance=0.08)  # two chains differ by about this much


@check.answer("default-freedom")
def _true_freedom() -> Answer:
    y, variance, n, m, tax = _table()[["direct", "variance", "households", "psus", "tax"]].T.values
    x = np.column_stack([np.ones(len(y)), tax, np.log(n.clip(np.quantile(n, 0.1)))])
    own = variance * m / (m - 1) * n / np.exp(1.5 * x @ np.linalg.lstsq(x, np.log(y))[0])
    new, old = (
        (6 * np.average(own, weights=freedom) + freedom * own) / (6 + freedom)
        for freedom in (m / 2, m - 1)
    )
    hint = "Repeat the lines for `pooled` and `kappa` with the new freedom, under new names."
    return Answer((new / old).min() ** 0.5, hint)


@check.answer("default-mine")
def _mine() -> Answer:
    table = _table()
    table.loc["Kaliski", "direct"] += 1500
    hint = 'Take the column `se` of the new estimates, and `drop("Kaliski")` before the mean.'
    return Answer(_default(table).estimates["se"].drop("Kaliski").mean(), hint)


@check.answer("default-conditional")
def _conditional() -> Answer:
    links = (course.neighbours().weights().toarray() > 0).astype(float)
    scale = np.exp(np.log(np.linalg.pinv(np.diag(links.sum(axis=1)) - links).diagonal()).mean())
    hint = "Multiplying a precision by `scale` divides each conditional variance by it."
    return Answer(1 / (4 * scale), hint, [(0.25, "That is before the scaling.")])

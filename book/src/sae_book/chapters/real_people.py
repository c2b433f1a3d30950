"""The stored study of all the populations."""

import pandas as pd

from sae_book.datasets import data_path

HEADINGS = {
    "bias": "Bias, %",
    "rmse_ratio": "RMSE, model / direct",
    "mse_ratio": "MSE, claimed / true",
    "coverage": "Coverage, %",
}


def stored() -> pd.DataFrame:
    """The results of ``python -m performance.populations``, by group, case and route."""
    return pd.read_csv(data_path("populations", "study.csv"), index_col=[0, 1, 2], encoding="utf-8")


def side_by_side() -> pd.DataFrame:
    """A row for each case: the recommended fit's measures, and the plain model's."""
    table = stored()
    ours, plain = (table.xs(route, level="route") for route in ("recommended", "plain"))
    uncounted = table.xs("no head counts", level="route")["coverage"]
    both = ours.join(plain[list(HEADINGS)], rsuffix="_plain")
    return both.assign(coverage_uncounted=uncounted)

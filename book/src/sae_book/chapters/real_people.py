"""The stored study of all the populations, and the targets that it is judged by."""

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


def misses(recommended: pd.Series, plain: pd.Series) -> list[str]:
    """The targets that one case's recommended fit does not meet."""
    met = {
        "bias": abs(recommended["bias"]) <= (5 if recommended["rate"] else 2),
        "RMSE": recommended["rmse_ratio"] <= min(1, plain["rmse_ratio"]),
        "MSE": 0.8 <= recommended["mse_ratio"] <= 1.3,
        "coverage": 93 <= recommended["coverage"] <= 97,
    }
    return [target for target in met if not met[target]]


def side_by_side() -> pd.DataFrame:
    """A row for each case: the recommended fit's measures, the plain model's, and the misses."""
    table = stored()
    ours, plain = (table.xs(route, level="route") for route in ("recommended", "plain"))
    missed = [", ".join(misses(ours.loc[case], plain.loc[case])) for case in ours.index]
    uncounted = table.xs("no head counts", level="route")["coverage"]
    both = ours.join(plain[list(HEADINGS)], rsuffix="_plain")
    return both.assign(coverage_uncounted=uncounted, missed=missed)

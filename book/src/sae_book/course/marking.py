"""Mark estimates against a known truth."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sae_lib.errors import InputError


def score(results: Mapping[Any, Any], truth: pd.Series) -> pd.DataFrame:
    """Mark estimates against the truth, as only a simulation can.

    Parameters
    ----------
    results : mapping
        Names to results, or to tables shaped like their ``estimates``.
    truth : Series
        The true values of the rows to mark, indexed like the estimates.

    Returns
    -------
    DataFrame
        A row for the first entry's direct estimates, if all are there, and one for each entry: the
        root mean squared error, the one that the estimator claims, and its intervals' coverage.

    Examples
    --------
    >>> ours = pd.DataFrame({"direct": [5, 15], "direct_se": 4, "estimate": [9, 11], "se": 2})
    >>> score({"Model": ours.assign(lower=[5, 7], upper=[13, 15])}, pd.Series([10, 10]))
            actual error  claimed error  covered (%)
    Direct           5.0            4.0        100.0
    Model            1.0            2.0        100.0
    """
    tables = {}
    for name, result in results.items():
        table = getattr(result, "estimates", result)
        if table.index.nlevels != truth.index.nlevels or not truth.index.isin(table.index).all():
            raise InputError(
                f"{name!r} lacks rows that the truth has. Index both alike; one year of a panel "
                'is result.estimates.xs(8, level="year").'
            )
        tables[name] = table.loc[truth.index]
    first = next(iter(tables.values()))
    if first["direct"].notna().all():
        direct, se = first["direct"], first["direct_se"]
        half = ndtri(0.975) * se
        columns = {"estimate": direct, "se": se, "lower": direct - half, "upper": direct + half}
        tables = {"Direct": pd.DataFrame(columns)} | tables
    marks = {
        name: {
            "actual error": np.sqrt(((table["estimate"] - truth) ** 2).mean()),
            "claimed error": np.sqrt((table["se"] ** 2).mean()),
            "covered (%)": 100 * truth.between(table["lower"], table["upper"]).mean(),
        }
        for name, table in tables.items()
    }
    return pd.DataFrame(marks).T

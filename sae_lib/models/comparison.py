"""Set models beside each other and beside the direct estimates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sae_lib.errors import InputError
from sae_lib.labels import listing
from sae_lib.models.results import Results, relative_error


def compare(
    results: Mapping[str, Results | pd.DataFrame], *, baseline: str | None = None
) -> pd.DataFrame:
    """Compare fits to the same direct estimates, row by row.

    Parameters
    ----------
    results : mapping
        Names to results, or to tables shaped like their ``estimates``. A panel set beside a fit of
        one period is cut to the period that has the same direct estimates.
    baseline : str, optional
        The model against which ``ree_reduction`` and ``gain`` are taken, in place of the direct
        estimates.

    Returns
    -------
    DataFrame
        With a column for each measure and model, so that ``table["ree"]`` has one for each model.
        ``estimate`` and ``ree`` include ``"direct"``. ``ree_reduction`` is the baseline's REE over
        the model's, and ``gain``, the gain in precision, the same ratio of standard errors.
        ``consistency`` is the distance from the direct estimate, in per cent of it.
    """
    if not isinstance(results, Mapping) or not results or "direct" in results:
        raise InputError('compare takes {"name": result, ...}, with no model called "direct".')
    tables = _aligned({name: getattr(fit, "estimates", fit) for name, fit in results.items()})
    if baseline is not None and baseline not in tables:
        raise InputError(f"baseline must be one of {listing(list(tables))}, not {baseline!r}.")

    def side_by_side(column: str) -> pd.DataFrame:
        return pd.concat({name: table[column] for name, table in tables.items()}, axis=1)

    directs = side_by_side("direct")
    direct, direct_se = (x.bfill(axis=1).iloc[:, 0] for x in (directs, side_by_side("direct_se")))
    differing = directs.columns[(directs.sub(direct, axis=0).abs() > 1e-9 * directs.abs()).any()]
    if len(differing):
        raise InputError(
            f"{listing(list(differing))} had other direct estimates than the first fit."
        )
    estimate, se, ree = map(side_by_side, ("estimate", "se", "ree"))
    direct_ree = relative_error(direct_se, direct)
    measures = {
        "estimate": pd.concat([direct.rename("direct"), estimate], axis=1),
        "ree": pd.concat([direct_ree.rename("direct"), ree], axis=1),
        "ree_reduction": ree.rdiv(direct_ree if baseline is None else ree[baseline], axis=0),
        "gain": se.rdiv(direct_se if baseline is None else se[baseline], axis=0),
        "consistency": 100 * (estimate.div(direct, axis=0) - 1),
    }
    return pd.concat(measures, axis=1, names=["measure", "model"])


def _aligned(tables: dict[str, Any]) -> dict[str, pd.DataFrame]:
    needed = {"direct", "direct_se", "estimate", "se", "ree"}
    for name, table in tables.items():
        if not isinstance(table, pd.DataFrame) or not needed <= set(table.columns):
            raise InputError(f"{name!r} is not a fitted result. Call fit() on the model first.")
    single = next((table for table in tables.values() if table.index.nlevels == 1), None)
    if single is None:
        return tables
    return {name: _same_period(name, table, single["direct"]) for name, table in tables.items()}


def _same_period(name: str, table: pd.DataFrame, direct: pd.Series) -> pd.DataFrame:
    if table.index.nlevels == 1:
        return table
    direct = direct.dropna()
    periods = [part.droplevel(1) for _, part in table.groupby(level=1)]
    same = [
        part
        for part in periods
        if np.allclose(part["direct"].reindex(direct.index), direct, atol=0)
    ]
    if len(same) != 1:
        raise InputError(
            f"No single period of {name!r} has the direct estimates of the one-period fit. Pass "
            "the period you mean, as in result.estimates.xs(2011, level=1)."
        )
    return same[0]
